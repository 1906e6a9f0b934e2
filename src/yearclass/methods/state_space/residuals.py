"""The model's log density as a table of normal residuals, which is the form that Laplace's approximation takes.

    residual = constant + a sum of effects - ln(a sum of fish)

Each has a standard deviation, and may be correlated with the residual a year before it and the one an age below it.
The effects are ordered by year, ln N and then ln F, with the mean recruitment and the catchabilities last. A residual
reaches only two years back, so the precision of the effects is banded.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.methods.state_space import parameters as names
from yearclass.methods.state_space import processes
from yearclass.methods.state_space.log_sums import cells_at
from yearclass.methods.state_space.model import Model
from yearclass.model.blocks import Block
from yearclass.model.indices import Cells
from yearclass.model.laplace.whitening import prior_moments, spans
from yearclass.model.spawning import Spawning
from yearclass.model.values import with_arrays

CATCHES, INDICES, PROCESSES, PRIORS, PULL = "catches", "indices", "processes", "priors", "pull"
NONE = -1
"""In place of a position: no hyperparameter, or no neighbour."""
_SLACK = 0.002
"""How loosely a profile holds ln SSB."""


@dataclass(frozen=True)
class Scatter:
    """A standard deviation or a correlation: the hyperparameter at `position`, if there is one, and a `fixed` part."""

    position: Any = NONE
    fixed: Any = 0.0


@dataclass(eq=False)
class Residuals:
    """The table, which is built a part at a time.

    Parameters
    ----------
    place
        For each block of effects, the positions of its members among all the effects.
    columns
        One entry a residual in each piece: its `part`, its `constant`, its `earlier` and `younger` neighbours, and the
        position and the fixed part of its `sd` and of its correlations `over_years` and `over_ages`.
    linear
        The row, the effect and the sign of each term in the sums of effects.
    """

    model: Model
    place: dict[str, Integers]
    count: int = 0
    columns: dict[str, list[np.ndarray]] = field(default_factory=dict)
    linear: list[list[np.ndarray]] = field(default_factory=list)
    cells: list[Cells] = field(default_factory=list)

    def column(self, name: str) -> Any:
        """One of the columns, whole."""
        return np.concatenate(self.columns[name])

    def add(
        self,
        part: str,
        constant: Any,
        terms: list[tuple[Integers, float]],
        sd: Scatter,
        over_years: Scatter | None = None,
        over_ages: Scatter | None = None,
    ) -> Integers:
        """Add residuals by year and age, or in a row, and return their rows. `terms` are effects with their signs."""
        shape = np.broadcast_shapes((1, 1), np.shape(constant), *(effects.shape for effects, _ in terms))
        rows = self.count + np.arange(shape[0] * shape[1]).reshape(shape)
        earlier, younger = np.full(shape, NONE), np.full(shape, NONE)
        if over_years:
            earlier[1:] = rows[:-1]
        if over_ages:
            younger[:, 1:] = rows[:, :-1]
        entries = {"part": part, "constant": constant, "earlier": earlier, "younger": younger}
        for name, scatter in {
            "sd": sd,
            "over_years": over_years or Scatter(),
            "over_ages": over_ages or Scatter(),
        }.items():
            entries |= {f"{name}_position": scatter.position, f"{name}_fixed": scatter.fixed}
        for name, values in entries.items():
            self.columns.setdefault(name, []).append(np.broadcast_to(values, shape).ravel())
        self.linear += [[x.ravel() for x in np.broadcast_arrays(rows, effects, sign)] for effects, sign in terms]
        self.count += rows.size
        return rows

    def hyper(self, block: Block, members: Any) -> Scatter:
        """Members of a block of hyperparameters, by their positions or by one label, which the block may lack."""
        if isinstance(members, str) and members not in block.labels:
            return Scatter()
        first = next(span.start for x, span in zip(self.model.blocks, spans(self.model.blocks)) if x.name == block.name)
        return Scatter(first + (block.labels.index(members) if isinstance(members, str) else members))

    @property
    def log_numbers(self) -> Integers:
        """Their positions among the effects, by year and age."""
        return self.place["log_numbers"][self.model.parameters.number_cells]

    @property
    def log_f(self) -> Integers:
        """Likewise. Ages that share an F share a position."""
        parameters = self.model.parameters
        return self.place["log_f"][parameters.f_cells[:, parameters.f_group]]


def residuals_of(model: Model, selectivity: Floats | None, held_ssb: float | None = None) -> Residuals:
    """The fitted observations come first. Any `selectivity` that follows F is held at these values, by cell."""
    table = Residuals(model, _places(model))
    _add_catches(table)
    if model.table.indices:
        _add_indices(table, selectivity)
    _add_fishing(table)
    _add_cohorts(table)
    for block in (x for x in model.blocks if x.name in ("mean_log_recruits", "log_catchability")):
        mean, sd = prior_moments([block])
        table.add(PRIORS, -mean, [(table.place[block.name], 1)], Scatter(fixed=sd))
    if held_ssb is not None:
        _add_pull(table, held_ssb)
    return table


def _places(model: Model) -> dict[str, Integers]:
    parameters = model.parameters
    (n_rows, n_ages), (n_years, n_groups) = parameters.number_cells.shape, parameters.f_cells.shape
    year_starts = (n_ages + n_groups) * np.arange(n_rows)[:, None]
    n_states = n_rows * n_ages + n_years * n_groups
    return {
        "log_numbers": (year_starts + np.arange(n_ages)).ravel(),
        "log_f": (year_starts[:n_years] + n_ages + np.arange(n_groups)).ravel(),
        "mean_log_recruits": np.array([n_states]),
        "log_catchability": n_states + 1 + np.arange(len(parameters.log_catchability.labels)),
    }


def _add_catches(table: Residuals) -> None:
    """ln C - ln F - ln(the mean number alive in the year)."""
    observations, cells = table.model.table, table.model.table.catch_cells
    sd = table.hyper(table.model.parameters.observation_sd, observations.sd_group[: len(cells)])
    rows = table.add(CATCHES, np.log(observations.observed[: len(cells)]), [(table.log_f.ravel()[cells], -1)], sd)
    table.cells.append(cells_at(rows, cells, duration=1.0))


def _add_indices(table: Residuals, selectivity: Floats | None) -> None:
    """ln I - ln q - ln(the fish that the index counts)."""
    observations, first = table.model.table, len(table.model.table.catch_cells)
    used = observations.used[first:]
    fitted = first + np.flatnonzero(used)
    sd = table.hyper(table.model.parameters.observation_sd, observations.sd_group[fitted])
    log_q = table.place["log_catchability"][observations.q_group[used]]
    sd = replace(sd, fixed=np.sqrt(observations.given_variance[fitted]))
    rows = table.add(INDICES, np.log(observations.observed[fitted]), [(log_q, -1)], sd)[0]
    cells = observations.index_cells(selectivity)
    weight = np.asarray(cells.weight) * used[cells.row]
    table.cells.append(replace(cells, weight=weight, row=rows[np.cumsum(used) - 1][cells.row]))


def _add_fishing(table: Residuals) -> None:
    """The first year's ln F, and its steps."""
    parameters = table.model.parameters
    log_f = table.place["log_f"][parameters.f_cells]
    vague, alike = Scatter(fixed=processes.FIRST_LOG_F_SD), Scatter(fixed=processes.FIRST_F_CORRELATION)
    table.add(PRIORS, -processes.FIRST_LOG_F, [(log_f[:1], 1)], vague, over_ages=alike)
    step_sd = table.hyper(parameters.process_sd, parameters.f_sd)
    correlation = table.hyper(parameters.atanh_correlation, names.F_OVER_AGES)
    table.add(PROCESSES, 0.0, [(log_f[1:], 1), (log_f[:-1], -1)], step_sd, over_ages=correlation)


