"""Scenarios from the words of the settings, and the default ones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.dynamics.forward.year import LANDINGS
from yearclass.projection.closures import RECENT_YEARS, latest_open, study_closures
from yearclass.projection.inputs import Scenario, extended
from yearclass.projection.options import LARGEST_F, ControlRule, f_title, read_f
from yearclass.projection.projector import Projector

LADDER = (0.0, 0.5, 0.75, 0.9, 1.0, 1.1, 1.25, 1.5, 2.0)

type Limits = tuple[float, float, str]
"""One year's total TAC, and its F limit as a multiple of a named level."""


def amount(value: float) -> str:
    """A catch or a biomass, for a label or a sentence."""
    return f"{value:,.0f}" if value >= 1e5 else f"{value:,.6g}"


def rounded(value: float, digits: int = 3) -> float:
    """To some significant figures."""
    return float(f"{value:.{digits}g}")


class Scenarios:
    """Makes scenarios for one projector. A TAC is shared among zones and fleets as their recent landings were."""

    def __init__(self, projector: Projector) -> None:
        self.inputs, self.options = projector.inputs, projector.inputs.options
        self.basis = projector.points.basis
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
        self.in_words = bool(self.options.tac or self.options.f or self.options.rules or not self.inputs.scenarios)
        if self.in_words:
            interim = [
                _f_limits(year) if isinstance(year, str) else (year, 1.0, "cap") for year in self.options.interim
            ]
            self._interim = self._by_year(interim)
        elif self.options.interim:
            raise InputError("the setting 'interim' needs tac, f or rules: the quota file has its own first years")
        else:
            self._interim = _common_start(self.inputs.scenarios, self.options.years)
        self.interim_years = len(self._interim[0])
        if self.interim_years >= self.options.years:
            raise InputError(
                f"expected fewer interim years than the {self.options.years} projected, found {self.interim_years}"
            )

    def _by_year(self, years: Sequence[Limits]) -> tuple[np.ndarray, ...]:
        shape = (len(years), *self.shares.shape)
        tac = [np.full(shape[1:], total) if np.isinf(total) else total * self.shares for total, _, _ in years]
        multiple, level = ([np.full(shape[1:], year[column]) for year in years] for column in (1, 2))
        return np.reshape(tac, shape), np.reshape(multiple, shape), np.array(level, dtype=str).reshape(shape)

    def _after_interim(self, label: str, years: Sequence[Limits]) -> Scenario:
        tac, multiple, level = (np.concatenate(pair) for pair in zip(self._interim, self._by_year(years)))
        return Scenario(label, tac, multiple, level)

    def tac(self, catches: Sequence[float]) -> Scenario:
        """A TAC for each year after the interim; the last continues."""
        label = "TAC " + " then ".join(amount(catch) for catch in catches) if any(catches) else "No catch"
        return self._after_interim(label, [(catch, 1.0, "cap") for catch in catches])

    def f(self, level: float | str) -> Scenario:
        """A constant F."""
        return self._after_interim(f_label(level), [_f_limits(level)])

    def at_basis(self) -> Scenario:
        """Each draw at the F of its own stock status."""
        return self._after_interim(f_title(self.basis), [(np.inf, 1.0, "all reference")])

    def rule(self, rule: ControlRule) -> Scenario:
        """A harvest control rule."""
        target = self.at_basis() if rule.f is None else self.f(rule.f)
        label = f"Rule: {target.label}, cut from {rule.trigger:g} to {rule.limit:g} × reference SSB"
        if rule.max_change is not None:
            label += f", change within {100 * rule.max_change:g}%"
        change = np.inf if rule.max_change is None else rule.max_change
        return replace(target, label=label, rule=(self.interim_years, rule.limit, rule.trigger, change))

    def chosen(self, highest_tac: float | None) -> list[Scenario]:
        """Those of the settings; else those that came with the data; else the ladder of TACs, with the highest."""
        options = self.options
        scenarios = [*map(self.tac, options.tac), *map(self.f, options.f), *map(self.rule, options.rules)]
        ladder = sorted({highest_tac or 0.0, *(rounded(step * self.recent_catch) for step in LADDER)})
        scenarios = scenarios or list(self.inputs.scenarios) or [self.tac([catch]) for catch in ladder]
        labels = [scenario.label for scenario in scenarios]
        return [
            replace(scenario, label=f"{scenario.label} ({number})") if labels.count(scenario.label) > 1 else scenario
            for number, scenario in enumerate(scenarios, 1)
        ]


def _f_limits(level: float | str) -> Limits:
    multiple, name = read_f(level) if isinstance(level, str) else (level, "unit")
    if multiple > LARGEST_F:
        raise InputError(f"expected an F, or a multiple of one, of {LARGEST_F:g} or less, found {multiple:g}")
    return np.inf, multiple, f"all {name}"


def f_label(level: float | str) -> str:
    """How a constant F is printed."""
    if not isinstance(level, str):
        return f"F = {level:g}"
    multiple, name = read_f(level)
    title = f_title(name)
    return title[0].upper() + title[1:] if multiple == 1 else f"{multiple:g} × {title}"


def _common_start(scenarios: Sequence[Scenario], years: int) -> tuple[np.ndarray, ...]:
    """The first years, in which all scenarios are alike."""
    parts = [np.stack([extended(getattr(s, part), years) for s in scenarios]) for part in ("tac", "multiple", "level")]
    differ = np.any([(part != part[0]).any(axis=(0, 2, 3)) for part in parts], axis=0)
    return tuple(part[0, : differ.argmax()] for part in parts)
