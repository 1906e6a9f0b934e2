"""What a closure does to a fit, in warnings. Each figure in them comes from a refit that the user can repeat."""

from collections.abc import Callable
from typing import Any

import numpy as np

from yearclass.common.arrays import Booleans
from yearclass.common.words import listed
from yearclass.dynamics.cohort import BACKWARD, F_CAP
from yearclass.methods.base import StockAndSettings
from yearclass.methods.closed_cells import closed_cells
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.closure_words import described
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.preparation import ENOUGH_ITERATIONS
from yearclass.methods.lowestoft.settings import IteratedSettings
from yearclass.stock import Stock

type Refit = Callable[..., Estimate | None]
"""Solves the same assessment with some settings changed. It gives `None` if those settings are refused."""

_MATERIAL = 0.1
"""The relative change in any year's SSB from which the Lowestoft program's treatment of a closure is warned of."""
_NOTICEABLE = 0.01


def closure_warnings(setup: StockAndSettings[Any], estimate: Estimate, refit: Refit) -> list[str]:
    """What the fit cannot know, and with `legacy` what it gets wrong, because of catches of 0 or nearly 0."""
    cohorts, closed = Cohorts.of(setup.stock, setup.settings), closed_cells(setup.stock)
    if not closed.any():
        return []
    warnings = _unknown_year_classes(cohorts, estimate) + _unfished_oldest_age(cohorts, closed)
    if not cohorts.legacy:
        return warnings + _carried_cells(cohorts, estimate, closed) + _closed_first_years(cohorts, estimate)
    # Both rules are run to convergence, so that a stop at the iteration limit is not blamed on the closure.
    enough = {"max_iterations": ENOUGH_ITERATIONS} if isinstance(setup.settings, IteratedSettings) else {}
    old, mended = refit(**enough) or estimate, refit(legacy=False, **enough)
    return _face_value(setup.stock, estimate, old, mended) + _lost_plus_group(setup.stock, estimate, mended) + warnings


def amount(ssb: float) -> str:
    """An SSB in any unit."""
    return f"{ssb:,.0f}" if 1000 <= ssb < 1e12 else f"{ssb:.4g}"


def _face_value(stock: Stock, estimate: Estimate, old: Estimate, mended: Estimate | None) -> list[str]:
    """`old` and `mended` are the converged runs with `legacy` on and off."""
    cause = (
        f"The catch is 0 or only a token, as in a closed fishery, in {described(stock, closed_cells(stock))}. With "
        "legacy on, as in the Lowestoft program, such a catch still helps to set the size of its year class"
        + ", and can overrule the surveys"
        * bool(stock.active_indices)
    )
    if mended is None:
        return [f"{cause}. The numbers are not reliable, and with legacy off this run is refused."]
    ssb, right = estimate.state["ssb"][0], mended.state["ssb"][0]
    with np.errstate(all="ignore"):
        gap = np.nan_to_num(np.abs(np.log(old.state["ssb"][0] / right)))
    if gap.max() < _MATERIAL:
        return []
    if not (old.converged or mended.converged or closed_cells(stock)[-1].all()):
        return []  # The run has no answer under either rule, which has a warning of its own.
    if not mended.converged:
        return [f"{cause}. With legacy off the run does not converge, so that effect cannot be measured."]
    year = -1 if gap[-1] >= _MATERIAL else gap.argmax()
    return [f"{cause}. SSB in {stock.years[year]} is {amount(ssb[year])}, but {amount(right[year])} with legacy off."]


def _lost_plus_group(stock: Stock, estimate: Estimate, mended: Estimate | None) -> list[str]:
    """The years in which a plus group of 0 was caught, or should hold a noticeable share of the spawners."""
    lost = (estimate.state["numbers"][0, :, -1] == 0) & stock.plus_group
    if mended is not None:
        lost &= (stock.catch[0, :, -1] > 0) | _plus_group_matters(stock, mended)
    if not len(years := stock.years[lost]):
        return []
    return [
        f"The plus group is shown as 0 in {listed(years)}, which understates SSB. The Lowestoft program calculates "
        f"the numbers in the plus group from the plus group's catch and the F at age {stock.ages[-2]}, and one of "
        "these is 0. Turn legacy off to carry the survivors forward."
    ]


def _unknown_year_classes(cohorts: Cohorts, estimate: Estimate) -> list[str]:
    numbers = estimate.state["numbers"][0, cohorts.year, cohorts.age]
    if not len(empty := cohorts.year_classes[numbers == 0]):
        return []
    return [f"The year classes {listed(empty)} have no catch, so their numbers are unknown and shown as 0."]


def _unfished_oldest_age(cohorts: Cohorts, closed: Booleans) -> list[str]:
    stock, oldest = cohorts.stock, cohorts.n_true - 1
    if closed[:, oldest].all():
        return [
            f"The fishery is closed or nearly closed at age {stock.ages[oldest]}, the oldest true age, in every year. "
            "No catch then determines the numbers of the old fish, so SSB is not reliable. Try a lower last_age."
        ]
    if stock.plus_group and closed[:, oldest:].any(axis=1).all() and not cohorts.legacy:
        return [
            f"No year's catch measures the plus group, so it is built up from the survivors of age "
            f"{stock.ages[oldest]}, from 0 in {stock.years[0]}. If there are no older fish, set plus_group = false."
        ]
    return []


def _carried_cells(cohorts: Cohorts, estimate: Estimate, closed: Booleans) -> list[str]:
    capped = (estimate.state["f"][0] >= F_CAP) & (closed | (cohorts.carried() > 0))
    if not capped.any():
        return []
    return [
        f"The catch in {described(cohorts.stock, capped)} is more than the survivors of a closure can supply. F is "
        f"set to {F_CAP:g} there, and those numbers are too low."
    ]


def _closed_first_years(cohorts: Cohorts, estimate: Estimate) -> list[str]:
    stock, worked_back = cohorts.stock, cohorts.carried()[:, -1] == BACKWARD
    first = stock.years[worked_back.sum()]
    if not len(years := stock.years[worked_back & _plus_group_matters(stock, estimate)]):
        return []
    return [
        f"Before {first} the catch of the plus group, or of the age below it, is 0 or only a token (a tiny amount). "
        "The numbers in the plus group are worked back from that year. Errors grow with each step, so SSB in "
        f"{listed(years)} is uncertain. Setting first_year = {first} leaves those years out."
    ]


def _plus_group_matters(stock: Stock, estimate: Estimate) -> Booleans:
    """By year, whether the last age holds a noticeable share of the spawners."""
    spawners = (estimate.state["numbers"] * stock.maturity * stock.stock_weight)[0]
    return spawners[:, -1] > _NOTICEABLE * spawners.sum(axis=1)
