"""Pooled advice: each member keeps its own biology and assumptions."""

from dataclasses import replace

import numpy as np
import pytest
import three_age_stock as hand
from projected_stocks import simulated_run

from yearclass.common.errors import InputError
from yearclass.projection.options import ProjectionOptions
from yearclass.projection.project import project, project_pool
from yearclass.results.ensemble import WeightedRun

LOW = {"recruitment_multipliers": [0.4], "replace_recruits": 0}
HIGH = {"recruitment": "geometric_mean", "recruitment_multipliers": [2.0], "replace_recruits": 1}


def pooled(*members, **settings):
    sources = [WeightedRun(name, *member) for name, member in zip("abc", members)]
    return project_pool(sources, ProjectionOptions.parse(settings), seed=1, framework="iccat")


def alone(run, **settings):
    return project(run, ProjectionOptions.parse(settings), seed=1)


@pytest.fixture(scope="module")
def run():
    return simulated_run(draws=40)


def test_the_pool_s_chances_are_the_weighted_mean_of_the_members_in_either_order(run):
    stock = run.setup.stock.changed(maturity=np.linspace(0, 1, 7), catch_weight=2 * run.setup.stock.stock_weight)
    other = replace(run, setup=replace(run.setup, stock=stock))
    low, high = (alone(x, tac=[0, 1500], **own).kobe_matrix() for x, own in ((run, LOW), (other, HIGH)))
    assert high.iloc[1, -1] - low.iloc[1, -1] > 0.9
    one, two = (pooled(*[(0.5, run, LOW), (0.5, other, HIGH)][::step], tac=[0, 1500]) for step in (1, -1))
    for advice in (one, two):
        np.testing.assert_allclose(advice.kobe_matrix(), (low + high) / 2)
    assert (one.highest_tac.tac, one.headline.catch) == (two.highest_tac.tac, two.headline.catch)
    np.testing.assert_allclose(one.tables()["member_kobe"].query("member == 'b'")["p_green"], high.to_numpy().ravel())
    assert any(x.startswith("In b: Recruitment varies around its geometric mean") for x in one.headline.notes)


def test_the_highest_tac_of_a_pool_meets_the_goal_over_all_draws(run):
    members = (0.25, run, LOW), (0.75, run, HIGH)
    advice = pooled(*members)
    assert advice.tables()["members"]["draws"].tolist() == [13, 40]
    tac = advice.highest_tac.tac
    chances = pooled(*members, tac=[tac, tac + 10]).kobe_matrix().iloc[:, -1]
    assert chances.iloc[0] >= 0.6 > chances.iloc[1]


def test_the_headline_of_a_pool_gives_the_range_of_its_members(run):
    low, high = (alone(run, tac=[0], **own).headline.catch for own in (LOW, HIGH))
    note = pooled((0.5, run, HIGH), (0.5, run, LOW), tac=[0]).headline.notes[0]
    assert note.endswith(f"advise from {low:,.0f} (b) to {high:,.0f} (a).")


def test_fits_of_other_ages_are_pooled_by_their_random_futures():
    members = (0.2, simulated_run("fit"), LOW), (0.8, simulated_run("fit", first_age=0), LOW)
    advice = pooled(*members, replicates=20, f=[0.2], years=2)
    assert advice.tables()["members"]["draws"].tolist() == [5, 20] and advice.draws.future.sizes["draw"] == 25
    assert "f_mean" not in advice.catch_options and advice.catch_options["catch"].notna().all()


def test_ices_members_keep_their_own_reference_points():
    def member(weight, fmsy, blim):
        points = {"blim": blim, "bpa": blim, "btrigger": blim, "fpa": 1, "flim": 2}
        points |= dict.fromkeys(("fmsy", "fmsy_lower", "fmsy_upper"), fmsy)
        return (
            weight,
            hand.three_age_run(),
            {"reference": points, "recruitment": "geometric_mean", "replace_recruits": 0},
        )

    advice = pooled(member(0.25, 0.2, 9000), member(0.75, 0.4, 100), framework="ices", replicates=6, years=3)
    numbers = hand.a_year_on(hand.a_year_on(hand.NUMBERS, 0.5), 0.5)
    row = advice.catch_options.set_index("basis").loc["Mean F = Fmsy"]
    assert row[["catch_q05", "catch"]].tolist() == pytest.approx([hand.catch(numbers, f) for f in (0.2, 0.4)])
    assert row["p_below_blim"] == 0.25
    assert advice.tables()["members"]["catch"].tolist() == pytest.approx([0, hand.catch(numbers, 0.4)])


@pytest.mark.parametrize(
    ("other", "own", "message"),
    [
        (lambda: simulated_run("fit"), {}, "kind of result"),
        (lambda: simulated_run(draws=5, last_year=2020), {}, "last year"),
        (lambda: simulated_run(draws=5), {"interim": [100]}, "one advice year"),
        (lambda: simulated_run(draws=5), {"discards": 0.1}, "TACs mean the same"),
    ],
)
def test_members_that_would_mislead_are_refused(run, other, own, message):
    with pytest.raises(InputError, match=message):
        pooled((0.5, run, {}), (0.5, other(), own))