def _add_cohorts(table: Residuals) -> None:
    """The recruits and the first year about their mean, and all other fish about the survivors of the year before."""
    parameters, log_numbers, mean = table.model.parameters, table.log_numbers, table.place["mean_log_recruits"]
    sds, correlations = parameters.process_sd, parameters.atanh_correlation
    recruit_sd, recruit_correlation = table.hyper(sds, names.RECRUITS), table.hyper(correlations, names.RECRUITS)
    table.add(PROCESSES, 0.0, [(log_numbers[:, :1], 1), (mean, -1)], recruit_sd, recruit_correlation)
    table.add(PRIORS, 0.0, [(log_numbers[:1, 1:], 1), (mean, -1)], Scatter(fixed=processes.FIRST_LOG_NUMBERS_SD))
    rows = table.add(
        PROCESSES,
        0.0,
        [(log_numbers[1:, 1:], 1)],
        table.hyper(sds, names.SURVIVAL),
        over_years=table.hyper(correlations, names.SURVIVAL_OVER_YEARS),
        over_ages=table.hyper(correlations, names.SURVIVAL_OVER_AGES),
    )
    a_year_before = parameters.number_cells[:-1]
    table.cells.append(cells_at(rows, a_year_before[:, :-1], f_share=1.0, m_share=1.0))
    if table.model.setup.stock.plus_group:
        table.cells.append(cells_at(rows[:, -1], a_year_before[:, -1], f_share=1.0, m_share=1.0))


def _add_pull(table: Residuals, ssb: float) -> None:
    """ln(the given SSB) - ln(the last year's)."""
    stock = table.model.setup.stock
    spawning = with_arrays(Spawning.of(stock), {})
    row = table.add(PULL, np.log(ssb), [], Scatter(fixed=_SLACK))
    last_year = table.model.parameters.number_cells[len(stock.years) - 1]
    shares = spawning.f_before[0, -1], spawning.m_before[0, -1]
    table.cells.append(cells_at(row, last_year, *shares, float(stock.spawning_all_year[0]), spawning.weight[0, -1]))
