"""The profile: how firmly do the data fix terminal SSB, and do their parts agree?

Tables
------
profile
    `terminal_ssb` (summed over zones), `component` (`total`, an index, or another part of the objective), `objective`,
    `rise` (above that component's least value on the profile).
profile_interval
    One row: `best`, `lower`, `upper` (terminal SSB; NaN where the profile does not rise enough), and `threshold` (the
    rise that marks 95%; NaN for a loss that is no likelihood).
"""

from typing import Any

import numpy as np
import pandas as pd

from yearclass.common.arrays import Floats
from yearclass.common.words import listed
from yearclass.diagnostics.held_ssb import PULL, held_at
from yearclass.diagnostics.refits import base_fit
from yearclass.diagnostics.result_to_check import Finding, NotApplicable, ResultToCheck, index_names
from yearclass.inference.descent import descend
from yearclass.inference.engine import bind
from yearclass.inference.refit import start_near
from yearclass.inference.stock_size import RISE_AT_95
from yearclass.methods import get_method
from yearclass.methods.base import StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.model.description import ModelDescription

_FACTORS = (1.05, 1.1, 1.2, 1.3, 1.45, 1.65, 2.0, 2.5, 3.2, 4.0)
_FAR_ENOUGH, _NOTICEABLE = 3, 0.05
TOTAL = "total"


def profile(checked: ResultToCheck) -> Finding:
    """It passes if the fit is the profile's lowest point, and the profile rises on both sides of it."""
    checked.require_estimated()
    if not (fitted := base_fit(checked).terminal_ssb) > 0:
        raise NotApplicable("terminal SSB is 0")
    if "scan" in checked.run.tables:
        return _from_scan(checked, fitted)
    shared = checked.run.method, checked.run.setup, checked.base
    one_side = _own_side if checked.method.has_own_search else _one_side
    (threshold, below), (_, above) = checked.workers.map(one_side, shared, (-1, 1), "Profiling")
    if not below:
        raise NotApplicable("the objective is not finite at the method's fixed point")
    points = pd.DataFrame([*below, *above[1:]]).set_index("terminal_ssb").sort_index()
    ssb, rise = points.index.to_numpy(), (points[TOTAL] - points[TOTAL].min()).to_numpy()
    best, centre = int(rise.argmin()), below[0]
    lower, upper = (_crossing(ssb[side], rise[side], threshold) for side in (slice(best, None, -1), slice(best, None)))
    tables = _tables(points, ssb[best], lower, upper, threshold)
    if (gain := centre[TOTAL] - points[TOTAL].min()) > _NOTICEABLE:
        return (
            False,
            (f"The fit is not the minimum: at an SSB of {ssb[best]:,.0f} the objective is {gain:.2f} lower."),
            tables,
        )
    if np.isnan([lower, upper]).any():
        limit = listed(word for word, end in (("lower", lower), ("upper", upper)) if np.isnan(end))
        sentence = f"The data give no {limit} 95% limit on terminal SSB within a factor of {_FACTORS[-1]:g} of the fit."
    else:
        sentence = (
            f"Terminal SSB has a 95% interval of {lower / fitted - 1:+.0%} to {upper / fitted - 1:+.0%} around the "
            "fitted value."
        )
    if checked.method.has_own_search:
        sentence += (
            " The standard deviations and correlations are held at their fitted values, so the interval is a little "
            "too narrow."
        )
    elif not checked.method.searched:
        sentence += (
            " The weights and shrinkage targets are held at the method's fixed point, which understates the "
            "uncertainty."
        )
    return not np.isnan([lower, upper]).any(), sentence + _pulls(points, ssb[best], threshold), tables


def _one_side(shared: tuple[str, StockAndSettings[Any], Estimate], side: int) -> tuple[float, list[dict[str, float]]]:
    """The threshold; and the minimum, then points ever further from it, each searched from the one before."""
    name, setup, base = shared
    method = get_method(name)
    description = method.point(setup)
    free, threshold = bind(description), RISE_AT_95 / description.legacy.density_weight
    x = start_near(free, base) if method.searched else free.start
    centre, points = free.state(x)["ssb"][:, -1].sum(), []
    for factor in (1.0, *_FACTORS):
        bound = bind(held_at(description, centre * factor**side))
        end = descend(bound.value_and_gradient, x, bound.lower, bound.upper, tolerance=1e-6)
        if not np.isfinite(end.value):
            break
        x = end.x
        points.append(_components(bound.description, bound.state(x)))
        if points[-1][TOTAL] > points[0][TOTAL] + _FAR_ENOUGH * threshold:
            break
    return threshold, points


