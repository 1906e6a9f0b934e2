"""Draws as the labelled groups that ArviZ takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from yearclass.inference.engine import LOG_LIKELIHOOD, ModelFunctions
from yearclass.methods.base import StockAndSettings
from yearclass.model.block_priors import BlockPrior
from yearclass.model.blocks import Block
from yearclass.model.description import ModelDescription
from yearclass.results.series import labelled

DRAWS = ("chain", "draw")
type Arrays = Mapping[str, np.ndarray]

_COMMON_NAMES = ("catchability", "last_year_f")
_FIRST_CHOICE = ("log_index", "log_catch", "log_observed")


@dataclass(frozen=True, eq=False)
class Labeller:
    """Gives a model's arrays their dimensions and coordinates. `blocks` are the description's free ones."""

    functions: ModelFunctions
    description: ModelDescription
    setup: StockAndSettings[Any]
    blocks: Sequence[Block]

    def tree(self, state: Arrays, statistics: Arrays) -> xr.DataTree:
        """The groups of a posterior, from the model's state at each draw."""
        densities = {name.removeprefix(LOG_LIKELIHOOD): x for name, x in state.items() if LOG_LIKELIHOOD in name}
        groups = {"posterior": self.variables(state), "sample_stats": self.group(statistics)}
        if densities:
            groups |= {
                "log_likelihood": self.group(densities),
                "observed_data": self.group(self.functions.observed, ()),
            }
        return xr.DataTree.from_dict(groups)

    def variables(self, state: Arrays) -> xr.Dataset:
        """The model's variables, the yearly series that follow from them, and every parameter on its natural scale."""
        model = self.functions.model
        state = {name: x for name, x in state.items() if LOG_LIKELIHOOD not in name}
        population = {name: state.pop(name) for name in ("numbers", "f", "m", "ssb")}
        found = labelled(population, self.setup, DRAWS).assign(self.group(state, described=False))
        for block in self.blocks:
            if block.name not in found.variables:
                found[block.name] = (*DRAWS, block.dimension), block.natural(state[block.variable])
        for name in (name for name in _COMMON_NAMES if f"log_{name}" in found and name not in found.variables):
            found[name] = np.exp(found[f"log_{name}"])
        own = {group.variable for block in self.description.blocks for group in BlockPrior.of(block).groups}
        added = [x.name for x in model.free_RVs if x.name not in own]
        found = with_parameter_values(found, self.blocks, added)
        return (
            found.assign_coords(self._described("observation", "observation_"))
            if "observation" in found.dims
            else found
        )

    def group(self, arrays: Arrays, leading: tuple[str, ...] = DRAWS, described: bool = True) -> xr.Dataset:
        """Arrays that are named for the model's variables. With `described`, observations get their coordinates."""
        found = xr.Dataset({
            name: ((*leading, *self._dims(name, x.ndim - len(leading))), x) for name, x in arrays.items()
        })  # fmt: skip
        labels = self.functions.coords
        found = found.assign_coords({dim: list(labels.get(str(dim), range(n))) for dim, n in found.sizes.items()})
        for name in arrays if described else ():
            dims = [str(dim) for dim in found[name].dims if dim in self.description.observation_rows]
            is_main = name in _FIRST_CHOICE and not {"index", "year", "age"} & set(map(str, found.variables))
            for dim in dims:
                found = found.assign_coords(self._described(dim, "" if is_main else f"{name}_"))
        return found

    def _described(self, dim: str, prefix: str) -> dict[str, Any]:
        """The index, year and age of each observation along a dimension, whose own labels are row numbers."""
        rows, table = np.asarray(self.functions.coords[dim]), self.description.observations
        columns = {"index": table["series"].astype(object), "year": table["year"], "age": table["age"]}
        return {prefix + name: (dim, column[rows]) for name, column in columns.items()}

    def _dims(self, name: str, count: int) -> tuple[str, ...]:
        """The log density of a multivariate variable has only the first of its dimensions."""
        given = self.functions.model.named_vars_to_dims.get(name) or ()
        return tuple((given[i] if i < len(given) else None) or f"{name}_dim_{i}" for i in range(count))


def with_parameter_values(draws: xr.Dataset, blocks: Sequence[Block], added: Sequence[str]) -> xr.Dataset:
    """The draws with `parameter_values`: the blocks' natural values, and then those of the user's variables."""
    names = [name for block in blocks for name in block.names]
    values = [block.natural(draws[block.variable].to_numpy()) for block in blocks]
    for name in added:
        variable = draws[name]
        labels = product(*(variable[dim].to_numpy().tolist() for dim in variable.dims[len(DRAWS) :]))
        names += [f"{name}[{', '.join(map(str, label))}]" if label else name for label in labels]
        values.append(variable.to_numpy().reshape(*variable.shape[: len(DRAWS)], -1).astype(float))
    parameters = (*DRAWS, "parameter"), np.concatenate(values, axis=-1)
    return draws.assign(parameter_values=parameters).assign_coords(parameter=names)


def states_at(functions: ModelFunctions, values: Arrays) -> dict[str, np.ndarray]:
    """The model's state at each draw of its free variables, which are by chain and draw."""
    shape = next(iter(values.values())).shape[: len(DRAWS)]
    states = [functions.state_at({name: x[at] for name, x in values.items()}) for at in np.ndindex(shape)]
    return {name: np.stack([x[name] for x in states]).reshape(*shape, *states[0][name].shape) for name in states[0]}
