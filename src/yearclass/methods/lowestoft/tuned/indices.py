"""The tuning data in a posterior: their parameters, and their place in the shared index model.

ln U ~ Normal(ln q + ln N + ln V, index_sd of the fleet)
"""

from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.methods.lowestoft.parameters import free_block
from yearclass.methods.lowestoft.tuned.rows import TuningRows
from yearclass.model.blocks import Block, lognormal_block
from yearclass.model.errors import Errors, Observations
from yearclass.model.indices import Cells, IndexModel, Power, Trend
from yearclass.model.population import Population
from yearclass.model.values import Estimated, taken


@dataclass(frozen=True, eq=False, kw_only=True)
class IndexRules:
    """How a method's fleets see the stock.

    Parameters
    ----------
    rows, cells, weight
        The observations, the fish that each counts, and the power to which its likelihood is raised.
    owner
        For each series, the series whose catchability it takes.
    power, trend
        The series that have an exponent on abundance, and those whose catchability has a trend.
    """

    rows: TuningRows
    cells: Cells
    weight: Floats
    owner: Integers
    power: Booleans
    trend: Booleans


def index_evidence(
    rules: IndexRules, at_start: Population, student_t_df: float | None
) -> tuple[list[Block], Observations]:
    """The parameters of the indices, starting where they fit this population, and the indices as evidence."""
    rows = rules.rows
    owners, owner_of_row = np.unique(rules.owner[rows.series], return_inverse=True)
    fleets, fleet_of_row = np.unique(rows.fleet, return_inverse=True)
    log_q = np.log(rows.value / rules.cells.seen(at_start))
    mean_log_q = np.bincount(owner_of_row, rows.weight * log_q) / np.bincount(owner_of_row, rows.weight)

    catchability = free_block("catchability", rows.labels[owners], np.exp(mean_log_q), 1e6)
    exponent = lognormal_block("catchability_power", rows.labels[rules.power], 1.0, 0.5)
    slope = Block.of("catchability_trend", rows.labels[rules.trend].tolist(), 0.0, -1.0, 1.0, positive=False)
    sd = lognormal_block("index_sd", [rows.stock.active_indices[i].name for i in fleets], 0.4, 0.5)

    model = IndexModel(
        cells=rules.cells,
        catchability=Estimated.of(catchability, owner_of_row),
        power=_power(exponent, rules, at_start),
        trend=trend_of(slope, rules.trend, rows),
    )
    errors = Errors(
        name="log_index",
        observed=rows.observed(),
        sd=Estimated.of(sd, fleet_of_row),
        student_t_df=student_t_df,
        weight=rules.weight,
    )
    return [catchability, exponent, slope, sd], Observations((model,), (errors,))


def trend_of(slope: Block, trending: Booleans, rows: TuningRows) -> Trend | None:
    """The trend in the catchability of the `trending` series, if there are any."""
    if not trending.any():
        return None
    by_series = Estimated.among(np.zeros(len(trending)), (slope, np.flatnonzero(trending)))
    return Trend(taken(by_series, rows.series), rows.years_from_last)


def _power(exponent: Block, rules: IndexRules, at_start: Population) -> Power | None:
    """Catchability is stated at each series' mean ln N, where it hardly depends on the exponent."""
    if not rules.power.any():
        return None
    rows = rules.rows
    by_series = Estimated.among(np.ones(len(rules.power)), (exponent, np.flatnonzero(rules.power)))
    mean_log_numbers = rows.total(np.log(rules.cells.at_start_of_year(at_start))) / rows.total_weight
    return Power(taken(by_series, rows.series), mean_log_numbers[rows.series])
