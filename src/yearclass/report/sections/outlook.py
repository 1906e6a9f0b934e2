"""Catch advice: the Kobe II tables and the projections."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from yearclass.common.arrays import Floats
from yearclass.projection.advice import Advice
from yearclass.report import looks
from yearclass.report.advice_to_report import AdviceToReport
from yearclass.report.fans import fan
from yearclass.report.numerals import chance, interval, number
from yearclass.report.parts import YEARS, Axis, Chart, Item, Notes, Panel, Table
from yearclass.report.result_to_report import evenly, quantiles
from yearclass.report.sections.status import ratio_label
from yearclass.stock.units import short_unit

_MOST_FANS = 9
_PAST_YEARS = 15
KOBE_TITLES = {
    "p_green": "Kobe II: chance of the green quadrant (%)",
    "p_not_overfishing": "Kobe II: chance of no overfishing (%)",
    "p_not_overfished": "Kobe II: chance of not being overfished (%)",
}


def items(reported: AdviceToReport) -> Iterator[Item]:
    """The scenarios over all projected years."""
    advice = reported.advice
    if reported.is_ices:
        yield _below_blim(advice)
    for name in KOBE_TITLES:
        yield from (kobe_table(advice, name, zone, where) for zone, where in reported.zones())
    yield _shortfall(advice)
    yield _scenarios(reported, advice)
    yield from (_fans(reported, advice, zone, where) for zone, where in reported.zones())
    yield Notes("What the projections assume", advice.assumptions)


def shade(probability: float) -> str:
    """The class of a cell, in steps of ten points from 50%."""
    return f"p{min(int(10 * probability + 1e-9), 9)}" if probability >= 0.5 else "p0"


def _below_blim(advice: Advice) -> Table:
    risk = advice._chances()["p_below_blim"].isel(zone=0)
    cells = pd.DataFrame(risk.values, advice.scenarios, risk["year"].values).map(lambda p: chance(p).removesuffix("%"))
    return Table.crossed("Chance of SSB below Blim (%)", cells, "Scenario")


def kobe_table(advice: Advice, name: str, zone: int, where: str) -> Table:
    """One of the three, for one zone."""
    matrix = advice.kobe_matrix(name, zone + 1)
    tones = {(row, column + 1): shade(p) for (row, column), p in np.ndenumerate(matrix.to_numpy())}
    note = kobe_note(advice, name) + (" From 50% upwards, darker shading means a higher chance.") * (name == "p_green")
    percentages = matrix.map(lambda p: chance(p).removesuffix("%"))
    return Table.crossed(KOBE_TITLES[name] + where, percentages, "Scenario", tones=tones, note=note)


def kobe_note(advice: Advice, name: str) -> str:
    """What one of the three counts."""
    notes = {
        "p_green": (
            "SSB is at least its reference point, and F is at most its reference point. TACs are in "
            f"{short_unit(advice.biomass_unit)}."
        ),
        "p_not_overfishing": f"Apical F is at most {advice.basis}.",
        "p_not_overfished": f"SSB is at least the equilibrium SSB at {advice.basis}.",
    }
    return notes[name]


def _shortfall(advice: Advice) -> Table:
    """The years in which the limit on F keeps landings below the TAC."""
    missed = (advice.draws or advice.point).future["shortfall"].sum(["zone", "fleet"])
    missed = missed if advice.draws else missed.expand_dims("draw")
    chances, means = (missed > 0).mean("draw").values, missed.mean("draw").values
    rows = [
        [advice.scenarios[s], str(missed["year"].values[y]), chance(chances[s, y]), number(means[s, y])]
        for s, y in np.argwhere(chances > 0)
    ]
    header = ["Scenario", "Year", "Chance", f"Mean shortfall ({short_unit(advice.biomass_unit)})"]
    return Table("Shortfall: TAC that cannot be landed", header, rows, folded=True)


def _courses(advice: Advice, name: str, zone: int) -> tuple[np.ndarray, Floats]:
    """Recent and projected years, and the `quantiles` of a series by scenario and year."""
    outcome = advice.draws or advice.point
    past, future = outcome.history[name].isel(zone=zone), outcome.future[name].isel(zone=zone)
    past = past.isel(year=slice(-_PAST_YEARS, None))
    before, after = (quantiles(x.values if advice.draws else x.values[None]) for x in (past, future))
    before = np.repeat(before[:, None], len(advice.scenarios), axis=1)
    return np.concatenate([past["year"], future["year"]]), np.concatenate([before, after], axis=-1)


def _scenarios(reported: AdviceToReport, advice: Advice) -> Chart:
    styles, panels, tables = looks.ordered(advice.scenarios, 1.7), [], []
    for name in ("ssb_ratio", "f_ratio", "yield"):
        title = "Catch" if name == "yield" else ratio_label(advice, name)
        label = reported.label(name) if name == "yield" else f"{title} (ratio)"
        for zone, where in reported.zones():
            years, levels = _courses(advice, name, zone)
            medians, now = levels[2], int(np.searchsorted(years, reported.years[-1]))
            ceiling = 1.5 * max(medians[0, : now + 1].max(), 2)
            cut = name == "f_ratio" and medians.max() > ceiling
            y = Axis(label, limits=(0, ceiling) if cut else None)
            panel = Panel(title + where, YEARS, y, "higher values are cut off" * bool(cut))
            for look, values in zip(styles, medians):
                panel.plot(years[now:], values[now:], look)
            panel.plot(years[: now + 1], medians[0, : now + 1], looks.BASE.named("History"))
            panels.append(panel if name == "yield" else panel.across(1, looks.REFERENCE.named("Reference")))
            tables.append(Table.crossed(label + where, pd.DataFrame(medians.T, years, advice.scenarios), "Year"))
    caption = "Medians over the draws." if advice.draws else "The deterministic run."
    return Chart("projection", "The scenarios side by side", caption, panels, tables, in_pairs=len(advice.zones) > 1)


def _fans(reported: AdviceToReport, advice: Advice, zone: int, where: str) -> Chart:
    years, levels = _courses(advice, "ssb", zone)
    reference = float(np.median((advice.draws or advice.point).reference_points["ssb_reference"].values[..., zone]))
    shown = evenly(len(advice.scenarios), _MOST_FANS if advice.draws else 0)
    y, panels = Axis(reported.label("ssb"), limits=(0, 1.04 * max(levels.max(), reference) or 1)), []
    for scenario in shown:
        panel = fan(Panel(advice.scenarios[scenario], YEARS, y), years, None, levels[:, scenario])
        panel.across(reference, looks.REFERENCE.named(f"Median SSB at {advice.basis}"))
        panels.append(panel.upright(reported.years[-1], looks.GUIDE.named("Last year of data")))
    cells = {
        label: [f"{number(x[2])} ({interval(x[0], x[4])})" for x in levels[:, scenario].T]
        for scenario, label in enumerate(advice.scenarios)
    }
    table = Table.of(f"{reported.label('ssb')}{where}: median and 90% interval", {"Year": years, **cells})
    some = f" {len(shown)} of the {len(advice.scenarios)} scenarios are drawn." * (len(shown) < len(advice.scenarios))
    name = "fans" if zone == 0 else f"fans_{zone + 1}"
    return Chart(name, f"SSB under each scenario{where}", f"All panels share one scale.{some}", panels, [table])
