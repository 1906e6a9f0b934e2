"""Numbers and F at age of a large projection. They are most of its memory, and no table or figure needs them."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from xarray.core import indexing

from yearclass.projection.recipe import future_from
from yearclass.projection.repeatable import Recipe

LARGE_BYTES = 10_000_000


def lightened(future: xr.Dataset, recipe: Recipe) -> xr.Dataset:
    """The same draws. If they are large, those by age are let go, and are made again when somebody reads them."""
    if future.nbytes <= LARGE_BYTES:
        return future
    rerun, variables = _Rerun(recipe), {}
    for name, values in future.items():
        if "age" in values.dims:
            data: Any = indexing.LazilyIndexedArray(_OnDemand(rerun, str(name), values.shape))
        else:
            data = values.to_numpy().copy()  # A view would keep the engine's whole array in memory.
        variables[name] = xr.Variable(values.dims, data)
    return xr.Dataset(variables, future.coords, future.attrs)


class _Rerun:
    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe

    @cached_property
    def future(self) -> xr.Dataset:
        return future_from(self.recipe)


class _OnDemand(xr.backends.BackendArray):
    """xarray's interface to values that are fetched when they are needed, like those of an open file."""

    def __init__(self, rerun: _Rerun, name: str, shape: tuple[int, ...]) -> None:
        self.rerun, self.name, self.shape, self.dtype = rerun, name, shape, np.dtype(float)

    def __getitem__(self, key: Any) -> Any:
        values = self.rerun.future[self.name].to_numpy()
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, values.__getitem__)
