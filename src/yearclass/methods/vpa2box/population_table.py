"""The data of the recursion, of spawning and of the penalties."""

from typing import Any

import numpy as np

from yearclass.common.errors import InputError
from yearclass.dynamics.backward import GIVEN_F, GIVEN_SURVIVORS
from yearclass.methods.vpa2box.checks import recruit_years
from yearclass.methods.vpa2box.names import by_zone
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.methods.vpa2box.zero_catches import unfished_cells
from yearclass.stock import Stock

LEGACY_F_CAP = 5.0
_F_CAP = 30.0
"""Without `legacy` there is a cap only so that the model stays finite."""
_FEW_FISH = 1e-6
"""The scale of the floor and the wall against negative numbers, as a share of the largest catch."""


def f_cap(settings: Vpa2boxSettings) -> float:
    """The largest F that the recursion solves for."""
    return LEGACY_F_CAP if settings.legacy else _F_CAP


def terminal_links(stock: Stock, settings: Vpa2boxSettings) -> dict[str, np.ndarray]:
    """The kernels' `reference` and `order`."""
    given = GIVEN_F if settings.terminal == "f" else GIVEN_SURVIVORS
    references, orders = [], []
    for names in by_zone(stock, settings)["terminal"]:
        reference = []
        for name in names:
            rule = settings.parameters[name]
            if rule.rule == "multiple" and rule.of not in names:
                raise InputError(f"{name} must be a multiple of another age below the plus group, not of {rule.of}")
            reference.append(names.index(str(rule.of)) if rule.rule == "multiple" else given)
        reference.append(len(names) - 1)
        order = [a for a, followed in enumerate(reference) if followed < 0]
        for followed in order:
            order += [a for a, other in enumerate(reference) if other == followed]
        if len(order) < len(reference):
            raise InputError(
                f"the last-year F of {names[min(set(range(len(names))) - set(order))]} is a multiple of itself"
            )
        references.append(reference)
        orders.append(order)
    solved = np.array(references) == GIVEN_SURVIVORS
    if settings.mixing == "overlap" and (solved != solved[0]).any():
        raise InputError("in the overlap model, survivors must be parameters at the same ages for both stocks")
    return {"reference": np.array(references), "order": np.array(orders)}


def population_data(stock: Stock, settings: Vpa2boxSettings) -> dict[str, Any]:
    """What the recursion and SSB need, but for the parameters."""
    zones, years, ages = stock.shape
    inside = max(map(len, settings.expanded_maturity), default=1)
    column = np.minimum(np.arange(ages + inside - 1), ages - 1)
    maturity = stock.maturity[..., column]
    if settings.expanded_maturity:
        maturity[..., ages - 1 :] = np.array(settings.expanded_maturity)[:, None]
    all_year = np.array(stock.spawning_all_year, dtype=float)[:, None, None]
    data = {
        "catch": stock.catch,
        "switches": np.array([f_cap(settings), float(settings.legacy)]),
        "fecundity": maturity * stock.stock_weight[..., column] / stock.biomass_divisor,
        "f_before": stock.f_before_spawning * (1 - all_year),
        "m_before": stock.m_before_spawning * (1 - all_year),
        "all_year": np.broadcast_to(all_year, stock.shape),
        "few_fish": 1.0 if settings.legacy else _FEW_FISH * stock.catch.max(),
        "identity": np.eye(zones),
        **terminal_links(stock, settings),
    }
    return data | (_expansion(years, inside) | {"age_column": column} if inside > 1 else {})


def _expansion(years: int, inside: int) -> dict[str, np.ndarray]:
    """Cohorts pass through the `inside - 1` true ages of the plus group. The first ones are there in the first year."""
    steps = np.arange(inside - 1)
    entry = np.arange(2 - inside, years)[:, None]
    year = entry + steps
    return {
        "plus_first_year": np.zeros(inside, dtype=np.int64),
        "plus_last_age": (np.arange(inside) == inside - 1).astype(float),
        "plus_step_year": np.where(year < 0, years, np.minimum(year, years - 1)),
        "plus_cohort": np.arange(years)[:, None] - steps + inside - 2,
        "plus_step": np.tile(steps, (years, 1)),
    }


def penalty_data(stock: Stock, settings: Vpa2boxSettings) -> dict[str, Any]:
    """The windows and standard deviations of the penalties that are on."""
    zones, years, ages = stock.shape
    data: dict[str, Any] = {}

    def last(count: int) -> np.ndarray:
        """The rows of the last years among `[zone and year, age]`, by zone."""
        return np.arange(zones)[:, None] * years + np.arange(max(years - count, 0), years)

    if penalty := settings.vulnerability_penalty:
        rows = last(penalty.years)
        penalised = np.flatnonzero((stock.ages >= penalty.first_age) & (stock.ages <= penalty.last_age))
        data |= {
            "vulnerability_rows": rows.ravel()[:, None] * ages + np.arange(ages),
            "vulnerability_allowed": np.tile(np.arange(ages) < ages - settings.legacy, (rows.size, 1)),
            "vulnerability_start": np.arange(rows.size) * ages,
            "vulnerability_cells": np.arange(rows.size).reshape(rows.shape)[..., None] * ages + penalised,
            "vulnerability_sd": penalty.sd,
        }
        if not settings.legacy and (unfished := unfished_cells(stock).reshape(-1, ages)[rows][..., penalised]).any():
            data["vulnerability_steps"] = 1.0 - (unfished[:, 1:] | unfished[:, :-1])
    if walk := settings.recruitment_penalty:
        data |= {"recruitment_cells": last(walk.years) * ages, "recruitment_sd": walk.sd}
    if tie := settings.recruitment_ratio_penalty:
        data |= {
            "tie_cells": last(years if settings.legacy else tie.years) * ages,
            "tie_sd": tie.sd,
            "tie_ratio": tie.ratio,
        }
    if settings.stock_recruit_penalty:
        rows = np.arange(zones)[:, None] * years + recruit_years(stock, settings)
        data |= {"curve_recruits": rows * ages, "curve_parents": rows - stock.ages[0]}
    return data
