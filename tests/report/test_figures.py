import io
import re
from dataclasses import replace
from types import SimpleNamespace

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure
from reported_results import HOSTILE, full, many_hostile_indices, page

import yearclass as yc
from yearclass.report import looks
from yearclass.report.drawing import house_style
from yearclass.report.figures import figure_from
from yearclass.report.parts import YEARS, Axis, Chart, Panel
from yearclass.report.svg import Easel


def test_a_figure_holds_the_result_and_leaves_no_state():
    with mpl.rc_context({"font.size": 31}):
        figure = full().figure("summary")
        assert mpl.rcParams["font.size"] == 31
    assert isinstance(figure, Figure)
    assert figure.canvas.manager is None
    ssb = figure.axes[0]
    assert ssb.get_ylabel() == "SSB (t)"
    lines = {line.get_label(): line.get_ydata() for line in ssb.lines}
    np.testing.assert_allclose(lines["Median"], np.median(full().draws["ssb"][:, 0], axis=0))
    np.testing.assert_array_equal(lines[looks.LEGACY.label], full().estimates["ssb"][0])


@pytest.mark.parametrize(
    ("title", "note", "expected"),
    [
        ("SSB", "Mohn's rho +0.10", "SSB · Mohn's rho +0.10"),
        ("Chinese Taipei longline", "p = 0.0307 × failed", "Chinese Taipei longline\np = 0.0307 × failed"),
        ("", "", "The chart"),
    ],
)
def test_a_panel_s_note_is_set_apart_from_its_title(title, note, expected):
    panel = Panel(title, YEARS, Axis("F (per year)"), note).plot([2000, 2005], [0.2, 0.4], looks.MEDIAN)
    section = SimpleNamespace(items=[Chart("chart", "The chart", "", [panel], [])])
    assert figure_from([section], "chart").axes[0].get_title("left") == expected


def test_a_long_upper_tail_does_not_flatten_the_status_plot():
    advice = full().advice
    history = advice.draws.history.copy(deep=True)
    history["f_ratio"][::5, :, 3] = 1000
    tailed = full().with_advice(replace(advice, draws=replace(advice.draws, history=history)))
    assert float(history["f_ratio"].median("draw").max()) < tailed.figure("status").axes[1].get_ylim()[1] < 20


def test_an_unknown_name_is_answered_with_the_figures_of_the_page():
    with pytest.raises(yc.InputError) as error:
        full().figure("?")
    assert str(error.value).partition("are: ")[2].split(", ") == re.findall(r'id="figure-(\w+)"', page(full))


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("name", ["residuals", "stock_recruit"])
def test_dollars_are_not_mathematics_when_the_user_saves(name):
    figure = many_hostile_indices().figure(name)
    figure.savefig(io.BytesIO(), format="png", dpi=20)
    assert any("$" in axes.get_title("left") + axes.get_xlabel() for axes in figure.axes), HOSTILE


def test_a_panel_owes_nothing_to_the_one_drawn_before():
    plain = Panel("", YEARS, Axis("F (per year)")).plot([2000, 2005], [0.2, 0.4], looks.MEDIAN)
    upside_down = Panel("", Axis("q (ratio)", "log"), Axis("", limits=(1.5, -0.5), names=["a", "b"]))
    upside_down.plot([1e-6, 1e3], [0, 1], looks.OBSERVED).words(1, 1, "Green", looks.BASE)

    def last_of(*panels):
        with house_style():
            easel = Easel()
            picture = [easel.picture(Chart("", "", "", [panel], []), panel) for panel in panels][-1]
        return re.sub(r' (class|id|href|clip-path)="[^"]*"', "", picture)

    assert last_of(upside_down, plain) == last_of(plain)
