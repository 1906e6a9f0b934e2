"""A posterior from draws that another sampler made."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from scipy import stats

from yearclass.common import limits
from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.inference.engine import LOG_LIKELIHOOD
from yearclass.inference.extension import Extension
from yearclass.inference.inference_data import DRAWS, Labeller, states_at, with_parameter_values
from yearclass.inference.sample import with_posterior
from yearclass.inference.target import Target
from yearclass.methods import get_method
from yearclass.methods.base import Priors
from yearclass.model.block_priors import BlockPrior
from yearclass.results.run import AssessmentRun
from yearclass.results.tables import estimate_of

_POPULATION = ("numbers", "f", "m", "ssb")
_FEWEST_DRAWS = 4
_ROUNDING = 1e-4
_COMPARED_DRAWS = 40
_SAME_DENSITY = 0.01
"""The usual scatter between two log densities, beyond which rounding is not the cause."""


def posterior_from(run: AssessmentRun, priors: Priors, idata: Any, model: Any = None) -> AssessmentRun:
    """The fit with these draws around it. Whatever follows from the free variables is computed from them."""
    given, others = _groups(idata)
    limits.require_within(
        given.sizes["chain"] * given.sizes["draw"] * run.setup.stock.catch.size, limits.STORED_CELLS, "draws × cells"
    )
    description = get_method(run.method).posterior(run.setup, estimate_of(run), priors)
    extension = None if model is None else Extension.of(model, description)
    target = Target.of(description, extension)
    labeller = target.labeller(run.setup)
    values = _free_values(given, target)
    with np.errstate(all="ignore"):
        state = states_at(target.functions, values)
    _require_within_bounds(state, target)
    known = {*labeller.variables({name: x[:1, :1] for name, x in state.items()}).variables, "catch"}
    added = [str(name) for name in given.data_vars if name not in known and not str(name).endswith("__")]
    observed, statistics = (others.get(group, xr.Dataset()) for group in ("observed_data", "sample_stats"))
    if extension is None:
        differences = (*added, *(str(name) for name in observed if LOG_LIKELIHOOD + str(name) not in state))
        differences += _changed_observations(observed, target)
    else:
        _require_same_observations(observed, target)
        differences = extension.differences
    is_seen = extension is not None or not differences
    notes = _on_density(statistics, values, target) if is_seen else []
    differing = [name for name in state if name in given and not _same(given[name], state[name])]
    state = _reconciled(state, given, differing, has_model=extension is not None, is_extended=bool(differences))
    differences += ("an M that is not the stock's",) * ("m" in differing)
    tree = labeller.tree(state, {str(k): x.to_numpy() for k, x in statistics.items() if x.dims == DRAWS})
    if extension is None:
        tree = _with_users_variables(tree, given, others, added, labeller)
    run = replace(run, priors=dict(priors), extension=extension if differences else None)
    run = with_posterior(run, tree, target.description, target.blocks, differences, {})
    if extension is None and added and "numbers" not in given:
        notes.append(
            f"The draws have {listed(added)} but no numbers at age, so the stock is computed from the assessment's own "
            "equations. If the extension changes those, give posterior_from the model too."
        )
    return replace(run, warnings=(*notes, *run.warnings))


def _groups(idata: Any) -> tuple[xr.Dataset, dict[str, xr.Dataset]]:
    """The posterior, by chain and draw, and the other groups."""
    if isinstance(idata, xr.Dataset):
        groups = {"posterior": idata}
    elif isinstance(idata, xr.DataTree) and "posterior" in idata.children:
        groups = {name: node.to_dataset() for name, node in idata.children.items()}
    else:
        raise InputError(f"expected a DataTree with a group 'posterior', found {type(idata).__name__} without one")
    posterior = groups.pop("posterior")
    if not set(DRAWS) <= set(posterior.dims) or posterior.sizes["draw"] < _FEWEST_DRAWS:
        raise InputError(f"expected at least {_FEWEST_DRAWS} draws by chain and draw, found {dict(posterior.sizes)}")
    return posterior.transpose(*DRAWS, ...), groups


def _free_values(given: xr.Dataset, target: Target) -> dict[str, np.ndarray]:
    """The draws of each free variable."""
    values, given = {}, _with_groups(given, target)
    for name, like in target.functions.free_values(target.functions.start).items():
        if name not in given:
            raise InputError(
                f"expected draws of '{name}', as in this assessment's to_pymc(), found none. If the model fixes or "
                "replaces it, give posterior_from the model too"
            )
        variable = given[name]
        dims = target.functions.model.named_vars_to_dims.get(name) or ()
        for dim in (dim for dim in dims if dim in variable.coords and dim in target.functions.coords):
            if list(map(str, variable[dim].values)) != list(map(str, target.functions.coords[dim])):
                raise InputError(f"the draws of '{name}' have other labels than this assessment's model")
        values[name] = variable.to_numpy().astype(float)
        if values[name].shape[len(DRAWS) :] != like.shape:
            raise InputError(f"expected draws of '{name}' with the shape {like.shape}, found {values[name].shape[2:]}")
        if not np.isfinite(values[name]).all():
            raise InputError(f"expected finite draws of '{name}', found missing or infinite ones")
    return values


def _with_groups(given: xr.Dataset, target: Target) -> xr.Dataset:
    """Where the draws have only a block's working values, its free variables are taken from those."""
    for block in target.description.blocks:
        whole = given.get(block.variable)
        if whole is None or whole.shape[len(DRAWS) :] != (len(block.labels),):
            continue
        for group in (group for group in BlockPrior.of(block).groups if group.variable not in given):
            working = whole.isel({whole.dims[-1]: group.members}).rename({whole.dims[-1]: group.dimension})
            given = given.assign({group.variable: np.exp(working) if group.on_exponential else working})
    return given


