"""The model's parameters and their priors. The priors were chosen on real stocks: see `docs/calibration.md`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.methods.base import StockAndSettings
from yearclass.methods.state_space.age_groups import age_groups
from yearclass.methods.state_space.first_guess import rough_stock
from yearclass.methods.state_space.observations import ObservationTable
from yearclass.methods.state_space.settings import StateSpaceSettings
from yearclass.model.blocks import Block
from yearclass.model.population import Population
from yearclass.model.priors import Prior

RECRUITS, SURVIVAL, FISHING = "recruits", "survival", "f"
F_OVER_AGES, SURVIVAL_OVER_AGES, SURVIVAL_OVER_YEARS = "f over ages", "survival over ages", "survival over years"

_MEDIAN_SD = {RECRUITS: 0.6, SURVIVAL: 0.2, FISHING: 0.25, "catch": 0.25, "index": 0.4}
_SPREAD_OF_LOG_SD = 0.7
_SD_BOUNDS = 0.01, 10.0
_ATANH_CORRELATION = {
    RECRUITS: (0.5, 0.5),
    F_OVER_AGES: (1.0, 0.8),
    SURVIVAL_OVER_AGES: (0.3, 0.2),
    SURVIVAL_OVER_YEARS: (0.3, 0.1),
}
"""The mean and sd of each normal prior. Those of survival are tight, or its errors could stand in for the catch."""
_ATANH_BOUND = 4.0
_VAGUE_LOG_RECRUITS, _VAGUE_LOG_CATCHABILITY = 5.0, 20.0
"""Standard deviations about the rough stock's values. They are wide enough to say nothing of the stock's size."""


@dataclass(frozen=True, eq=False)
class Parameters:
    """The blocks, which start at the rough stock and at their priors' medians.

    Parameters
    ----------
    f_group
        For each age, its column in `log_f`, which is by year and group of ages.
    f_sd
        For each of those columns, its member of `process_sd`.
    """

    process_sd: Block
    observation_sd: Block
    atanh_correlation: Block
    mean_log_recruits: Block
    log_catchability: Block
    log_f: Block
    log_numbers: Block
    f_group: Integers
    f_sd: Integers

    @classmethod
    def of(cls, setup: StockAndSettings[StateSpaceSettings], table: ObservationTable) -> Self:
        """The parameters that these observations have."""
        stock, settings = setup.stock, setup.settings
        f_groups = age_groups(settings.shared_f, stock.ages)
        first_of_group = np.unique(f_groups.group, return_index=True)[1]
        f_sd_groups = age_groups(settings.shared_f_sd, stock.ages[first_of_group])
        f_sd_labels = [f"{FISHING} {x}" for x in f_sd_groups.labels] if len(f_sd_groups) > 1 else [FISHING]
        process_medians = [_MEDIAN_SD[x] for x in (RECRUITS, SURVIVAL, *[FISHING] * len(f_sd_labels))]
        is_catch = np.arange(len(table.sd_labels)) <= table.sd_group[: len(table.catch_cells)].max()
        correlated = list(_ATANH_CORRELATION)[: None if settings.correlated_survival else 2]
        means, sds = np.array([_ATANH_CORRELATION[label] for label in correlated]).T

        log_numbers, log_f = rough_stock(stock)
        log_numbers = np.vstack([log_numbers, log_numbers[-1:]]) if table.has_year_after else log_numbers
        years = stock.years[0] + np.arange(len(log_numbers))
        return cls(
            process_sd=_deviations("process_sd", [RECRUITS, SURVIVAL, *f_sd_labels], process_medians),
            observation_sd=_deviations(
                "observation_sd", table.sd_labels, np.where(is_catch, _MEDIAN_SD["catch"], _MEDIAN_SD["index"]).tolist()
            ),
            atanh_correlation=Block.normal("atanh_correlation", correlated, means, means, sds, _ATANH_BOUND),
            mean_log_recruits=_vague("mean_log_recruits", [""], log_numbers[:, 0].mean(), _VAGUE_LOG_RECRUITS),
            log_catchability=_vague(
                "log_catchability", table.q_labels, _rough_log_q(table, log_numbers, log_f), _VAGUE_LOG_CATCHABILITY
            ),
            log_f=_states("log_f", stock.years, f_groups.labels, log_f[:, first_of_group]),
            log_numbers=_states("log_numbers", years, [f"age {age}" for age in stock.ages], log_numbers),
            f_group=f_groups.group,
            f_sd=2 + f_sd_groups.group,
        )

    @property
    def blocks(self) -> tuple[Block, ...]:
        """Those that have members. Each depends only on blocks before it."""
        hyper = self.process_sd, self.observation_sd, self.atanh_correlation
        effects = self.mean_log_recruits, self.log_catchability, self.log_f, self.log_numbers
        return tuple(block for block in (*hyper, *effects) if block.labels)

    @property
    def f_cells(self) -> Integers:
        """By year and group of ages, the positions in `log_f`."""
        return np.arange(len(self.log_f.labels)).reshape(-1, len(self.f_sd))

    @property
    def number_cells(self) -> Integers:
        """By year and age, the positions in `log_numbers`."""
        return np.arange(len(self.log_numbers.labels)).reshape(-1, len(self.f_group))


def _deviations(name: str, labels: Sequence[str], medians: Sequence[float]) -> Block:
    priors = [Prior(distribution="lognormal", median=median, sd=_SPREAD_OF_LOG_SD) for median in medians]
    return Block.of(name, labels, medians, *_SD_BOUNDS, priors)


def _vague(name: str, labels: Sequence[str], centre: Any, sd: float) -> Block:
    return Block.normal(name, labels, centre, centre, sd)


def _states(name: str, years: Integers, columns: Sequence[str], start: Floats) -> Block:
    """Their process takes the place of the block's prior."""
    return Block.normal(name, [f"{year} {column}" for year in years for column in columns], start.ravel())


def _rough_log_q(table: ObservationTable, log_numbers: Floats, log_f: Floats) -> Floats:
    if not table.indices:
        return np.empty(0)
    cells = table.index_cells()
    rough = Population(np.exp(log_numbers), np.exp(log_f), table.stock.natural_mortality[0])
    log_ratio = np.log(table.observed[len(table.catch_cells) :] / cells.total(cells.seen(rough)))
    used = table.used[len(table.catch_cells) :]
    return np.bincount(table.q_group, log_ratio * used) / np.bincount(table.q_group, used)
