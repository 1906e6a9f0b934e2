"""The two models of a user-defined run, which are both its priors on terminal F."""

from typing import Any

import numpy as np

from yearclass.common.arrays import Floats, Tensor
from yearclass.methods.base import Priors, Setup
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.cohorts import placed
from yearclass.methods.lowestoft.equations import back_calculate, mortality, place, stock_state
from yearclass.methods.lowestoft.fixed_point import FIXED_POINT
from yearclass.methods.lowestoft.given.terminal import Terminal
from yearclass.methods.lowestoft.models import (
    ASSUMED_SE,
    estimate_at_start,
    lognormal_block,
    point_problem,
    posterior_problem,
)
from yearclass.methods.lowestoft.settings import GivenSettings
from yearclass.methods.problem import Problem, Tensors
from yearclass.terms.blocks import Block

_TERMINAL = ("last_year_f", "oldest_f", "oldest_f_ratio", "last_fished_f")
_LOWEST_F = 1e-6
"""A borrowed F that falls below this is drifting to 0."""


def _parts(setup: Setup[GivenSettings], exact: bool) -> tuple[list[Block], dict[str, Any], bool]:
    """The blocks, the data, and whether any borrowed F settled."""
    stock, terminal = setup.stock, Terminal.of(setup.stock, setup.settings)
    cohorts, borrowing, data = terminal.cohorts, terminal.borrowed.cohorts, terminal.starts(exact)
    values, settled = _with_borrowed_f(terminal, data)
    given = np.setdiff1d(np.flatnonzero(values > 0), borrowing)
    recent, oldest = given[given >= cohorts.n_years - 1][::-1], given[given < cohorts.n_years - 1]
    name = "oldest_f" if setup.settings.oldest_f else "oldest_f_ratio"
    blocks = [
        lognormal_block("last_year_f", stock.ages[cohorts.age[recent]].tolist(), values[recent], ASSUMED_SE),
        lognormal_block(name, stock.years[oldest].tolist(), values[oldest], ASSUMED_SE),
        lognormal_block("last_fished_f", cohorts.year_classes[borrowing].tolist(), values[borrowing], ASSUMED_SE),
    ]
    data |= {"terminal_default": values, "terminal_place": placed(len(cohorts), recent, oldest, borrowing)}
    return blocks, data, settled


def _with_borrowed_f(terminal: Terminal, data: dict[str, Any]) -> tuple[Floats, bool]:
    """The terminal values. A borrowed F feeds back on the cohorts that lend it, so it is iterated."""
    values, borrowed = terminal.values.copy(), terminal.borrowed
    if not len(borrowed.cohorts):
        return values, True
    for _ in range(FIXED_POINT.iterations):
        previous = values[borrowed.cohorts]
        values[borrowed.cohorts] = borrowed.target(back_calculate(np, values, data["m"], data)[1])
        if values[borrowed.cohorts].min() < _LOWEST_F:
            break
        if np.abs(values[borrowed.cohorts] / previous - 1).max() < FIXED_POINT.tolerance:
            return values, True
    values[borrowed.cohorts] = values[borrowed.cohorts].clip(min=_LOWEST_F)
    return values, False


def solve(setup: Setup[GivenSettings], exact: bool) -> Estimate:
    """The stock at the given values."""
    blocks, data, settled = _parts(setup, exact)
    convergence = "Nothing is iterated: the terminal F values are given."
    if blocks[-1].labels:
        outcome = "settled" if settled else "did not settle, so do not rely on the result"
        convergence = f"The terminal F values are given, but for those borrowed before a closure, which {outcome}."
    return estimate_at_start(_point(setup, blocks, data), settled, convergence)


def point(setup: Setup[GivenSettings], exact: bool) -> Problem:
    """Squared distances from the given values, which are 0 at the answer."""
    return _point(setup, *_parts(setup, exact)[:2])


def _point(setup: Setup[GivenSettings], blocks: list[Block], data: dict[str, Any]) -> Problem:
    given = np.flatnonzero(data["terminal_default"] > 0)
    return point_problem(_distance, setup.stock, blocks, data | {"given": given}, ("terminal_f",))


def posterior(setup: Setup[GivenSettings], exact: bool, priors: Priors) -> Problem:
    """The priors, with no likelihood."""
    return posterior_problem(_stock, setup.stock, *_parts(setup, exact)[:2], priors)


def _stock(xp: Any, parameters: Tensors, data: Tensors) -> dict[str, Tensor]:
    m = mortality(parameters, data)
    return stock_state(xp, *back_calculate(xp, place(xp, parameters, _TERMINAL, data, "terminal"), m, data), m, data)


def _distance(xp: Any, parameters: Tensors, data: Tensors) -> dict[str, Tensor]:
    ratio = place(xp, parameters, _TERMINAL, data, "terminal")[data["given"]] / data["terminal_default"][data["given"]]
    return _stock(xp, parameters, data) | {"objective_parts": ((xp.log(ratio) / ASSUMED_SE) ** 2).sum()[None]}
