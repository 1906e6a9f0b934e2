"""The values in a model's equations, and how they become tensors.

A model is described by frozen dataclasses, which may hold each other, alone or in tuples. A field of type `Array` has

- `Data`: figures that a user may look at or change. They become a `pm.Data` with dimensions.
- `Estimated`: parameters, or a mixture of parameters and constants.
- a NumPy array or a number: a constant, or a table of positions.

`with_arrays` returns the same description with NumPy arrays in all those fields, and `with_tensors` with tensors, so
that the methods of the dataclasses can be written as plain equations. Any other field, such as a flag, a word or
`None`, shapes the graph. Descriptions that agree in those share one graph, whatever their sizes and their numbers.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cache
from typing import Any, Self

import numpy as np

from yearclass.common.arrays import Array, Floats, Integers, Tensor
from yearclass.model.blocks import Block
from yearclass.model.tensors import joined


@dataclass(frozen=True, eq=False)
class Data:
    """Figures that become the `pm.Data` called `data_<name>`. Two with one name are one variable."""

    name: str
    values: Floats
    dims: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Estimated:
    """The natural values of some blocks, end to end, then any `constants`; and from those, the ones at `position`."""

    blocks: tuple[str, ...]
    position: Integers | None = None
    constants: Floats | None = None

    @classmethod
    def of(cls, block: Block, position: Any = None) -> Self:
        """One block: all its members, or those at `position`."""
        return cls((block.name,), None if position is None else np.asarray(position, dtype=np.int64))

    @classmethod
    def or_constant(cls, block: Block, position: Integers, constant: float) -> Self:
        """One block's members at `position`, and a constant where that is -1."""
        return cls((block.name,), np.where(position >= 0, position, len(block.labels)), np.array([constant]))

    @classmethod
    def among(cls, defaults: Floats, *placed: tuple[Block, Sequence[int] | Integers]) -> Array:
        """The vector `defaults`, with the members of each block put in its places. Empty blocks are passed over."""
        placed = tuple((block, places) for block, places in placed if block.labels)
        if not placed:
            return np.asarray(defaults, dtype=float)
        places = np.concatenate([np.asarray(places, dtype=np.int64) for _, places in placed])
        position = np.arange(len(defaults)) + len(places)
        position[places] = np.arange(len(places))
        return cls(tuple(block.name for block, _ in placed), position, np.asarray(defaults, dtype=float))


def taken(values: Array, rows: Integers) -> Array:
    """`values[rows]`, for constants and for `Estimated` alike."""
    if not isinstance(values, Estimated):
        return values[rows]
    return replace(values, position=rows if values.position is None else values.position[rows])


type Leaf = Callable[[np.ndarray, Data | None], Array]
"""Turns each array of a description into what the equations get. It is also given the `Data` that the array is."""


def with_arrays[T](description: T, parameters: Mapping[str, Floats]) -> T:
    """The description with NumPy arrays throughout, at these natural values of the blocks."""
    return with_tensors(description, parameters, lambda array, data: array)


def with_tensors[T](description: T, parameters: Mapping[str, Tensor], leaf: Leaf) -> T:
    """The description with each block's tensor, and with `leaf` of each array in the order of `contents`."""

    def visit(value: Any) -> Any:
        if isinstance(value, Data):
            return leaf(_plain(value.values), value)
        if isinstance(value, Estimated):
            position, constants = visit(value.position), visit(value.constants)
            pool = joined([parameters[name] for name in value.blocks] + ([] if constants is None else [constants]))
            return pool if position is None else pool[position]
        if _is_array(value):
            return leaf(_plain(value), None)
        if isinstance(value, tuple):
            return tuple(map(visit, value))
        if (names := _field_names(kind := value.__class__)) is not None:
            return kind(**{name: visit(getattr(value, name)) for name in names})
        return value

    found: T = visit(description)
    return found


def contents(description: object) -> tuple[Hashable, list[np.ndarray]]:
    """Everything that shapes the graph of a description, and its arrays."""
    arrays: list[np.ndarray] = []

    def visit(value: Any) -> Hashable:
        if isinstance(value, Data):
            return value.name, value.dims, visit(value.values)
        if _is_array(value):
            arrays.append(array := _plain(value))
            return array.ndim, array.dtype.kind
        if isinstance(value, tuple):
            return tuple(map(visit, value))
        if (names := _field_names(kind := value.__class__)) is not None:
            return kind, tuple(visit(getattr(value, name)) for name in names)
        shaping: Hashable = value
        return shaping

    return visit(description), arrays


def _is_array(value: Any) -> bool:
    return isinstance(value, np.ndarray | np.number | float | int) and not isinstance(value, bool)


def _plain(value: Any) -> np.ndarray:
    """Floats as float64; integers and booleans as int64."""
    array = np.asarray(value)
    return array.astype(np.float64 if array.dtype.kind == "f" else np.int64, order="C", copy=False)


@cache
def _field_names(kind: Any) -> tuple[str, ...] | None:
    """`None` if it is not a dataclass."""
    return tuple(field.name for field in fields(kind)) if is_dataclass(kind) else None