def _own_side(shared: tuple[str, StockAndSettings[Any], Estimate], side: int) -> tuple[float, list[dict[str, float]]]:
    """The same, from a method that makes its own profile."""
    name, setup, base = shared
    sizes = [base.state["ssb"][:, -1].sum() * factor**side for factor in (1.0, *_FACTORS)]
    points = []
    for ssb, parts in get_method(name).profile(setup, base, sizes):
        points.append({"terminal_ssb": ssb, TOTAL: sum(parts.values()), **parts})
        if points[-1][TOTAL] > points[0][TOTAL] + _FAR_ENOUGH * RISE_AT_95:
            break
    return RISE_AT_95, points


def _components(description: ModelDescription, state: dict[str, Floats]) -> dict[str, float]:
    """The parts of the objective, with that of the indices split by index."""
    parts = dict(zip(description.legacy.parts, state["objective_parts"].tolist()))
    del parts[PULL]
    found = {"terminal_ssb": float(state["ssb"][:, -1].sum()), TOTAL: sum(parts.values())}
    if "indices" in parts and "misfit" in state:
        rows = description.observations["kind"] == "index"
        index_of = index_names(description.observations["series"])
        names = np.array([index_of[series] for series in description.observations["series"][rows]])
        found |= {str(name): float(state["misfit"][rows][names == name].sum()) for name in dict.fromkeys(names)}
        del parts["indices"]
    return parts | found


def _crossing(ssb: Floats, rise: Floats, threshold: float) -> float:
    """Where the rise first passes the threshold. Its square root is nearly straight in the logarithm of SSB."""
    if not (rise > threshold).any():
        return np.nan
    pair = (rise > threshold).argmax() + np.array([-1, 0])
    return float(np.exp(np.interp(np.sqrt(threshold), np.sqrt(rise[pair]), np.log(ssb[pair]))))


def _from_scan(checked: ResultToCheck, fitted: float) -> Finding:
    """A method that scans has its profile already: along terminal effort, at the best M for each."""
    scan = checked.run.tables["scan"]
    totals = scan[(scan["part"] == TOTAL) & np.isfinite(scan["loss"])]
    if totals.empty:
        raise NotApplicable("no point of the scan has a solution")
    key = ["terminal_effort", "natural_mortality"]
    ridge = totals.sort_values("loss").drop_duplicates("terminal_effort")[key].merge(scan)
    points = ridge.pivot_table("loss", "terminal_ssb", "part", sort=False).sort_index()
    best = float(points[TOTAL].idxmin())
    tables = _tables(points, best, np.nan, np.nan, np.nan)
    if points[TOTAL].min() < checked.base.objective * (1 - 1e-3):
        return False, f"The fit is not the minimum: the loss is lower at an SSB of {best:,.0f}.", tables
    if best in points.index[[0, -1]]:
        return (
            False,
            (
                "The loss is lowest at an end of the scan, so the data do not determine terminal SSB within the "
                "scanned range."
            ),
            tables,
        )
    favoured = listed(f"{points[name].idxmin() / fitted - 1:+.0%} for '{name}'" for name in points if name != TOTAL)
    sentence = (
        "The loss rises on both sides of the fit. Each part of the loss is lowest at a terminal SSB that differs from "
        f"the fit's by {favoured}. This loss is not a likelihood, so it gives no interval."
    )
    return True, sentence, tables


def _pulls(points: pd.DataFrame, best: float, threshold: float) -> str:
    """Names the components that would gain more than the threshold from another SSB."""
    parts = points.drop(columns=TOTAL)
    gains = parts.iloc[int(np.searchsorted(points.index, best))] - parts.min()
    sides = parts.idxmin()[gains > threshold] > best
    wishes = [f"'{name}' a {'larger' if larger else 'smaller'} stock" for name, larger in sides.items()]
    return f" Some components favour another answer: {listed(wishes)}." if wishes else ""


def _tables(points: pd.DataFrame, best: float, lower: float, upper: float, threshold: float) -> dict[str, pd.DataFrame]:
    points = points[[TOTAL, *(name for name in points if name != TOTAL and points[name].any())]]
    table = points.melt(var_name="component", value_name="objective", ignore_index=False).reset_index()
    table["rise"] = table["objective"] - table.groupby("component")["objective"].transform("min")
    interval = {"best": best, "lower": lower, "upper": upper, "threshold": threshold}
    return {"profile": table, "profile_interval": pd.DataFrame([interval])}
