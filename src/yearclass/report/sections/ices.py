"""Stock status against the ICES reference points."""

import json
from collections.abc import Iterator

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.projection.advice import Advice
from yearclass.projection.ices.points import NAMES
from yearclass.projection.words import ices_rounded
from yearclass.report import looks
from yearclass.report.advice_to_report import AdviceToReport
from yearclass.report.fans import fan, fan_columns
from yearclass.report.looks import Look
from yearclass.report.numerals import MISSING, interval, number
from yearclass.report.parts import YEARS, Axis, Chart, Item, Panel, Table
from yearclass.report.result_to_report import quantiles
from yearclass.report.sections.status import past_spread
from yearclass.stock.units import short_unit

_TITLES = dict(NAMES.values())
_LINES = {
    "ssb": {"blim": (looks.RED, ()), "msy_btrigger": (looks.ORANGE, looks.DASHED)},
    "f_mean": {"fbar_msy": (looks.GREEN, looks.DASHED), "fbar_lim": (looks.PURPLE, ())},
}


def items(reported: AdviceToReport) -> Iterator[Item]:
    """Nothing, unless the framework is ICES."""
    if reported.is_ices:
        yield _history(reported)
        yield _points(reported)
        if "long_term_yield" in reported.advice.further_tables:
            yield _yield_curve(reported)


def point_values(advice: Advice, name: str) -> Floats:
    """The one value of an ICES point, or the different ones of a pool's members. None that was not found."""
    values = np.unique((advice.draws or advice.point).reference_points[name].values)
    return values[np.isfinite(values)]


def _history(reported: AdviceToReport) -> Chart:
    advice, panels, tables = reported.advice, [], []
    for name, lines in _LINES.items():
        spread = past_spread(advice, name, 0)
        panel = fan(Panel(reported.name(name), YEARS, Axis(reported.label(name))), reported.years, *spread)
        for point, (colour, dashes) in lines.items():
            for value in point_values(advice, point):
                panel.plot(
                    reported.years[[0, -1]], [value, value], Look(_TITLES[point], colour, size=1.3, dashes=dashes)
                )
        panels.append(panel)
        tables.append(Table.of(reported.label(name), {"Year": reported.years, **fan_columns(*spread)}))
    caption = "Any recruitments that the projection replaces are replaced here too."
    return Chart("ices_status", "Status against the ICES reference points", caption, panels, tables)


def _points(reported: AdviceToReport) -> Table:
    advice, rows = reported.advice, []
    flags = json.loads(advice.point.reference_points.attrs["flags"])
    for name, title in _TITLES.items():
        is_f = name.startswith("fbar")
        values = " or ".join(map(ices_rounded if is_f else number, point_values(advice, name)))
        rows.append([f"{title} ({reported.unit('f_mean' if is_f else 'ssb')})", values or MISSING, flags[name]])
    note = f"Each F is the {reported.name('f_mean').replace('Mean F,', 'mean over')}."
    if advice.draws and advice.source != "fit" and "breakpoint" in advice.draws.reference_points:
        levels = quantiles(advice.draws.reference_points["breakpoint"].values[:, 0])
        note += f" In 90% of the draws, the breakpoint that gives Blim is from {interval(levels[0], levels[4])}."
    return Table("ICES reference points", ["Reference point", "Value", "Basis"], rows, note, half=True)


def _yield_curve(reported: AdviceToReport) -> Chart:
    advice, curve = reported.advice, reported.advice.further_tables["long_term_yield"]
    x, y = reported.label("f_mean"), f"Median yield ({short_unit(advice.biomass_unit)})"
    fished = curve[curve["f_mean"] > 0]
    panel = Panel("", Axis(x), Axis(y)).plot(fished["f_mean"], fished["landings"], looks.MEDIAN.named(""))
    panel.plot(curve["f_mean"], curve["landings"], looks.MEDIAN.dot(label="Simulated"))
    for name, colour in (("fbar_msy", looks.GREEN), ("fbar_p05", looks.ORANGE)):
        for value in point_values(advice, name):
            panel.upright(value, Look(_TITLES[name], colour, size=1.3, dashes=looks.DASHED * (name == "fbar_msy")))
    table = Table.of("Long-term yield", {x: curve["f_mean"], y: curve["landings"]})
    caption = (
        "Simulated at constant target F, with advice error and without the ICES advice rule. Yield is landings where "
        "discards are known."
    )
    return Chart("long_term_yield", "Long-term yield", caption, [panel], [table])
