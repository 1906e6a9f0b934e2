"""From a description to its PyMC model."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from yearclass.common.arrays import Array, Floats, Tensor
from yearclass.common.errors import InputError
from yearclass.model import prior_variables
from yearclass.model.block_priors import BlockPrior
from yearclass.model.blocks import Block
from yearclass.model.description import ModelDescription
from yearclass.model.tensors import evaluated
from yearclass.model.values import Data, contents, with_tensors

_EARLIER_NAMES = {
    "data_fecundity": "data_spawning_weight",
    "data_f_before": "data_f_before_spawning",
    "data_m_before": "data_m_before_spawning",
    "data_m_known": "data_m",
    "data_m_pattern": "data_m",
    "data_lognormal_data": "data_log_observed",
}
"""VPA-2BOX, ADAPT and TISVPA had names of their own for these data, which scripts may still use."""

_OBSERVED = "data_log_observed"


@dataclass(frozen=True)
class _EarlierForm:
    """The observations of `data_log_observed` as an earlier name had them: in another shape, or not in logarithms."""

    shape: tuple[int, ...]
    in_logs: bool

    def view(self, log_observed: Tensor) -> Tensor:
        """An expression that follows the data, and can be read as they can."""
        view = (log_observed if self.in_logs else pt.exp(log_observed)).reshape(self.shape).copy()
        view.get_value = partial(evaluated, view)
        return view

    def log_observed(self, name: str, values: Any) -> Floats:
        """New values for the data, from values in this form."""
        values = np.asarray(values, dtype=float)
        if values.shape != self.shape:
            raise InputError(f"{name}: expected the shape {self.shape}, found {values.shape}")
        if not self.in_logs and not (values > 0).all():
            raise InputError(f"{name}: expected values above 0, found {values.min():g}")
        return (values if self.in_logs else np.log(values)).ravel()


class AssessmentModel(pm.Model):
    """An ordinary PyMC model, which also answers to the earlier names of its data, and starts a block by its name."""

    earlier_forms: Mapping[str, _EarlierForm] = {}
    block_priors: tuple[BlockPrior, ...] = ()
    cut_starts: Mapping[str, Floats] = {}
    """Where to start the variables whose distribution's own centre may lie outside their bounds."""

    def __getitem__(self, key: str) -> Tensor:
        if key in self.named_vars:
            return super().__getitem__(key)
        if key in self.earlier_forms:
            return self.earlier_forms[key].view(self[_OBSERVED])
        return super().__getitem__(_EARLIER_NAMES.get(key, key))

    def set_data(self, name: str, values: Any, coords: Any = None) -> None:
        """Change the values of some data, under any of their names."""
        if name not in self.named_vars and name in self.earlier_forms:
            name, values = _OBSERVED, self.earlier_forms[name].log_observed(name, values)
        super().set_data(name, values, coords)

    def _make_initial_point(self, *, overrides: Any = None, **options: Any) -> Any:
        """Where `initvals` arrive. PyMC ignores those of a deterministic, so a block's go to its free variables."""
        starts = dict(overrides or {})
        for prior in self.block_priors:
            whole = self[prior.variable]
            for key in starts.keys() & {prior.variable, whole} if whole not in self.free_RVs else ():
                starts = _by_variable(prior, starts.pop(key)) | starts
        defaults = {name: x for name, x in self.cut_starts.items() if self.rvs_to_initial_values[self[name]] is None}
        return super()._make_initial_point(overrides=defaults | starts or None, **options)


def _by_variable(prior: BlockPrior, start: Any) -> dict[str, Any]:
    """A block's working values, or the name of a way to choose them, for each of its free variables."""
    if isinstance(start, str):
        return {group.variable: start for group in prior.groups}
    working = np.broadcast_to(start, sum(len(group.members) for group in prior.groups)).astype(float)
    return {x.variable: np.exp(working[x.members]) if x.on_exponential else working[x.members] for x in prior.groups}


def _earlier_forms(description: ModelDescription, model: pm.Model) -> dict[str, _EarlierForm]:
    """These held every observation, so `data_log_observed` can stand for them only if none is left out of the fit."""
    rows = description.observations
    if _OBSERVED not in model.named_vars or sum(map(len, description.observation_rows.values())) != len(
        rows["observed"]
    ):
        return {}
    count = len(model[_OBSERVED].get_value())
    if "log_index" in model.named_vars:
        return {"data_lognormal_observed": _EarlierForm((count,), in_logs=False)}
    table = len(description.coords["year"]), len(np.unique(rows["age"]))
    if "log_catch" in model.named_vars and count == np.prod(table):
        return {"data_log_catch": _EarlierForm(table, in_logs=True)}
    return {}


def to_model(description: ModelDescription) -> pm.Model:
    """The model for a user. What is not a `pm.Data` is a constant."""
    return _built(Contents.of(description), described=True, swappable=None)


def to_template(found: "Contents") -> tuple[pm.Model, list[Tensor]]:
    """The model with a variable for every array, so that its graph serves any description of the same form."""
    variables: list[Tensor] = []
    return _built(found, described=False, swappable=variables), variables


