"""Inputs made ready for the engine, so that any scenarios can be run on the same random numbers."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.common.progress import announce
from yearclass.dynamics.forward.engine import Future, Plan, Recruits, Start, project
from yearclass.dynamics.forward.year import LANDINGS, SSB, Rules, Year
from yearclass.projection.deviations import future_deviations
from yearclass.projection.equilibrium import Equilibria
from yearclass.projection.fishery import describe_fishery, ratio
from yearclass.projection.inputs import ProjectionInputs, Rule, Scenario, extended, owned, random_rows, require_room
from yearclass.projection.recent import replace_recruits, with_errors
from yearclass.projection.recruitment import find_curve, reread
from yearclass.projection.reference_points import find_reference_points
from yearclass.projection.survival import future_survival


class Projector:
    """Curves, replaced recruitments, selectivity, reference points and random numbers, in that order.

    The random numbers reach one year past the projection, for the catch options.
    """

    def __init__(self, inputs: ProjectionInputs, seed: int) -> None:
        self.inputs, self.seed = inputs, seed
        errors, fitting, replacing, mortality, *recruiting, surviving = np.random.default_rng(seed).spawn(7)
        announce("Fitting recruitment")
        ssb = self.assessed_ssb = inputs.measure(inputs.past)[0][..., SSB]
        self.phi = Equilibria(inputs).unfished_phi()
        if not (self.phi > 0).all():
            raise InputError("expected some mature fish with a weight in the projected years, found none")
        self.curves = [
            find_curve(inputs, stock, ssb @ parents, self.phi[:, stock], fitting)
            for stock, parents in enumerate(inputs.parents)
        ]
        self.replaced = replace_recruits(inputs, with_errors(inputs, errors), self.curves, ssb, replacing)
        self.history, self.past_ssb_at_age = inputs.measure(self.replaced.past)
        self.fishery = describe_fishery(inputs, self.replaced.past.f)
        announce("Finding reference points")
        self.points = find_reference_points(inputs, self.curves, self.fishery)
        self.m_factor = owned(
            1 + inputs.m_spread * mortality.uniform(-1, 1, (inputs.options.years + 1, inputs.draws)).T
        )
        self.m_factor[0] = 1.0
        self.start, self._deviations = self._starting_state(surviving), self._draw_deviations(recruiting)
        self.levels = self._effort_levels()

    def _starting_state(self, rng: np.random.Generator) -> Start:
        past, fishery = self.replaced.past, self.fishery
        last_year = past.numbers[:, -1], past.f[:, -1], past.m[:, -1], self.inputs.biology.m, past.transfer
        numbers, f, m, future_m, transfer = (owned(np.broadcast_to(x, past.transfer.shape)) for x in last_year)
        kept = fishery.selectivity * fishery.retained
        discarded = fishery.selectivity - kept
        if self.inputs.discard_share is not None:
            discarded = discarded + kept * self.inputs.discard_share
        fleets = owned(fishery.selectivity), owned(kept), owned(discarded)
        plus_age = owned(np.broadcast_to(self.inputs.biology.plus_age, numbers.shape[:2]))
        survival = future_survival(self.inputs.survival_error, numbers.shape[1:], self.inputs.options.years + 1, rng)
        return Start(numbers, f, m, future_m, transfer, *fleets, plus_age, self.m_factor, owned(survival), self.history)

    def _draw_deviations(self, rngs: list[np.random.Generator]) -> Floats:
        inputs, years = self.inputs, self.inputs.options.years + 1
        each = zip(self.curves, self.replaced.last, rngs)
        deviations = np.stack(
            [future_deviations(inputs, curve, last, years, rng) for curve, last, rng in each], axis=-1
        )
        if inputs.multipliers is not None:
            deviations *= extended(inputs.multipliers, years)
        return owned(deviations)

    @cached_property
    def _printed(self) -> Floats:
        each = zip(self.inputs.recruitment, self.curves, self.phi.T)
        return np.stack([reread(model, curve, phi) for model, curve, phi in each], axis=-1)

    def recruits(self, scenarios: Sequence[Scenario]) -> Recruits:
        """The curves and their deviations, as the engine takes them."""
        inputs = self.inputs
        own = np.stack([(curve.alpha, curve.beta) for curve in self.curves], axis=-1)
        alpha, beta = np.stack(
            [self._printed if scenario.printed_parameters else own for scenario in scenarios], axis=2
        )
        return Recruits(
            curve=np.array([curve.form for curve in self.curves], dtype=np.int64),
            alpha=owned(alpha),
            beta=owned(beta),
            factor=self._deviations[0],
            added=self._deviations[1],
            parents=owned(inputs.parents),
            share=owned(inputs.share),
            least=-np.inf if inputs.conventions.negative_recruits else 0.0,
            unfished_parents=inputs.conventions.unfished_parents,
        )

    def _effort_levels(self) -> dict[str, Floats]:
        """Effort by `[draw, area, fleet]` for each name that a scenario can use.

        A plain name is one fleet's own effort. With `all` before it, the fleets keep their current mix, and their total
        has that apical F. The name `mean` is a mean F of 1.
        """
        current = self.fishery.current
        mix = current / self.fishery.pooled_current[..., None]
        f = {name[2:]: value[..., None] for name, value in self.points.values.items() if name.startswith("f_")}
        f["unit"] = np.ones((1, 1, 1))
        levels = {name: np.broadcast_to(value, current.shape) for name, value in f.items()}
        levels |= {f"all {name}": value * mix for name, value in f.items()}
        most_selected = self.fishery.selectivity.max(axis=(1, 3) if self.inputs.two_sexes else 3, keepdims=True)[..., 0]
        cap = np.broadcast_to(ratio(np.array(self.inputs.options.max_f), most_selected), current.shape)
        if self.inputs.f_mean_ages is not None:
            ages = self.inputs.mean_f_columns
            own, pooled = self.fishery.selectivity[..., ages].mean(axis=3), self.fishery.pooled[..., ages].mean(axis=2)
            if self.inputs.two_sexes:  # They share one effort, and mean F is their average.
                own, pooled = own.mean(axis=1, keepdims=True), pooled.mean(axis=1, keepdims=True)
            levels |= {"mean": ratio(np.ones_like(current), own), "all mean": ratio(mix, pooled[..., None])}
        return levels | {"current": current, "all current": current, "cap": cap}

    def highest_multiple(self, level: str) -> float:
        """The multiple of a level of effort that gives the median draw an apical F of `max_f`."""
        f = (self.levels[level][..., None] * self.fishery.selectivity).sum(axis=2)
        apical = float(np.median(random_rows(f.max(axis=(1, 2)))))
        if apical <= 0:
            raise InputError("expected some recent F at the ages of f_mean_ages, found none")
        return self.inputs.options.max_f / apical

    def plan(self, scenarios: Sequence[Scenario], years: int) -> Plan:
        """Scenarios as the engine takes them."""
        limit = np.zeros((self.inputs.draws, len(scenarios), years, *self.fishery.current.shape[1:]))
        for s, scenario in enumerate(scenarios):
            multiple, level = extended(scenario.multiple, years), extended(scenario.level, years)
            for name in np.unique(level):
                limit[:, s] += self.levels[name][:, None] * (multiple * (level == name))
        rules = [scenario.rule or Rule(years, 0.0, 1.0) for scenario in scenarios]
        relative = np.array([rule.relative for rule in rules])[:, None]
        return Plan(
            tac=owned([extended(scenario.tac, years) for scenario in scenarios]),
            limit=limit,
            rule_from=np.array([rule.first for rule in rules], dtype=np.int64),
            rule=owned([(rule.limit, rule.trigger, rule.change) for rule in rules]),
            reference=owned(np.where(relative, self.points.values["ssb_reference"][:, None], 1.0)),
            rule_sees_this_year=False,
            status=owned(self.inputs.status),
            max_effort=owned(self.levels["cap"]),
            single_pass=self.inputs.conventions.single_pass,
        )

    def run(self, scenarios: Sequence[Scenario], years: int) -> Future:
        """Project every draw under each scenario."""
        inputs = self.inputs
        columns = max(len(inputs.ages), LANDINGS + max(inputs.fleets) - 1)
        require_room(inputs.draws, len(scenarios), years, len(inputs.zones), columns)
        year = inputs.new_year(max(inputs.fleets))
        return run_engine(inputs.rules, year, self.start, self.recruits(scenarios), self.plan(scenarios, years))


def run_engine(rules: Rules, year: Year, start: Start, recruits: Recruits, plan: Plan) -> Future:
    """Project as many draws, scenarios and years as the plan has. `year` holds the future's biology."""
    draws, scenarios, years, groups, fleets = plan.limit.shape
    at_age = (draws, scenarios, years, groups, year.numbers.shape[1])
    out = Future(
        numbers=np.zeros(at_age),
        f=np.zeros(at_age),
        measures=np.zeros((*at_age[:-1], LANDINGS + fleets)),
        ssb_at_age=np.zeros(at_age[1:]),
        plus_age=np.zeros((draws, scenarios, groups)),
    )
    tac, limit = np.zeros((2, groups, fleets))
    project(rules, start, recruits, plan, year, tac, limit, out)
    if not np.isfinite(out.measures).all():
        raise InputError(
            "the projected stock grew too large to compute; check the spawner-recruit parameters, the weights and "
            "their units"
        )
    return out
