"""A posterior from draws that another sampler made."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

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
from yearclass.results.run import Run
from yearclass.results.tables import estimate_of

_POPULATION = ("numbers", "f", "m", "ssb")
_FEWEST_DRAWS = 4


def posterior_from(run: Run, priors: Priors, idata: Any, model: Any = None) -> Run:
    """The fit with these draws around it. Whatever follows from the free variables is computed from them."""
    given, others = _groups(idata)
    limits.require_within(
        given.sizes["chain"] * given.sizes["draw"] * run.setup.stock.catch.size, limits.STORED_CELLS, "draws × cells"
    )
    problem = get_method(run.method).posterior(run.setup, estimate_of(run), priors)
    extension = None if model is None else Extension.of(model, problem)
    target = Target.of(problem, extension)
    labeller = target.labeller(run.setup)
    state = states_at(target.functions, _free_values(given, target))
    known = {*labeller.variables({name: x[:1, :1] for name, x in state.items()}).variables, "catch"}
    added = [str(name) for name in given.data_vars if name not in known and not str(name).endswith("__")]
    if extension is None:
        observed = others.get("observed_data", xr.Dataset())
        differences = (*added, *(str(name) for name in observed if LOG_LIKELIHOOD + str(name) not in state))
        differences += _changed_observations(observed, target)
    else:
        differences = extension.differences
    state = _reconciled(state, given, has_model=extension is not None, is_extended=bool(differences))
    statistics = others.get("sample_stats", xr.Dataset())
    tree = labeller.tree(state, {str(k): x.to_numpy() for k, x in statistics.items() if x.dims == DRAWS})
    if extension is None:
        tree = _with_users_variables(tree, given, others, added, labeller)
    run = replace(run, priors=dict(priors), extension=extension if differences else None)
    run = with_posterior(run, tree, target.blocks, differences, {})
    if extension is None and added and "numbers" not in given:
        note = (
            f"The draws have {listed(added)} but no numbers at age, so the stock is computed from the assessment's own "
            "equations. If the extension changes those, give posterior_from the model too."
        )
        return replace(run, warnings=(note, *run.warnings))
    return run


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
    """The draws of each free variable. One that the draws have only as its logarithm is taken from that."""
    values = {}
    for name, like in target.functions.free_values(target.functions.start).items():
        if name not in given and f"log_{name}" not in given:
            raise InputError(
                f"expected draws of '{name}', as in this assessment's to_pymc(), found none. If the model fixes or "
                "replaces it, give posterior_from the model too"
            )
        variable: Any = given[name] if name in given else np.exp(given[f"log_{name}"])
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


def _changed_observations(observed: xr.Dataset, target: Target) -> tuple[str, ...]:
    own = target.functions.observed
    return tuple(f"other values of {name}" for name in own if name in observed and not _same(observed[name], own[name]))


def _reconciled(state: dict[str, np.ndarray], given: xr.Dataset, has_model: bool, is_extended: bool) -> dict[str, Any]:
    """Where an extension that we cannot see changes the stock, the draws' own deterministics are the right ones."""
    differing = [name for name in state if name in given and not _same(given[name], state[name])]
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