def _changed_observations(observed: xr.Dataset, target: Target) -> tuple[str, ...]:
    own = target.functions.observed
    return tuple(f"other values of {name}" for name in own if name in observed and not _same(observed[name], own[name]))


def _require_within_bounds(state: dict[str, np.ndarray], target: Target) -> None:
    """Those of a variable that the user replaced no longer hold."""
    for block in target.blocks if target.members is not None else ():
        lower, upper = block.working(block.lower) - _ROUNDING, block.working(block.upper) + _ROUNDING
        if not ((state[block.variable] >= lower) & (state[block.variable] <= upper)).all():
            raise InputError(f"the draws are not of this model: some of '{block.name}' are outside its bounds")


def _require_same_observations(observed: xr.Dataset, target: Target) -> None:
    own = target.functions.observed
    if observed and (unmatched := sorted(set(map(str, observed)) ^ set(own))):
        raise InputError(f"the draws are not of this model: only one of the two observes {listed(unmatched)}")


def _on_density(statistics: xr.Dataset, values: dict[str, np.ndarray], target: Target) -> list[str]:
    """A warning if the log density that the sampler recorded does not follow the model's from draw to draw.

    Our own chains in a model's own coordinates, which have `energy_change`, record the density in those.
    """
    recorded = statistics.get("lp", statistics.get("logp"))
    shape = next(iter(values.values())).shape[: len(DRAWS)]
    if recorded is None or recorded.shape != shape or "energy_change" in statistics:
        return []
    functions, pairs = target.functions, []
    unconstrained = functions.of_values(functions.graphs.moved_values)
    for draw in np.unique(np.linspace(0, shape[1] - 1, _COMPARED_DRAWS).astype(int)):
        moved = unconstrained(functions.flattened({name: x[0, draw] for name, x in values.items()}))
        pairs.append((float(recorded[0, draw]), -functions.value(np.concatenate([np.ravel(x) for x in moved]))))
    theirs, ours = np.transpose(pairs)
    gaps = (theirs - ours, theirs + ours)  # Some samplers record minus the log density.
    if not all(stats.median_abs_deviation(gap[np.isfinite(gap)]) > _SAME_DENSITY for gap in gaps):
        return []
    return [
        "The draws may be of another model: the log density that the sampler recorded does not follow this model's. "
        "Check that the priors, the data and any extension are those that were sampled."
    ]


def _reconciled(
    state: dict[str, np.ndarray], given: xr.Dataset, differing: list[str], has_model: bool, is_extended: bool
) -> dict[str, Any]:
    """Where an extension that we cannot see changes the stock, the draws' own deterministics are the right ones."""
    if not differing:
        return state
    if has_model or not is_extended or any(name not in given for name in _POPULATION):
        remedy = "" if has_model else ". If you changed the model, give posterior_from the model too"
        raise InputError(
            f"the draws are not of this model: at their parameters it gives another '{differing[0]}'{remedy}"
        )
    return {name: given[name].to_numpy() for name in state if name in given} | {
        name: x
        for name, x in state.items()
        if name.startswith("log_") and LOG_LIKELIHOOD not in name and name not in given
    }


def _same(found: xr.DataArray, expected: np.ndarray) -> bool:
    """Some samplers store single precision."""
    return found.shape == expected.shape and bool(np.allclose(found, expected, rtol=1e-3, atol=1e-6, equal_nan=True))


def _with_users_variables(
    tree: xr.DataTree, given: xr.Dataset, others: dict[str, xr.Dataset], added: list[str], labeller: Labeller
) -> xr.DataTree:
    """Without the model, what the user added is carried over as it is. Its short vectors count as parameters."""
    groups = {name: node.to_dataset() for name, node in tree.children.items()}
    posterior = groups["posterior"].drop_vars(["parameter_values", "parameter"])
    posterior = posterior.assign({name: _aligned(given[name], posterior) for name in added})
    parameters = [name for name in added if given[name].ndim <= len(DRAWS) + 1 and given[name].std(DRAWS).all()]
    groups["posterior"] = with_parameter_values(posterior, labeller.blocks, parameters)
    for group in ("log_likelihood", "observed_data", "posterior_predictive", "prior", "log_prior"):
        if group not in others:
            continue
        own, theirs = groups.get(group, xr.Dataset()), others[group]
        changed = group in ("log_likelihood", "observed_data")
        ours = {str(k): x.to_numpy() for k, x in theirs.items() if k in labeller.functions.model.named_vars}
        leading = () if group == "observed_data" else DRAWS
        own = own.assign(labeller.group(ours, leading)) if changed else labeller.group(ours, leading)
        clashing = [name for name in ("index", "year", "age") if name in theirs.dims and name in own.coords]
        own = own.rename({name: f"observation_{name}" for name in clashing})
        groups[group] = own.assign({name: _aligned(x, own) for name, x in theirs.items() if name not in ours})
    return xr.DataTree.from_dict(groups)


def _aligned(variable: xr.DataArray, like: xr.Dataset) -> xr.DataArray:
    """The variable with our labels along the dimensions that we have too, and no other coordinates."""
    shared = [dim for dim in variable.dims if dim in like.dims]
    return variable.reset_coords(drop=True).assign_coords({dim: like[dim].to_numpy() for dim in shared})
