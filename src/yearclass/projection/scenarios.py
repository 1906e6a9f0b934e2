"""Scenarios from the words of the settings, each after the interim years."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.dynamics.forward.year import LANDINGS, SSB
from yearclass.projection.closures import RECENT_YEARS, latest_open, study_closures
from yearclass.projection.inputs import Rule, Scenario, extended, random_rows
from yearclass.projection.levels import f_title
from yearclass.projection.projector import Projector
from yearclass.projection.quotas import joined, limits_of, no_years
from yearclass.projection.scenario_options import ControlRule, Part, ScenarioOptions
from yearclass.projection.ssb_target import f_for_target
from yearclass.projection.words import amount


class Scenarios:
    """Makes scenarios for one projector. A TAC is shared among zones and fleets as their recent landings were.

    `missed` lists the years whose target for SSB cannot be met, each after the label of its scenario.
    """

    def __init__(self, projector: Projector) -> None:
        self.projector, self.inputs, self.options = projector, projector.inputs, projector.inputs.options
        self.missed: list[tuple[str, int]] = []
        landings = projector.history[0, :, :, LANDINGS:]
        # A year with weights of 0 has no landings to go by. A zone that alone is closed gets no share.
        closed = study_closures(self.inputs).all(axis=1) | ~landings.any(axis=(1, 2))
        self.recent_years = latest_open(closed[:, None], RECENT_YEARS)
        recent = landings[self.recent_years[:, 0]].mean(axis=0)
        if self.inputs.two_sexes:
            recent = np.stack([recent.sum(axis=0), np.zeros_like(recent[0])])
        self.recent_catch = float(recent.sum())
        self.shares: Floats = (
            recent / self.recent_catch if self.recent_catch > 0 else np.eye(1, recent.size).reshape(recent.shape)
        )
        self.in_words = self.options.has_scenarios or not self.inputs.scenarios
        if self.options.interim and not self.in_words:
            raise InputError("the setting 'interim' needs tac, f or rules: the quota file has its own first years")
        self.interim = no_years(self.shares.shape)
        self.interim_labels: list[str] = []
        if len(self.options.interim) >= self.options.years:
            found = len(self.options.interim)
            raise InputError(f"expected fewer interim years than the {self.options.years} projected, found {found}")
        for year in self.options.interim:
            self.interim = self._from_table(_as_table(year), years=1)
            self.interim_labels.append(self.interim.label)
        if not self.in_words:
            self.interim = _common_start(self.inputs.scenarios, self.options.years)

    @property
    def interim_years(self) -> int:
        """How many years come before the advice year."""
        return len(self.interim.tac)

    @property
    def previous_tac(self) -> Floats | None:
        """By `[area, fleet]`: that of the settings, or else of the last interim year if it has one."""
        if self.options.previous_tac is not None:
            return self.options.previous_tac * self.shares
        return self.interim.tac[-1] if self.interim_years and np.isfinite(self.interim.tac[-1]).all() else None

    def _limited(self, *parts: Part) -> Scenario:
        return joined(self.interim, limits_of(self.inputs, parts, self.shares, self.previous_tac))

    def _year_at(self, multiple: float, level: str) -> Scenario:
        """One year with no TAC, at a multiple of one of the projector's levels of effort."""
        shape = (1, *self.shares.shape)
        return Scenario("", np.full(shape, np.inf), np.full(shape, multiple), np.full(shape, level))

    def tac(self, catches: Sequence[float]) -> Scenario:
        """A TAC for each year after the interim; the last continues."""
        return self._limited(Part(tac=tuple(catches)))

    def tac_change(self, change: float) -> Scenario:
        """The previous TAC, changed by a fraction."""
        return self._limited(Part(tac_change=(change,)))

    def f(self, level: float | str) -> Scenario:
        """A constant apical F."""
        return self._limited(Part(f=(level,)))

    def f_mean(self, value: float) -> Scenario:
        """A constant mean F."""
        return self._limited(Part(f_mean=(value,)))

    def at_basis(self) -> Scenario:
        """Each draw at the F of its own stock status."""
        scenario = joined(self.interim, self._year_at(1.0, "all reference"))
        return replace(scenario, label=f_title(self.projector.points.basis))

    def ssb(self, targets: Sequence[float], years: int) -> Scenario:
        """For each of some years, the F that would bring the next year's median SSB to its target if it went on."""
        label = "SSB to " + " then ".join(map(amount, targets))
        level = "all unit" if self.inputs.f_mean_ages is None else "all mean"
        highest = self.projector.highest_multiple(level)

        def over_target(earlier: Scenario, target: float, f: float) -> float:
            future = self.projector.run([joined(earlier, self._year_at(f, level))], len(earlier.tac) + 2)
            ssb = future.measures[:, 0, -1, :, SSB].sum(axis=1)
            return float(np.median(random_rows(ssb))) / max(target, 1e-300)

        scenario, reasons = self.interim, []
        for target in extended(np.array(targets), years):
            f, unmet = f_for_target(cache(partial(over_target, scenario, target)), highest)
            scenario = joined(scenario, self._year_at(f, level))
            reasons.append(unmet)
            if unmet:
                self.missed.append((label, int(self.inputs.years[-1]) + len(scenario.tac)))
        return replace(scenario, label=label, unmet=reasons[0])

    def _from_table(self, table: ScenarioOptions, years: int) -> Scenario:
        if table.ssb is not None:
            scenario = self.ssb(table.ssb, years)
        else:
            scenario = self._limited(*table.parts or [Part(**{key: getattr(table, key) for key in table.keys})])
        return replace(scenario, label=table.name or scenario.label)

    def rule(self, rule: ControlRule) -> Scenario:
        """A harvest control rule."""
        keys = {key: value for key in ("f", "f_mean", "ssb", "tac_change") if (value := getattr(rule, key)) is not None}
        years = self.options.years - self.interim_years
        target = self._from_table(ScenarioOptions(**keys), years) if keys else self.at_basis()
        (limit, trigger), relative = rule.corners, rule.trigger_ssb is None
        cut = f"{trigger:g} to {limit:g} × reference SSB" if relative else f"SSB {amount(trigger)} to {amount(limit)}"
        label = f"Rule: {target.label}, cut from {cut}"
        if rule.max_change is not None:
            label += f", change within {100 * rule.max_change:g}%"
        change = np.inf if rule.max_change is None else rule.max_change
        return replace(target, label=label, rule=Rule(self.interim_years, limit, trigger, change, relative), unmet="")

    def given(self) -> list[Scenario]:
        """Those of the settings, or else those that came with the data. No two have the same label."""
        options, years = self.options, self.options.years - self.interim_years
        scenarios = [*map(self.tac, options.tac), *map(self.f, options.f), *map(self.rule, options.rules)]
        scenarios += [self._from_table(table, years) for table in options.scenarios]
        scenarios = scenarios or list(self.inputs.scenarios)
        labels = [scenario.label for scenario in scenarios]
        return [
            replace(scenario, label=f"{scenario.label} ({number})") if labels.count(scenario.label) > 1 else scenario
            for number, scenario in enumerate(scenarios, 1)
        ]


