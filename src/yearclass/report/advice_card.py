"""The advice, as the first screen shows it."""

import numpy as np

from yearclass.common.arrays import Integers
from yearclass.common.words import listed
from yearclass.projection.advice import Advice, AdvisedCatch
from yearclass.projection.words import amount
from yearclass.report.advice_to_report import AdviceToReport
from yearclass.report.numerals import chance, number
from yearclass.report.parts import Table
from yearclass.report.result_to_report import evenly
from yearclass.report.sections.options import formatted
from yearclass.report.sections.outlook import shade
from yearclass.stock.units import short_unit

_MOST_SCENARIOS, _SCENARIO_LETTERS = 8, 52
_KEY_OPTIONS = ("Advice rule", "Advised catch, as a TAC", "Mean F = Fmsy", "Current F", "No catch")
_OLDER = (
    "An earlier release saved this projection, so it has no checked headline advice. To get that advice, run "
    "yearclass project."
)


def advice_lines(advice: Advice) -> list[str]:
    """The headline, which is shown in bold, and then what it rests on."""
    highest = [advice.highest_tac.sentence] if advice.highest_tac else []
    if advice.headline is None:
        return [_OLDER, *highest, *_at_basis(advice)]
    lines = [advice.headline.sentence, " ".join(advice.headline.notes)]
    if advice.framework == "iccat":
        others = [*_set_aside(advice.headline, highest), *_at_basis(advice)]
        lines.append(" ".join(others))
    if advice.source == "fit" and advice.draws:
        lines[-1] += " These chances leave out the uncertainty of the assessment."
    return [line.strip() for line in lines if line]


def _set_aside(headline: AdvisedCatch, highest: list[str]) -> list[str]:
    """The sentence on the highest TAC, if that is not the headline. One that rests on a missing F is left out."""
    if headline.catch is None:
        return []
    return [
        f"Meeting the goal is not enough to make a TAC safe here. {x}"
        for x in highest
        if not x.startswith(headline.sentence)
    ]


def _at_basis(advice: Advice) -> list[str]:
    rows = advice.catch_options[advice.catch_options["basis"] == advice.basis]
    if rows["catch"].isna().any() or (advice.headline and advice.headline.basis == advice.basis):
        return []
    catches = [number(x) + f" in {zone}" * (len(advice.zones) > 1) for x, zone in zip(rows["catch"], advice.zones)]
    unit = short_unit(advice.biomass_unit)
    return [f"Fishing at {advice.basis} in {advice.advice_year} gives a catch of {listed(catches)} ({unit})."]


def key_table(reported: AdviceToReport) -> Table:
    """Under ICES a few catch options, and under ICCAT the chance of the green quadrant."""
    return _key_options(reported) if reported.is_ices else _green(reported)


def _key_options(reported: AdviceToReport) -> Table:
    options, year = reported.advice.catch_options.set_index("basis"), reported.advice.advice_year
    rows = options.loc[[label for label in _KEY_OPTIONS if label in options.index]]
    titles = {
        "catch": "Catch",
        "f_mean": "Mean F",
        "ssb_next": f"SSB in {year + 1}",
        "p_below_blim": "Chance below Blim",
    }
    columns = {title: rows[name].map(formatted(reported, name)) for name, title in titles.items()}
    return Table.of("Some catch options", {f"In {year}": rows.index, **columns})


def _advised(advice: Advice) -> int | None:
    """The position of the scenario that has the advised TAC."""
    tacs = advice.headline and advice.headline.catch, advice.highest_tac and advice.highest_tac.tac
    labels = [label for tac in tacs if tac and (label := f"TAC {amount(tac)}") in advice.scenarios]
    return advice.scenarios.index(labels[0]) if labels else None


def _shown(advice: Advice) -> Integers:
    """A few scenarios. That of the advised TAC takes the place of its nearest."""
    letters = 1 + max(len(word) for label in advice.scenarios for word in label.split())
    shown = evenly(len(advice.scenarios), min(max(_SCENARIO_LETTERS // letters, 2), _MOST_SCENARIOS))
    if (own := _advised(advice)) is not None:
        shown[1 + np.abs(shown[1:] - own).argmin() if own else 0] = own
    return shown


def _green(reported: AdviceToReport) -> Table:
    advice = reported.advice
    green = advice.kobe()["p_green"]
    year = advice.highest_tac.year if advice.highest_tac else int(green["year"][-1])
    shown = _shown(advice)
    chances = green.sel(year=year).values[:, shown]
    rows = [[where.removeprefix(", ") or "Chance", *map(chance, chances[zone])] for zone, where in reported.zones()]
    tones = {(zone, column + 1): shade(p) for (zone, column), p in np.ndenumerate(chances)}
    header = [f"Green in {year}", *(advice.scenarios[s] for s in shown)]
    return Table("Chance of the green quadrant", header, rows, tones=tones, wraps=True)
