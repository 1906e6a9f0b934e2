"""Panels as small inline SVG. Each is a picture of its own, so that the page can lay them out for its width."""

import io
import re
import warnings

from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from yearclass.report.drawing import FONT_SIZE, draw
from yearclass.report.parts import Chart, Panel

_LETTER, _LINE = 0.64 * FONT_SIZE, 1.25 * FONT_SIZE
_GEOMETRY = re.compile(r' (?:d|x|y|width|height)="[^"]*"')


def size_of(chart: Chart, panel: Panel) -> tuple[float, float]:
    """Width and height in points."""
    width, height = (290, 200) if chart.columns == 3 else (380, 215)
    if names := panel.y.names:
        height = max(130, 50 + len(names) * (25 if any("\n" in name for name in names) else 15))
    return (320, 270) if chart.square else (width, height)


class Easel:
    """Draws the panels of one page, inside `house_style`.

    Making axes and their ticks costs more than drawing them, so one pair serves for all. Margins are worked out from
    the lengths of the labels, which is far cheaper than a layout engine.
    """

    def __init__(self) -> None:
        self._figure = Figure(dpi=72)
        self._axes = self._figure.add_axes((0, 0, 1, 1))
        self._classes: dict[str, str] = {}
        self._count = 0

    def picture(self, chart: Chart, panel: Panel) -> Markup:
        """An `svg` element."""
        axes, size, file = self._axes, size_of(chart, panel), io.StringIO()
        for artist in (*axes.lines, *axes.collections, *axes.patches, *axes.texts):
            artist.remove()
        axes.dataLim.set(Bbox.null())
        axes.ignore_existing_data_limits = True
        axes.set_xscale("linear")
        axes.set_yscale("linear")
        axes.set(xlim=(1, 2), ylim=(1, 2))
        draw(panel, axes)
        self._figure.set_size_inches(size[0] / 72, size[1] / 72)
        _place(axes, *size)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser sets the text, in its own fonts.
            self._figure.savefig(file, format="svg", transparent=True, metadata={"Date": None})
        self._count += 1
        drawn = re.sub(r"<[^>]*>", self._short_tag, file.getvalue().partition("</defs>")[2])
        label = f"{panel.title or chart.title}: {panel.y.label} by {panel.x.label}"
        start = Markup('<svg class="plot" viewBox="0 0 {} {}" role="img" aria-label="{}">').format(*size, label)
        return start + Markup(re.sub(r">\s+<", "><", drawn).strip())

    def styles(self) -> Markup:
        """The CSS of the pictures so far."""
        return Markup("".join(f".{name}{{{style}}}" for style, name in self._classes.items()))

    def _short_tag(self, match: re.Match[str]) -> str:
        """Round the geometry, share the styles, and keep only the ids that are referred to, made unique."""
        tag = re.sub(r'<g id="[^"]*"', "<g", " ".join(match[0].split()))
        tag = _GEOMETRY.sub(lambda found: re.sub(r"\d+\.\d\d+", lambda x: f"{float(x[0]):.1f}", found[0]), tag)
        tag = re.sub(r'( id="|href="#|url\(#)', rf"\1p{self._count}", tag.replace("xlink:href", "href"))
        return re.sub(r'style="([^"]*)"', self._class_of, tag)

    def _class_of(self, match: re.Match[str]) -> str:
        style = re.sub(r"font-family:[^;]*;?", "", match[1])
        return f'class="{self._classes.setdefault(style, f"s{len(self._classes)}")}"'


def _place(axes: Axes, width: float, height: float) -> None:
    x_lines, y_lines = (label.count("\n") + bool(label) for label in (axes.get_xlabel(), axes.get_ylabel()))
    letters = max((len(line) for label in axes.get_yticklabels() for line in label.get_text().split("\n")), default=0)
    left = 11 + _LINE * y_lines + _LETTER * max(letters, 4)
    bottom = 24 + _LINE * x_lines
    across, up = width - left - 16, height - bottom - 8
    axes.set_position((left / width, bottom / height, across / width, up / height))
    axes.xaxis.set_label_coords(0.5, -21 / up)
    axes.yaxis.set_label_coords((2 + _LINE * y_lines - left) / across, 0.5)