def _as_table(year: float | str | ScenarioOptions) -> ScenarioOptions:
    """An interim year: a bare number is a catch, and words are an F."""
    if isinstance(year, ScenarioOptions):
        return year
    return ScenarioOptions(f=(year,)) if isinstance(year, str) else ScenarioOptions(tac=(year,))


def _common_start(scenarios: Sequence[Scenario], years: int) -> Scenario:
    """The first years of a quota file, in which the catch is settled.

    A TAC that all scenarios share settles it, even if their limits on F already differ. Should that leave no year in
    which they part, it is the first in which anything differs.
    """
    tac, multiple, level = (
        np.stack([extended(getattr(scenario, part), years) for scenario in scenarios])
        for part in ("meant_tac", "multiple", "level")
    )
    other_tac, other_f = tac != tac[0], (multiple != multiple[0]) | (level != level[0])
    parted = (other_tac | (other_f & np.isinf(tac))).any(axis=(0, 2, 3))
    count = (parted if parted.any() else other_f.any(axis=(0, 2, 3))).argmax()
    # A scenario with plain numbers as its limits on F is the one that lets the settled catch be taken.
    plainest = (level[:, :count] == "unit").sum(axis=(1, 2, 3)).argmax()
    return Scenario("", tac[plainest, :count], multiple[plainest, :count], level[plainest, :count])
