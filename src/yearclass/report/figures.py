"""The charts of a page as Matplotlib figures."""

import math
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from yearclass.common.errors import InputError, unknown_name
from yearclass.projection.advice import Advice
from yearclass.report.contents import contents
from yearclass.report.drawing import draw, house_style, line_style, wrapped
from yearclass.report.looks import Look
from yearclass.report.parts import Chart, Panel, Section
from yearclass.report.result_to_report import ResultToReport
from yearclass.report.svg import size_of
from yearclass.results.check import Check
from yearclass.results.run import AssessmentRun

_PRINTED_WIDTH, _PRINTED_DPI = 290, 300
"""Two such panels have letters of 8 points once they are scaled to a text that is 17 cm wide."""
_TITLE_WIDTH = 38


def figure(name: str, run: AssessmentRun, advice: Advice | None = None, checks: Sequence[Check] = ()) -> Figure:
    """A figure of a result's report."""
    return figure_from(contents(ResultToReport(run, advice, checks)), name)


def figure_from(sections: Iterable[Section], name: str) -> Figure:
    """The named chart as one figure, which pyplot knows nothing of."""
    if name not in (charts := charts_of(sections)):
        raise InputError(unknown_name("figure", name, charts))
    chart = charts[name]
    return _drawn(chart, chart.columns, *max(size_of(chart, panel) for panel in chart.panels))


def charts_of(sections: Iterable[Section]) -> dict[str, Chart]:
    """By name."""
    return {item.name: item for section in sections for item in section.items if isinstance(item, Chart)}


def save_for_print(chart: Chart, paths: Sequence[Path]) -> None:
    """Write a chart in the format of each path. It has two columns at most, so that it can be read on a page."""
    width, height = max(size_of(chart, panel) for panel in chart.panels)
    columns = min(len(chart.panels), 2)
    made = _drawn(chart, columns, _PRINTED_WIDTH if columns > 1 else width, height)
    with house_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for path in paths:
            made.savefig(path, dpi=_PRINTED_DPI)


def _drawn(chart: Chart, columns: int, width: float, height: float) -> Figure:
    """The sizes are those of one panel, in points."""
    rows = math.ceil(len(chart.panels) / columns)
    across = max(1, int(columns * width // (50 + 6 * max((len(look.label) for look in chart.legend), default=0))))
    height = rows * (height + 25) + 16 * math.ceil(len(chart.legend) / across)
    with house_style():
        made = Figure(figsize=(columns * width / 72, height / 72), layout="constrained")
        for position, panel in enumerate(chart.panels, 1):
            axes = made.add_subplot(rows, columns, position)
            draw(panel, axes)
            title = _title(panel) or wrapped(chart.title, _TITLE_WIDTH)
            axes.set_title(title, loc="left", fontsize="medium", fontweight="bold")
        if chart.legend:
            handles, labels = [_handle(look) for look in chart.legend], [look.label for look in chart.legend]
            made.legend(handles, labels, loc="outside lower center", ncols=across, frameon=False)
    return made


def _title(panel: Panel) -> str:
    """The note follows the title after a dot, as on the page, or has a line of its own if both do not fit on one."""
    parts = [part for part in (panel.title, panel.note) if part]
    if len(line := " · ".join(parts)) <= _TITLE_WIDTH:
        return line
    return "\n".join(wrapped(part, _TITLE_WIDTH) for part in parts)


def _handle(look: Look) -> Artist:
    if look.shape == "area":
        return Patch(facecolor=look.colour, alpha=look.opacity)
    return Line2D([], [], **line_style(look))
