"""Panels on Matplotlib axes."""

import textwrap
from contextlib import AbstractContextManager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import axis as mpl_axis
from matplotlib import ticker
from matplotlib.axes import Axes

from yearclass.common.arrays import Floats
from yearclass.report.looks import FAINT, GREY, INK, Look
from yearclass.report.numerals import tick
from yearclass.report.parts import Axis, Mark, Panel

FONT_SIZE = 9.5
_LETTERS_ACROSS = 39
_STYLE = {
    "font.size": FONT_SIZE,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.axisbelow": True,
    "axes.xmargin": 0.03,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "pdf.fonttype": 42,  # TrueType, which journals ask for.
    "svg.fonttype": "none",
    "svg.hashsalt": "yearclass",
}


def house_style() -> AbstractContextManager[None]:
    """Our settings in place of the user's, inside a block."""
    return matplotlib.style.context(["default", _STYLE])


def line_style(look: Look) -> dict[str, Any]:
    """The arguments of a `Line2D`."""
    if look.shape == "line":
        dashes = (0, look.dashes) if look.dashes else "-"
        return {"color": look.colour, "alpha": look.opacity, "linewidth": look.size, "linestyle": dashes}
    ring = look.shape == "ring"
    return {
        "color": look.colour,
        "alpha": look.opacity,
        "linestyle": "none",
        "marker": "o",
        "markersize": look.size,
        "markerfacecolor": "white" if ring else look.colour,
        "markeredgewidth": 1.1 if ring else 0,
    }


def draw(panel: Panel, axes: Axes) -> None:
    """Draw the marks, the scales and the labels of the axes. Later marks lie over earlier ones."""
    for mark in panel.marks:
        _draw_mark(mark, axes)
    axes.set_xscale("log" if panel.x.scale == "log" else "linear")
    axes.set_yscale("log" if panel.y.scale == "log" else "linear")
    axes.autoscale()
    axes.set_xlim(_limits(panel.x, axes.get_xlim(), axes.dataLim.intervalx))
    axes.set_ylim(_limits(panel.y, axes.get_ylim(), axes.dataLim.intervaly))
    for mark in panel.marks:
        if mark.kind == "words":
            _write(mark, axes)
    _set_ticks(panel.x, axes.xaxis)
    _set_ticks(panel.y, axes.yaxis)
    axes.grid(axis="y", color=FAINT, linewidth=0.7)
    axes.set_xlabel(wrapped(panel.x.label, 46))
    axes.set_ylabel(wrapped(panel.y.label, 30))


def wrapped(text: str, width: int) -> str:
    """On two lines at most, broken before the units if that is enough."""
    name, bracket, unit = text.partition(" (")
    if len(text) > width >= max(len(name), len(unit) + 1) and bracket:
        return f"{name}\n({unit}"
    return textwrap.fill(text, width, max_lines=2, placeholder="…")


def _draw_mark(mark: Mark, axes: Axes) -> None:
    look, values = mark.look, mark.values
    common: dict[str, Any] = {"label": look.label, "zorder": 2}
    area: dict[str, Any] = {"facecolor": look.colour, "alpha": look.opacity, "linewidth": 0, **common}
    match mark.kind:
        case "plot":
            axes.plot(*values, **line_style(look), **common)
        case "band":
            axes.fill_between(values[0], values[1], values[2], **area)
        case "bars":  # One outline, which costs far less than a patch a bar.
            x, height = values
            axes.fill((x[:, None] + [-0.4, -0.4, 0.4, 0.4]).ravel(), (height[:, None] * [0, 1, 1, 0]).ravel(), **area)
        case "across":
            axes.axhline(values[0][0], **line_style(look), **common)
        case "upright":
            axes.axvline(values[0][0], **line_style(look), **common)
        case "bubbles":  # Circles of one size share a marker, which keeps the page small.
            x, y, size = values
            diameters = np.maximum(np.round(2 * look.size * np.sqrt(size)) / 2, 1)
            for diameter in np.unique(diameters[np.isfinite(diameters)])[::-1]:
                style: dict[str, Any] = line_style(look) | {"markersize": diameter, "clip_on": False}
                axes.plot(x[diameters == diameter], y[diameters == diameter], **style, **common)


def _write(mark: Mark, axes: Axes) -> None:
    x, y = mark.values[0]
    right, top = x > np.mean(axes.get_xlim()), y > np.mean(axes.get_ylim())
    axes.annotate(
        mark.text, (x, y), (-5 if right else 5, -5 if top else 5), textcoords="offset points", annotation_clip=False,
        ha="right" if right else "left", va="top" if top else "bottom", color=mark.look.colour, fontweight="bold",
    )  # fmt: skip


def _limits(axis: Axis, automatic: tuple[float, float], data: Floats) -> tuple[float, float]:
    if axis.limits is not None:
        return axis.limits
    if axis.scale == "whole" and data[0] == data[1]:
        return data[0] - 1, data[0] + 1
    return (0, 1.05 * data[1]) if axis.scale == "from zero" and data[1] > 0 else automatic


def _set_ticks(axis: Axis, target: mpl_axis.Axis) -> None:
    low, high = sorted(target.get_view_interval())
    if axis.names:
        places, labels = np.arange(len(axis.names), dtype=float), list(axis.names)
    elif axis.scale == "log" and high > 5 * low:
        steps = (1, 2, 5) if high < 150 * low else (1,)
        places = np.asarray(ticker.LogLocator(subs=steps, numticks=7).tick_values(low, high))
        labels = [tick(x, x) for x in places]
    else:
        whole = axis.scale == "whole"
        locator = ticker.MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 3)
        places = np.asarray(locator.tick_values(low, high))
        labels = [tick(x, 1 if whole else max(-low, high)) for x in places]
    shown = [(place, label) for place, label in zip(places, labels) if low <= place <= high]
    while target is target.axes.xaxis and _crowded(shown, target):
        shown = shown[::2]
    target.set_minor_locator(ticker.NullLocator())
    target.set_ticks([place for place, _ in shown], [label for _, label in shown])


def _crowded(ticks: list[tuple[float, str]], target: mpl_axis.Axis) -> bool:
    """Whether two labels would touch on the narrowest panel."""
    if len(ticks) < 2:
        return False
    places, ends = (
        target.get_transform().transform(np.array(x)) for x in ([x for x, _ in ticks], target.get_view_interval())
    )
    return bool(np.diff(places).min() / np.ptp(ends) * _LETTERS_ACROSS < 1 + max(len(label) for _, label in ticks))
