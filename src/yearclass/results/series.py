"""A model's arrays with labels, and the yearly series that follow from them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from yearclass.common.arrays import Floats
from yearclass.methods.base import StockAndSettings
from yearclass.methods.yearly import mean_f_ages, yearly

__all__ = ["DERIVED", "RESULT_NAMES", "labelled", "mean_f_ages", "pooled_draws", "yearly"]

DERIVED = ("recruits", "biomass", "f_apical", "f_mean")
_DIMS = {
    **dict.fromkeys(("numbers", "f", "m", "catch", "survival_error"), ("zone", "year", "age")),
    **dict.fromkeys(("ssb", *DERIVED), ("zone", "year")),
    **dict.fromkeys(("observed", "predicted", "sd", "misfit", "catchability"), ("observation",)),
    "transfer": ("zone", "age"),
    "expanded_numbers": ("zone", "year", "expanded_age"),
    **dict.fromkeys(("separable_selectivity", "generation_factor"), ("zone", "year", "age")),
    "separable_effort": ("zone", "year"),
    "stock_recruit": ("zone", "curve_parameter"),
}
RESULT_NAMES = (*DERIVED, "catch", "transfer", "expanded_numbers", "stock_recruit", "parameter_values", "member")
"""Tables and projections read these from the draws, so a user's variables may not have the same names."""


def labelled(
    state: Mapping[str, Floats],
    setup: StockAndSettings[Any],
    leading: tuple[str, ...] = (),
    dims: Mapping[str, tuple[str, ...]] | None = None,
) -> xr.Dataset:
    """A model's deterministics and the derived series. `dims` names those of a method's own variables."""
    stock, f_ages, known = setup.stock, mean_f_ages(setup), {**(dims or {}), **_DIMS}
    variables = {}
    for name, values in {**yearly(state, stock, f_ages), **state}.items():
        own = [f"{name}_dim_{i}" for i in range(np.ndim(values) - len(leading))]
        variables[name] = (*leading, *(known[name] if len(known.get(name, ())) == len(own) > 0 else own)), values
    coords = {"zone": np.arange(1, len(stock.zones) + 1), "year": stock.years, "age": stock.ages}
    found = xr.Dataset(variables, coords, attrs={"f_mean_ages": list(f_ages)})
    if "expanded_age" in found.dims:
        found = found.assign_coords(expanded_age=stock.ages[0] + np.arange(found.sizes["expanded_age"]))
    if "curve_parameter" in found.dims:
        found = found.assign_coords(curve_parameter=["alpha", "beta", "rho", "sigma"])
    return found.assign_coords(
        {dim: np.arange(found.sizes[dim]) for dim in (*leading, "observation") if dim in found.dims}
    )


def pooled_draws(posterior: xr.Dataset) -> xr.Dataset:
    """A posterior's chains end to end along `draw`, without a copy."""
    variables = {name: (x.dims[1:], x.to_numpy().reshape(-1, *x.shape[2:])) for name, x in posterior.data_vars.items()}
    coords = {name: x for name, x in posterior.coords.items() if name not in ("chain", "draw")}
    total = posterior.sizes["chain"] * posterior.sizes["draw"]
    return xr.Dataset(variables, {**coords, "draw": np.arange(total)}, attrs=posterior.attrs)