@dataclass(frozen=True, eq=False)
class Contents:
    """A description's priors, all that shapes its graph, and its arrays in the order of a template's variables."""

    description: ModelDescription
    priors: tuple[BlockPrior, ...]
    form: Hashable
    arrays: list[np.ndarray]

    @classmethod
    def of(cls, description: ModelDescription) -> Self:
        """A point model's priors are in its objective, so its blocks are flat."""
        priors = tuple(BlockPrior.of(block, flat=description.is_point) for block in description.blocks)
        starts = _process_starts(description)
        form, arrays = contents((priors, starts, description.processes, description.equations))
        weight = description.objective and description.objective.density_weight
        names = tuple(block.common_name for block in description.blocks)
        return cls(
            description, priors, (form, weight, names, *description.coords, *description.observation_rows), arrays
        )

    def coords(self) -> dict[str, Any]:
        """The labels of every dimension. Observations have their row numbers."""
        description = self.description
        coords: dict[str, Any] = {**description.coords, **description.observation_rows}
        coords["observation"] = np.arange(len(description.observations.get("observed", ())))
        if description.objective is not None:
            coords["part"] = description.objective.parts
        for block, prior in zip(description.blocks, self.priors):
            coords[block.dimension] = block.labels
            coords |= {group.dimension: [block.labels[i] for i in group.members] for group in prior.groups}
            if block.common_name and not description.is_point:
                coords[f"{block.common_name}_label"] = block.labels
        return coords


def _process_starts(description: ModelDescription) -> tuple[Floats, ...]:
    return tuple(block.start for block in description.blocks[len(description.blocks) - len(description.processes) :])


def start_of(block: Block, margin: float) -> Floats:
    """A block's working values, kept this share of their range from a bound, which is at infinity for a sampler."""
    start, lower, upper = (block.working(x) for x in (block.start, block.lower, block.upper))
    return (
        np.clip(start, lower + margin * (upper - lower), upper - margin * (upper - lower)) if block.bounded else start
    )


def _built(found: Contents, described: bool, swappable: list[Tensor] | None) -> pm.Model:
    description, coords = found.description, found.coords()
    if described:
        names = _observation_names(description)
        coords |= {dim: names[coords[dim]] for dim in ("observation", *description.observation_rows)}

    def leaf(array: np.ndarray, data: Data | None) -> Array:
        if data is not None:
            variable = _declared(data, array)
        else:
            variable = pt.constant(array, dtype=array.dtype) if swappable is None else pytensor.shared(array)
        if swappable is not None:
            swappable.append(variable)
        return variable

    with AssessmentModel(coords={dim: np.asarray(labels).tolist() for dim, labels in coords.items()}) as model:
        priors = with_tensors(found.priors, {}, leaf)
        parameters, n_plain = {}, len(description.blocks) - len(description.processes)
        for block, prior, numbers in zip(description.blocks[:n_plain], priors, found.priors):
            starts = [start_of(block, 1e-6)[group.members] for group in numbers.groups]
            parameters[block.name] = prior_variables.declare(
                prior, starts, "" if description.is_point else block.common_name
            )
        process_starts = with_tensors(_process_starts(description), {}, leaf)
        for block, given, start in zip(description.blocks[n_plain:], description.processes, process_starts):
            parameters[block.name] = with_tensors(given, parameters, leaf).process().declare(block, start)
        with_tensors(description.equations, parameters, leaf).declare()
        if description.objective is not None:
            objective = pm.Deterministic("objective", model["objective_parts"].sum())
            pm.Potential("legacy_density", -description.objective.density_weight * objective)
            if described and priors:  # The bounds are only bounds, so their densities are taken out again.
                widths = [group.upper - group.lower for prior in found.priors for group in prior.groups]  # type: ignore[operator]
                pm.Potential("bounds", pt.as_tensor(np.log(np.concatenate(widths)).sum()))
    if described:
        model.block_priors, model.earlier_forms = found.priors, _earlier_forms(description, model)
        model.cut_starts = {
            name: start
            for block, prior in zip(description.blocks, found.priors)
            for name, start in _by_variable(prior, start_of(block, 1e-6)).items()
            if prior_variables.is_cut_by_transform(model, model[name])
        }
    return model


def _declared(data: Data, array: np.ndarray) -> Tensor:
    name, model = f"data_{data.name}", pm.modelcontext(None)
    return model[name] if name in model.named_vars else pm.Data(name, array, dims=data.dims)


def _observation_names(description: ModelDescription) -> np.ndarray:
    """Such as `Spring survey, 2005, age 3`."""
    if not (rows := description.observations):
        return np.array([], dtype=str)
    ages = ("" if np.isnan(age) else f", age {age:.0f}" for age in rows["age"])
    names = np.array([f"{series}, {year}{age}" for series, year, age in zip(rows["series"], rows["year"], ages)])
    if len(set(names)) < len(names):  # Tags are returned from two zones, and at the end of the experiment.
        return np.array([f"{name} ({row})" for row, name in enumerate(names)])
    return names
