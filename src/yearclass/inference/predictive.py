"""The groups that complete a posterior for ArviZ: the prior, the log prior and replicated data."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import xarray as xr
from pymc.pytensorf import compile as compile_random
from pytensor.graph.replace import clone_replace
from pytensor.tensor.random.op import RandomVariable

from yearclass.common.arrays import Floats, Tensor
from yearclass.inference.engine import ModelFunctions
from yearclass.inference.graphs import Function, distribution_parameters
from yearclass.inference.inference_data import DRAWS, Labeller, states_at
from yearclass.inference.target import Target
from yearclass.methods import get_method
from yearclass.model.block_priors import BlockPrior
from yearclass.model.posterior import PosteriorEquations
from yearclass.model.prior_variables import is_cut_by_transform
from yearclass.model.pymc_model import to_model
from yearclass.model.scale_prior import STATISTIC
from yearclass.results.run import AssessmentRun
from yearclass.results.tables import estimate_of

_PRIOR_DRAWS = 1000
_TIE = 1e-9
_WEIGHTING = "weighting"
"""The one potential that belongs to the likelihood."""


def target_of(run: AssessmentRun) -> Target | None:
    """The model that was sampled. `None` for an extended one that is not at hand, as after saving."""
    if run.is_extended and run.extension is None:
        return None
    if run.extension is not None:
        return Target.of(run.extension.description, run.extension)
    description = get_method(run.method).posterior(run.setup, estimate_of(run), run.priors)
    equations = description.equations
    if isinstance(equations, PosteriorEquations) and run.draws is not None and STATISTIC not in run.draws:
        description = replace(description, equations=replace(equations, scale=None))  # Drawn before it had that prior.
    return Target.of(description)


def completed(run: AssessmentRun, seed: int) -> xr.DataTree:
    """A posterior's groups, with those of `prior`, `log_prior` and `posterior_predictive` that can be made."""
    assert run.idata is not None
    groups = {name: node.to_dataset() for name, node in run.idata.children.items()}
    if (target := target_of(run)) is None:
        return xr.DataTree.from_dict(groups)
    labeller, posterior = target.labeller(run.setup), groups["posterior"]
    for name in groups.keys() & {"observed_data", "log_likelihood"}:
        groups[name] = _described(groups[name], labeller)
    for_prior, for_data, for_ties = np.random.default_rng(seed).spawn(3)
    if (prior := _prior_values(run, target, for_prior)) is not None:
        with np.errstate(all="ignore"):
            groups["prior"] = labeller.variables(states_at(target.functions, prior))
    groups["log_prior"] = labeller.group(_log_prior(target.functions, posterior, for_ties))
    if target.functions.model.observed_RVs:
        groups["posterior_predictive"] = labeller.group(replicated(target.functions, posterior, for_data))
    return xr.DataTree.from_dict(groups)


def _described(group: xr.Dataset, labeller: Labeller) -> xr.Dataset:
    """A group with its observations' index, year and age, which results of format 1 do not hold."""
    observed = labeller.group(labeller.functions.observed, ())
    missing = {
        name: (labels.dims, labels.to_numpy())
        for name, labels in observed.coords.items()
        if name not in group.variables and all(group.sizes.get(dim) == n for dim, n in labels.sizes.items())
    }
    return group.assign_coords(missing)


def replicated(functions: ModelFunctions, posterior: xr.Dataset, rng: np.random.Generator) -> dict[str, Floats]:
    """New data from each observed variable's distribution, at each draw."""
    parameters = iter(_at_each_draw(functions, functions.graphs.error_parameters, posterior))
    observed, found = functions.observed, {}
    for variable in functions.model.observed_RVs:
        own = list(islice(parameters, len(distribution_parameters(variable))))
        shape = (*(posterior.sizes[dim] for dim in DRAWS), *observed[variable.name].shape)
        found[variable.name] = _drawn(variable, own, shape, rng)
    return found


