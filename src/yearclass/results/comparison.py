"""Several results in one table."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.common.words import listed
from yearclass.methods.yearly import yearly
from yearclass.results.run import QUANTILES, AssessmentRun
from yearclass.results.tables import QUANTILE_COLUMNS

QUANTITIES = ("ssb", "f_mean", "recruits", "f_apical")
_MOST_NAMED = 2


def with_mean_f(state: xr.Dataset, run: AssessmentRun, ages: tuple[int, int]) -> xr.Dataset:
    """A run's point or draws, with mean F over other ages."""
    f_mean = yearly({name: state[name].values for name in ("numbers", "f")}, run.setup.stock, ages)["f_mean"]
    return state.assign(f_mean=(state["f_mean"].dims, f_mean)).assign_attrs(f_mean_ages=list(ages))


def shared_f_ages(runs: Mapping[str, AssessmentRun]) -> tuple[int, int] | None:
    """The ages of the first run's mean F, if every run has them."""
    first, last = map(int, next(iter(runs.values())).point.attrs["f_mean_ages"])
    shared = all(run.setup.stock.ages[0] <= first and last <= run.setup.stock.ages[-1] for run in runs.values())
    return (first, last) if shared else None


def side_by_side(runs: Mapping[str, AssessmentRun]) -> pd.DataFrame:
    """Columns `run`, `quantity`, `zone`, `year`, `estimate`, the quantiles (empty for a fit) and `units`."""
    ages, parts = shared_f_ages(runs), []
    for name, run in runs.items():
        stock, point, draws = run.setup.stock, run.point, run.draws
        if ages is not None and list(ages) != list(point.attrs["f_mean_ages"]):
            point, draws = with_mean_f(point, run, ages), None if draws is None else with_mean_f(draws, run, ages)
        units = {"ssb": stock.biomass_unit, "recruits": stock.number_unit}
        for quantity in QUANTITIES:
            rows = point[quantity].to_dataframe("estimate", ["zone", "year"]).reset_index()
            levels = np.full((len(QUANTILES), len(rows)), np.nan)
            if draws is not None:
                levels = np.quantile(draws[quantity].values, QUANTILES, axis=0).reshape(levels.shape)
            columns = {
                "run": name,
                "quantity": quantity,
                **rows.to_dict("series"),
                **dict(zip(QUANTILE_COLUMNS, levels)),
            }
            parts.append(pd.DataFrame(columns | {"units": units.get(quantity, "per year")}))
    return pd.concat(parts, ignore_index=True)


def caveats(runs: Mapping[str, AssessmentRun]) -> list[str]:
    """Where the runs' figures are not like for like."""

    def mean_ages(run: AssessmentRun) -> str:
        return "{}-{}".format(*run.point.attrs["f_mean_ages"])

    ages = shared_f_ages(runs)
    mean_f = "Mean F is over different ages"
    if ages is not None:
        mean_f = f"The histories give mean F over ages {ages[0]}-{ages[1]} for every run, though their own ages differ"
    aspects: dict[str, Callable[[AssessmentRun], object]] = {
        "Biomass is in different units, and is not converted": lambda run: run.setup.stock.biomass_unit,
        "Numbers are in different units, and are not converted": lambda run: run.setup.stock.number_unit,
        "Recruits are counted at different ages": lambda run: run.setup.stock.ages[0],
        "The numbers of zones differ, and zones are matched in order": lambda run: len(run.setup.stock.zones),
        "The last years differ": lambda run: run.setup.stock.years[-1],
        mean_f: mean_ages,
    }
    unlike = [
        f"{what}: {_by_value({name: aspect(run) for name, run in runs.items()})}."
        for what, aspect in aspects.items()
        if len({aspect(run) for run in runs.values()}) > 1
    ]
    if extended := [name for name, run in runs.items() if run.is_extended]:
        unlike.append(f"The draws of {listed(extended)} are from an extended model, but the point estimates are not.")
    return unlike


def _by_value(values: Mapping[str, object]) -> str:
    """Each value with the runs that have it, or with their number if they are many."""
    names: dict[object, list[str]] = {}
    for name, value in values.items():
        names.setdefault(value, []).append(name)
    runs = {value: listed(own) if len(own) <= _MOST_NAMED else f"{len(own)} runs" for value, own in names.items()}
    return "; ".join(f"{value} in {which}" for value, which in runs.items())
