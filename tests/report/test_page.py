import html
import re
from dataclasses import replace

import numpy as np
import pytest
from reported_results import (
    HOSTILE,
    full,
    ices,
    many_hostile_indices,
    page,
    posterior,
    two_zones_with_tags,
    without_indices,
)
from shared_cases import CASES

import yearclass as yc
from yearclass.front import overview
from yearclass.inference.departure import DEPARTED
from yearclass.methods import get_method
from yearclass.report import numerals
from yearclass.report.contents import contents
from yearclass.report.headline import headline
from yearclass.report.parts import Chart
from yearclass.report.result_to_report import ResultToReport
from yearclass.results.check import Check


def reported(result):
    return ResultToReport(result._run, result.advice, tuple(result.checks.values()))


def charts(of):
    return {item.name: item for section in contents(of) for item in section.items if isinstance(item, Chart)}


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def first_screen(make):
    return words(page(make).partition("<main>")[2].partition("<section")[0])


def test_the_first_screen_has_the_advice_and_every_failed_check():
    failed = [check for check in full().checks.values() if check.passed is False]
    assert "mcmc" in [check.name for check in failed]
    for sentence in (full().advice.highest_tac.sentence, *(check.sentence for check in failed)):
        assert sentence in first_screen(full)
    assert all(
        re.search("[Tt]ry |Look for|fit again", x.sentence + x.remedy) for x in headline(reported(full())).failed
    )
    assert f"{len(failed)} check" in first_screen(full)


@pytest.mark.parametrize("make", [full, ices])
def test_the_advised_catch_is_bold_and_its_recruitment_and_provisional_points_follow(make):
    lead = page(make).partition("<h2>Advice</h2>")[2].partition("</p>")[0]
    assert 'class="lead"' in lead and words(lead) == make().advice.headline.sentence
    assert "hockey stick fitted to" in first_screen(make) and "provisional" in first_screen(make)


def test_a_tac_that_collapses_the_stock_is_shown_but_not_in_bold():
    advice = yc.project(posterior(), probability=0.02, replace_recruits=2)
    lead, *others = headline(ResultToReport(posterior()._run, advice)).advice
    assert "collapses in" in advice.highest_tac.sentence and advice.highest_tac.sentence in others[-1]
    assert f"{advice.highest_tac.tac:,.0f}" not in lead and f"{advice.headline.catch:,.0f}" in lead


def test_ices_status_is_against_blim_and_mean_f():
    result = ices()
    points, last = result.advice.point.reference_points, result.advice.point.history.isel(year=-1)
    tiles = {tile.label: tile.value for tile in headline(reported(result)).statuses[0].tiles}
    assert tiles["SSB / Blim"] == numerals.number((last["ssb"] / points["blim"]).item())
    assert tiles["Mean F / Fmsy"] == numerals.number((last["f_mean"] / points["fbar_msy"]).item())
    assert "Not reached, even with no catch." in page(ices)


def test_status_counts_each_draw_in_its_own_quadrant():
    advice = full().advice
    history = advice.draws.history.copy(deep=True)
    counts = [4, 6, 10, 20]
    history["ssb_ratio"][:, 0, -1] = np.repeat([1.0, 2.0, 0.5, 0.99], counts)
    history["f_ratio"][:, 0, -1] = np.repeat([1.0, 1.01, 0.5, 3.0], counts)
    planted = replace(advice, draws=replace(advice.draws, history=history))
    (status,) = headline(ResultToReport(full()._run, planted)).statuses
    shares = {name: text for name, _, _, text in status.shares}
    assert shares == {"green": "10%", "overfishing": "15%", "overfished": "25%", "red": "50%"}
    assert status.sentence == "Chance that it is overfished: 75%. Chance of overfishing: 65%."


def test_a_sampler_that_failed_is_a_failed_check_without_diagnose():
    (failed,) = headline(reported(posterior())).failed
    assert failed.title == "MCMC"
    assert "try more draws" in failed.sentence


def test_a_chance_that_ends_in_a_half_is_the_same_however_it_is_summed():
    assert numerals.chance(1 - 171 / 200) == numerals.chance(29 / 200) == "14%"
    assert numerals.chance(171 / 200) == "86%"


def test_the_terminal_counts_the_failed_checks_that_the_report_does():
    run = replace(without_indices()._run, warnings=(f"{DEPARTED}: by far.",))
    checks = (Check("mine", "Mine", False, "It is wrong."),)
    assert len(headline(ResultToReport(run, checks=checks)).failed) == 2
    assert "1 passed, 2 failed" in overview.text(replace(without_indices()._record, run=run, checks=checks))


def test_a_check_of_an_unknown_kind_is_still_reported():
    first = headline(ResultToReport(without_indices()._run, checks=[Check("mine", "Mine", False, "It is wrong.")]))
    assert [verdict.sentence for verdict in first.failed] == ["It is wrong."]


def test_a_fit_claims_no_probability_of_status():
    assert "Probabilities need a posterior or a bootstrap" in first_screen(two_zones_with_tags)
    assert "Chance that it is" not in first_screen(two_zones_with_tags)
    assert "has no projection" in first_screen(without_indices)


def test_the_legacy_point_and_the_reason_stand_beside_a_posterior_of_another_model():
    plain, other = reported(posterior()), ResultToReport(replace(posterior()._run, method="hybrid"))
    point = f"legacy point {posterior().estimates['ssb'].values[0, -1]:,.0f}"
    assert point in headline(other).statuses[0].tiles[0].details
    assert point not in headline(plain).statuses[0].tiles[0].details
    said = [text for part in contents(other) for item in part.items for text in getattr(item, "sentences", ())]
    assert get_method("hybrid").posterior_differs in said