def _drawn(variable: Tensor, parameters: list[Floats], shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """Most distributions are drawn for every draw at once. One that is built from others goes a draw at a time."""
    op, inputs = variable.owner.op, distribution_parameters(variable)
    parameters = [values.astype(x.dtype) for values, x in zip(parameters, inputs)]
    if isinstance(op, RandomVariable):
        return np.asarray(op.rng_fn(rng, *parameters, shape[: len(shape) - op.ndim_supp]))
    given = {x: x.type() for x in inputs}
    new = op.make_node(*(given.get(x, x) for x in variable.owner.inputs)).outputs[variable.index]
    draw = compile_random(
        list(given.values()), new, random_seed=_seed(rng), mode="FAST_COMPILE", on_unused_input="ignore"
    )
    values = dict(zip(inputs, parameters))
    return np.reshape([draw(*(values[x][at] for x in given)) for at in np.ndindex(shape[: len(DRAWS)])], shape)


def _seed(rng: np.random.Generator) -> int:
    """PyMC's `compile` takes no generator."""
    return int(rng.integers(2**63))


def _log_prior(functions: ModelFunctions, posterior: xr.Dataset, rng: np.random.Generator) -> dict[str, Floats]:
    """That of each free variable. Penalties and shrinkage are priors too, so their potentials follow.

    ArviZ cannot power-scale a density that is the same in every draw, as a flat prior's is. Such ties are broken far
    below any digit that matters, which gives the right sensitivity: none.
    """
    names = [x.name for x in (*functions.model.free_RVs, *functions.model.potentials)]
    densities = dict(zip(names, _at_each_draw(functions, functions.graphs.log_prior, posterior)))
    densities.pop(_WEIGHTING, None)
    for name, values in densities.items():
        if values.size and np.ptp(values, axis=(0, 1)).max() < _TIE:
            densities[name] = values + _TIE * rng.normal(size=values.shape)
    return densities


def _prior_values(run: AssessmentRun, target: Target, rng: np.random.Generator) -> dict[str, Floats] | None:
    """Draws from the free variables' own distributions, which know nothing of potentials. A flat one has none.

    Those that PyMC would draw past their bounds are drawn first, and the others given them, since a user's variable
    may depend on one.
    """
    model = to_model(target.description) if run.extension is None else run.extension.model
    groups = {group.variable: group for block in target.description.blocks for group in BlockPrior.of(block).groups}
    cut = [x for x in model.free_RVs if x.name in groups and is_cut_by_transform(model, x)]
    within_bounds = [groups[x.name].draw_variable(_PRIOR_DRAWS, rng) for x in cut]
    given = {x: x.type() for x in cut}
    outputs = clone_replace(model.free_RVs, given)
    try:
        draw = compile_random(list(given.values()), outputs, random_seed=_seed(rng), mode="FAST_COMPILE")
        draws = [draw(*(x[i] for x in within_bounds)) for i in range(_PRIOR_DRAWS)]
    except NotImplementedError:
        return None
    return {variable.name: np.array(x, dtype=float)[None] for variable, x in zip(model.free_RVs, zip(*draws))}


def _at_each_draw(functions: ModelFunctions, function: Function, posterior: xr.Dataset) -> Iterator[Floats]:
    """Each output of a function of the free variables, by chain and draw."""
    evaluate, shape = functions.of_values(function), tuple(posterior.sizes[dim] for dim in DRAWS)
    flat = np.concatenate(
        [_free(functions, posterior, name).reshape(np.prod(shape), -1) for name in functions.places], axis=1
    )
    for outputs in zip(*map(evaluate, flat)):
        yield np.stack(outputs).reshape(*shape, *outputs[0].shape)


def _free(functions: ModelFunctions, posterior: xr.Dataset, name: str) -> Floats:
    """A free variable's draws. In results of format 1 it may be there only as a part of its block's logarithm."""
    dimension, *_ = functions.model.named_vars_to_dims.get(name) or (None,)
    if name in posterior and (dimension is None or dimension in posterior[name].dims):
        return posterior[name].to_numpy()
    stem, _, _ = str(dimension).rpartition("_label")
    whole = posterior[f"log_{stem}" if f"log_{stem}" in posterior else stem]
    values = whole.sel({f"{stem}_label": list(functions.coords[str(dimension)])}).to_numpy()
    return np.exp(values) if f"log_{stem}" in posterior and not name.startswith("log_") else values
