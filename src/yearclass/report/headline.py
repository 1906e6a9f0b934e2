"""The first screen: status, advice, and what failed."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.common.words import listed
from yearclass.inference.departure import DEPARTED
from yearclass.projection.advice import Advice
from yearclass.projection.scenarios import amount
from yearclass.report.numerals import chance, interval, number
from yearclass.report.parts import Table, Verdict
from yearclass.report.result_to_report import ResultToReport, evenly
from yearclass.report.sections.checks import not_run, verdicts
from yearclass.report.sections.estimation import posterior_differs
from yearclass.report.sections.outlook import shade
from yearclass.report.sections.status import past_draws, past_spread, quadrant_shares, ratio_label

_MOST_SCENARIOS, _SCENARIO_LETTERS = 8, 52
_ROOM = 900
"""Letters beside the status."""
_SAID_BY_VERDICTS = ("The sampler failed a convergence check", "The fit did not converge", DEPARTED)
_QUADRANTS = {
    "green": "Green",
    "overfishing": "Overfishing only",
    "overfished": "Overfished only",
    "red": "Red: both",
}
_STATES = {
    "green": "not overfished, and there is no overfishing",
    "overfishing": "not overfished, but there is overfishing",
    "overfished": "overfished, but there is no overfishing",
    "red": "overfished, and there is overfishing",
}


@dataclass(frozen=True)
class Tile:
    """One figure for the last year, with the lines under it."""

    label: str
    value: str
    details: tuple[str, ...]


@dataclass(frozen=True)
class Status:
    """One zone in the last year. `shares` are the class, the words, the share and its text for each quadrant."""

    title: str
    sentence: str
    tiles: list[Tile]
    shares: list[tuple[str, str, float, str]]


@dataclass(frozen=True)
class Headline:
    """All that the first screen says. `coverage` is that check if it passed: its count is shown even then."""

    statuses: list[Status]
    status_note: str
    advice: list[str]
    scenarios: Table | None
    verdicts: list[Verdict]
    undiagnosed: str
    coverage: list[Verdict]
    warnings: list[str]

    @property
    def failed(self) -> list[Verdict]:
        """The checks that failed."""
        return [verdict for verdict in self.verdicts if verdict.passed is False]

    @property
    def crowded(self) -> bool:
        """Whether the failed checks need a wider column."""
        return _length(x.sentence + x.remedy for x in self.failed) > _ROOM

    @property
    def roomy(self) -> bool:
        """Whether the warnings fit under the failed checks."""
        return _length([*self.warnings, *(x.sentence + x.remedy for x in self.failed)]) < _ROOM


def _length(paragraphs: Iterable[str]) -> int:
    return sum(len(text) + 40 for text in paragraphs)


def headline(reported: ResultToReport) -> Headline:
    """The first screen of a result."""
    advice, found = reported.advice, verdicts(reported)
    warnings = dict.fromkeys((*reported.run.warnings, *(advice.warnings if advice else ())))
    note = "" if reported.run.draws is None else "Medians, with 90% intervals."
    note += " The legacy point is of another model: see Estimates." * bool(posterior_differs(reported))
    if advice is not None:
        same = np.allclose(advice.point.history["recruits"], reported.run.point["recruits"])
        note += " The ratios use apical F" + ("." if same else ", and the projection's replaced recent recruitments.")
    return Headline(
        statuses=[_status(reported, zone, where) for zone, where in reported.zones()],
        status_note=note,
        advice=[] if advice is None else _advice(advice),
        scenarios=None if advice is None else _scenarios(reported, advice),
        verdicts=found,
        undiagnosed=_undiagnosed(reported),
        coverage=[verdict for verdict in found if verdict.anchor == "check-coverage" and verdict.passed],
        warnings=[warning for warning in warnings if not warning.startswith(_SAID_BY_VERDICTS)],
    )


def _undiagnosed(reported: ResultToReport) -> str:
    if reported.is_ensemble:
        return "Only convergence is checked here. The other checks are in each member's own report."
    if not reported.checks:
        return "Only convergence was checked. For the rest, run yearclass diagnose."
    missing = not_run(reported)
    return f"Not run: {listed(missing, len(missing))}. For those, run yearclass diagnose." if missing else ""


def _tile(reported: ResultToReport, label: str, point: Floats, levels: Floats | None) -> Tile:
    if levels is None:
        return Tile(label, number(point[-1]), ())
    legacy = [f"legacy point {number(point[-1])}"] if posterior_differs(reported) else []
    return Tile(label, number(levels[2, -1]), (interval(levels[0, -1], levels[4, -1]), *legacy))


def _status(reported: ResultToReport, zone: int, where: str) -> Status:
    advice, title = reported.advice, f"Stock status in {reported.stock.years[-1]}{where}"
    names = ("ssb", "f_mean") if advice else ("ssb", "f_mean", "recruits")
    tiles = [_tile(reported, reported.label(name), *reported.spread(name, zone)) for name in names]
    if advice is None:
        return Status(title, "", tiles, [])
    ratios = [_tile(reported, ratio_label(advice, x), *past_spread(advice, x, zone)) for x in ("ssb_ratio", "f_ratio")]
    if (draws := past_draws(advice)) is None:
        shares = quadrant_shares(advice.point.history, zone)
        state = _STATES[max(shares, key=lambda name: shares[name])]
        sentence = f"At the point estimate the stock is {state}. Probabilities need a posterior or a bootstrap."
        return Status(title, sentence, ratios + tiles, [])
    shares, met = quadrant_shares(draws, zone), advice.kobe(history=True).isel(zone=zone, year=-1)
    overfished, overfishing = (chance(1 - float(met[name])) for name in ("p_not_overfished", "p_not_overfishing"))
    sentence = f"Chance that it is overfished: {overfished}. Chance of overfishing: {overfishing}."
    return Status(title, sentence, ratios + tiles, [(x, _QUADRANTS[x], p, chance(p)) for x, p in shares.items()])


def _advice(advice: Advice) -> list[str]:
    options = advice.catch_options
    at_basis = options[options["basis"] == options["basis"].iloc[0]]
    catches = [number(x) + f" in {zone}" * (len(advice.zones) > 1) for x, zone in zip(at_basis["catch"], advice.zones)]
    catch = f"{listed(catches)} ({advice.biomass_unit})"
    sentence = f"Fishing at {advice.basis} in {advice.advice_year} gives a catch of {catch}."
    if advice.source == "fit" and advice.draws:
        sentence += " These chances leave out the uncertainty of the assessment."
    return [*([advice.highest_tac.sentence] if advice.highest_tac else []), sentence]


def _shown(advice: Advice) -> Integers:
    """As many scenarios as fit across the card. That of the highest TAC takes the place of its nearest."""
    letters = 1 + max(len(word) for label in advice.scenarios for word in label.split())
    shown = evenly(len(advice.scenarios), min(max(_SCENARIO_LETTERS // letters, 2), _MOST_SCENARIOS))
    tac = advice.highest_tac.tac if advice.highest_tac else None
    if tac and (label := f"TAC {amount(tac)}") in advice.scenarios:
        own = advice.scenarios.index(label)
        shown[1 + np.abs(shown[1:] - own).argmin() if own else 0] = own
    return shown


def _scenarios(reported: ResultToReport, advice: Advice) -> Table:
    green = advice.kobe()["p_green"]
    year = advice.highest_tac.year if advice.highest_tac else int(green["year"][-1])
    shown = _shown(advice)
    chances = green.sel(year=year).values[:, shown]
    rows = [[where.removeprefix(", ") or "Chance", *map(chance, chances[zone])] for zone, where in reported.zones()]
    tones = {(zone, column + 1): shade(p) for (zone, column), p in np.ndenumerate(chances)}
    return Table(
        "Chance of the green quadrant", [f"Green in {year}", *(advice.scenarios[s] for s in shown)], rows, tones=tones
    )