def test_every_check_with_something_to_draw_has_a_figure():
    wanted = {
        "retro",
        "coverage",
        "hindcast",
        "runs",
        "leave_out",
        "profile",
        "self_test",
        "prior",
        "predictive",
        "loo",
    }
    assert wanted <= set(charts(reported(full())))


@pytest.mark.parametrize("make", [full, ices, two_zones_with_tags, without_indices, many_hostile_indices])
def test_every_figure_has_numbers_and_every_axis_its_units(make):
    for chart in charts(reported(make())).values():
        assert any(table.rows for table in chart.tables), chart.name
        assert all(len(row) == len(table.header) for table in chart.tables for row in table.rows), chart.name
        for axis in (axis for panel in chart.panels for axis in (panel.x, panel.y)):
            assert axis.names or axis.label in ("Year", "Draw") or axis.label.endswith(")"), chart.name
    assert not re.search(r"\b(nan|inf)\b|>None<|NA&gt;", page(make).partition("<main>")[2])


def test_figures_appear_only_with_their_data():
    assert "tags" in charts(reported(two_zones_with_tags()))
    assert {"index_fits", "tags", "kobe", "last_year", "trace"}.isdisjoint(charts(reported(without_indices())))
    assert len(charts(reported(many_hostile_indices()))["index_fits"].panels) == 22


def test_a_twin_holds_the_figures_of_the_output_folder():
    twin = charts(reported(full()))["summary"].tables[0]
    row = full().table("by_year").query("quantity == 'ssb'").iloc[-1]
    assert twin.header == ["Year", "Point estimate", "5%", "25%", "Median", "75%", "95%"]
    assert twin.rows[-1] == ["1999", *(f"{row[x]:,.0f}" for x in ("estimate", "q05", "q25", "q50", "q75", "q95"))]


def test_recruits_stand_against_their_parents():
    twin = charts(reported(posterior()))["stock_recruit"].tables[0]
    medians = posterior().draws[["ssb", "recruits"]].sel(zone=1).median("draw")
    ssb, recruits = float(medians["ssb"].sel(year=1998)), float(medians["recruits"].sel(year=1999))
    assert twin.rows[-1][:3] == ["1998", f"{ssb:,.0f}", f"{recruits:,.0f}"]


def test_the_loss_profile_is_least_at_the_estimate():
    folder = CASES / "tisvpa" / "simulated-noise-free"
    fit = yc.read(folder / "index.dat", method="tisvpa", settings=folder / "settings.toml").fit()
    lines = {line.get_label(): line for line in fit.figure("loss_profile").axes[0].lines}
    effort, rise = lines["Total"].get_data()
    estimate = fit.table("parameters").set_index("name")["estimate"]["terminal_effort"]
    assert effort[np.nanargmin(rise)] == pytest.approx(estimate, abs=effort[1] - effort[0])
    assert lines["The estimate"].get_xdata()[0] == estimate


def test_text_stays_text():
    markup = page(many_hostile_indices)
    assert "<script" not in markup
    assert HOSTILE in words(markup.partition("<h1>")[2].partition("</h1>")[0])
    assert ">SSB ($t^$ &lt;b&gt;)</text>" in markup


def test_the_page_is_small_and_refers_only_to_itself():
    markup = page(full)
    ids = re.findall(r' id="([^"]*)"', markup)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:href="|src="|url\()([^")]*)', markup)) <= {"data:,", *(f"#{x}" for x in ids)}
    assert len(markup) < 1_000_000


def test_numbers_are_never_rounded_to_certainty():
    assert [numerals.chance(p) for p in (0, 0.004, 0.5, 0.996, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]
    values = (0.0, 0.12345, 1.5, 100.0, 999.7, 1234567.8, 2e-6, np.nan)
    assert [*map(numerals.number, values)] == ["0", "0.123", "1.50", "100", "1,000", "1,234,568", "2.00e-06", "–"]


def test_the_first_screen_shows_the_scenarios_that_fit_and_the_highest_tac_among_them():
    tac = full().advice.highest_tac.tac
    advice = yc.project(posterior(), years=4, tac=[0, tac, *range(1_000_000, 1_900_000, 100_000)])
    header = headline(ResultToReport(posterior()._run, advice)).scenarios.header
    assert header[1:3] == ["No catch", f"TAC {tac:,.0f}"] and len(header) == 6


def test_the_first_screen_names_the_checks_that_were_not_run():
    some = tuple(check for name, check in full().checks.items() if name not in ("retro", "loo"))
    assert headline(ResultToReport(full()._run, None, some)).undiagnosed.startswith("Not run: retro and loo.")
    assert headline(reported(full())).undiagnosed == ""


def test_a_series_of_one_value_has_a_visible_range_of_replicates():
    check = full().checks["predictive"]
    values = check.tables["predictive"].groupby("series").head(1)
    single = replace(check, tables={**check.tables, "predictive": values})
    for panel in charts(ResultToReport(full()._run, None, (single,)))["predictive"].panels:
        across, low, high = panel.marks[0].values
        assert np.ptp(across) > 0 and (high > low).all()


@pytest.mark.parametrize("passed", [True, False, None])
def test_the_first_screen_has_the_count_of_coverage_whenever_it_has_a_verdict(passed, monkeypatch):
    monkeypatch.setattr("yearclass.report.page.contents", lambda reported: [])
    check = Check("coverage", "Coverage", passed, "The intervals held in 4 of 5 peels.")
    shown = words(yc.Fit(without_indices()._run, checks=[check]).report())
    assert shown.count(check.sentence) == (passed is not None)
