"""The two models of a user-defined run, which are both its priors on terminal F."""

from typing import Any

import numpy as np

from yearclass.common.arrays import Floats, Integers, Tensor
from yearclass.methods.base import Priors, Setup
from yearclass.methods.lowestoft.cohorts import Cohorts, placed
from yearclass.methods.lowestoft.equations import back_calculate, mortality, place, stock_state
from yearclass.methods.lowestoft.models import ASSUMED_SE, lognormal_block, point_problem, posterior_problem
from yearclass.methods.lowestoft.settings import GivenSettings
from yearclass.methods.problem import Problem, Tensors
from yearclass.terms.blocks import Block

_TERMINAL = ("last_year_f", "oldest_f", "oldest_f_ratio")


def _parts(
    setup: Setup[GivenSettings], terminal: Floats, kinds: Integers, exact: bool
) -> tuple[list[Block], dict[str, Any]]:
    cohorts, stock, settings = Cohorts.of(setup.stock), setup.stock, setup.settings
    given = np.flatnonzero(terminal > 0)
    recent, oldest = given[given >= cohorts.n_years - 1][::-1], given[given < cohorts.n_years - 1]
    name = "oldest_f" if settings.oldest_f else "oldest_f_ratio"
    blocks = [
        lognormal_block("last_year_f", stock.ages[cohorts.age[recent]].tolist(), terminal[recent], ASSUMED_SE),
        lognormal_block(name, stock.years[oldest].tolist(), terminal[oldest], ASSUMED_SE),
    ]
    data = cohorts.starts(kinds, exact=exact, mean_ages=settings.oldest_f_ages or 0)
    return blocks, data | {"terminal_default": terminal, "terminal_place": placed(len(cohorts), recent, oldest)}


def point(setup: Setup[GivenSettings], terminal: Floats, kinds: Integers, exact: bool) -> Problem:
    """Squared distances from the given values, which are 0 at the answer."""
    blocks, data = _parts(setup, terminal, kinds, exact)
    data["given"] = np.flatnonzero(terminal > 0)
    return point_problem(_distance, setup.stock, blocks, data, ("terminal_f",))


def posterior(setup: Setup[GivenSettings], terminal: Floats, kinds: Integers, exact: bool, priors: Priors) -> Problem:
    """The priors, with no likelihood."""
    return posterior_problem(_stock, setup.stock, *_parts(setup, terminal, kinds, exact), priors)


def _stock(xp: Any, parameters: Tensors, data: Tensors) -> dict[str, Tensor]:
    m = mortality(parameters, data)
    return stock_state(xp, *back_calculate(xp, place(xp, parameters, _TERMINAL, data, "terminal"), m, data), m, data)


def _distance(xp: Any, parameters: Tensors, data: Tensors) -> dict[str, Tensor]:
    ratio = place(xp, parameters, _TERMINAL, data, "terminal")[data["given"]] / data["terminal_default"][data["given"]]
    return _stock(xp, parameters, data) | {"objective_parts": ((xp.log(ratio) / ASSUMED_SE) ** 2).sum()[None]}
