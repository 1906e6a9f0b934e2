"""The long term at a constant target F: the projection engine, run a block of years at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.forward.engine import Future, Plan, Start
from yearclass.dynamics.forward.year import DISCARDS, LANDINGS, SSB
from yearclass.projection.deviations import first_deviation, next_deviation
from yearclass.projection.inputs import Rule, Scenario, owned, random_rows
from yearclass.projection.projector import Projector, run_engine
from yearclass.projection.survival import survival_factors

YEARS, KEPT_YEARS = 150, 50
ERROR_RHO, ERROR_SIGMA = 0.423, 0.212
"""Advice error multiplies the intended F by exp(e), where e' = rho e + sigma z."""
_CUT = 3.0
"""Recruitment deviations are cut at this many marginal standard deviations."""
_FEWEST_RUNS, _MOST_RUNS = 500, 1000
_STREAM = 1
"""With the seed, it gives random numbers that are apart from the projection's own."""


@dataclass(frozen=True, eq=False)
class Settled:
    """The last years of the simulation, `[run, year]`."""

    ssb: Floats
    landings: Floats


class LongTerm:
    """Runs that start from the draws of one stock. Every F meets the same random numbers, which are drawn anew.

    Only one block of `KEPT_YEARS` is held at a time, so memory does not grow with `years`. Row 0 of each array is the
    engine's deterministic run, which is not used.
    """

    def __init__(self, projector: Projector, years: int = YEARS) -> None:
        self.projector, self.inputs, self.blocks = projector, projector.inputs, years // KEPT_YEARS
        self.rows = _rows(self.inputs.draws)
        self.curve = projector.curves[0].for_long_term(self.rows)

    @property
    def runs(self) -> int:
        """How many are simulated."""
        return len(self.rows) - 1

    def at(self, f_mean: float, *, error: bool, trigger: float | None = None) -> Settled:
        """Fish at a mean F, with or without advice `error`, and under the advice rule if there is a `trigger`."""
        recruiting, advising, surviving = np.random.default_rng([self.projector.seed, _STREAM]).spawn(3)
        scenario = self._scenario(f_mean, trigger)
        start, plan = self._start(), self._plan(scenario)
        recruits = self.projector.recruits([scenario])
        recruits = recruits._replace(alpha=recruits.alpha[self.rows], beta=recruits.beta[self.rows])
        deviations, errors = self._deviations(recruiting), _advice_errors(len(self.rows), advising)
        survival_error = self.inputs.survival_error and self.inputs.survival_error.take(self.rows)
        survival = survival_factors(survival_error, start.numbers.shape[1:], surviving)
        for _ in range(self.blocks):
            factor, added = np.moveaxis(_block(deviations), -1, 0)[..., None]
            effort = plan.limit * _block(errors)[:, None, :, None, None] if error else plan.limit
            future = run_engine(
                self.inputs.rules,
                self.inputs.new_year(plan.limit.shape[-1]),
                start._replace(survival_factor=_block(survival)),
                recruits._replace(factor=owned(factor), added=owned(added)),
                plan._replace(limit=effort),
            )
            start = _continued(start, future)
        measures = future.measures[1:, 0, :, 0]
        return Settled(measures[..., SSB], measures[..., LANDINGS:].sum(axis=-1) - measures[..., DISCARDS])

    def _scenario(self, f_mean: float, trigger: float | None) -> Scenario:
        shape = (1, 1, max(self.inputs.fleets))
        rule = None if trigger is None else Rule(first=0, limit=0.0, trigger=trigger, relative=False)
        return Scenario("", np.full(shape, np.inf), np.full(shape, f_mean), np.full(shape, "all mean"), rule)

    def _start(self) -> Start:
        """The last year of data. M has no noise in the long term."""
        start = Start(*(array[self.rows % len(array)] for array in self.projector.start))
        return start._replace(m_factor=np.ones((len(self.rows), KEPT_YEARS)))

    def _plan(self, scenario: Scenario) -> Plan:
        plan = self.projector.plan([scenario], KEPT_YEARS)
        by_run = {name: getattr(plan, name)[self.rows] for name in ("limit", "reference", "max_effort")}
        return plan._replace(rule_sees_this_year=True, **by_run)

    def _deviations(self, rng: np.random.Generator) -> Iterator[Floats]:
        """For each year, what multiplies the curve's recruits and what is added to them, `[run, 2]`."""
        curve, deviation = self.curve, first_deviation(self.curve)
        bound = _CUT * curve.sigma / np.sqrt(1 - curve.rho**2)
        while True:
            deviation = next_deviation(self.inputs, curve, deviation, rng)
            residual, cut = deviation.residual.clip(-bound, bound), deviation
            if curve.pool is None:
                cut = replace(cut, factor=np.exp(residual)) if curve.lognormal else replace(cut, added=residual)
            yield np.stack([cut.factor, cut.added], axis=1)


def _rows(draws: int) -> Integers:
    """Row 0, and then the draw of each run. A few draws are each used alike; of many, some are taken evenly."""
    available = random_rows(np.arange(draws))
    runs = min(len(available) * -(-_FEWEST_RUNS // len(available)), _MOST_RUNS)
    return np.append(0, available[np.arange(runs) * len(available) // runs])


def _advice_errors(runs: int, rng: np.random.Generator) -> Iterator[Floats]:
    """exp(e) for each year, from the stationary distribution on."""
    error = ERROR_SIGMA / np.sqrt(1 - ERROR_RHO**2) * rng.standard_normal(runs)
    while True:
        yield np.exp(error)
        error = ERROR_RHO * error + ERROR_SIGMA * rng.standard_normal(runs)


def _block(years: Iterator[Floats]) -> Floats:
    """The next block of years, along the second axis."""
    return np.stack(list(islice(years, KEPT_YEARS)), axis=1)


def _continued(start: Start, future: Future) -> Start:
    """The state at the end of a block, with as many years of SSB as the first block had to look back on."""
    measures = np.concatenate([start.measures, future.measures[:, 0]], axis=1)[:, KEPT_YEARS:]
    return start._replace(
        numbers=owned(future.numbers[:, 0, -1]),
        f=owned(future.f[:, 0, -1]),
        m=start.future_m,
        plus_age=owned(future.plus_age[:, 0]),
        measures=owned(measures),
    )
