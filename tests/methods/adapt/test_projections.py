"""Section A.8 as the projection engine computes it under ADAPT's settings, against hand calculations."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest
from adapt_support import SETTINGS, base_case, base_fit, penalised, penalised_fit, prepared

from yearclass.common.errors import InputError
from yearclass.inference.fit import fit
from yearclass.methods.adapt import ADAPT
from yearclass.methods.base import StockAndSettings
from yearclass.projection.options import ProjectionOptions
from yearclass.projection.project import project
from yearclass.results.series import labelled

GROWTH = tomllib.loads(SETTINGS["low"].read_text())["projection"]["growth"]
AGES = np.arange(1, 11)
ONLY_PLUS = 1.0 * (AGES == 10)


def weight(age):
    return 1.52e-5 * (382 * (1 - np.exp(-0.079 * (age + 0.374)))) ** 3.05305


def steady(recruitment="low", recruits=1e5, edit=None, **biology):
    """F is 0.1 × min(age / 5, 1), and recruits lie on the curve. `edit` then changes numbers, F or catch in place."""
    weights = np.append(weight(AGES[:-1] + 0.5), 300)
    stock = base_case().stock.changed(stock_weight=weights, **biology)
    f = np.tile(0.1 * np.minimum(AGES / 5, 1), (30, 1))
    z, numbers = f + 0.14, np.zeros((30, 10))
    spawning = (stock.maturity * weights)[0] * np.exp(-z / 2) / 1000
    numbers[0, 0] = recruits
    numbers[0, 1:] = recruits * np.exp(-z[0, :-1].cumsum()) * (0.2 if recruitment == "high" else 1)
    numbers[0, -1] /= -np.expm1(-z[0, -1])
    for y in range(29):
        ssb, left = numbers[y] @ spawning[y], numbers[y] * np.exp(-z[y])
        numbers[y + 1] = [recruits * (ssb / (1e4 + ssb) if recruitment == "high" else 1), *left[:-1]]
        numbers[y + 1, -1] += left[-1]
    catch = numbers * f / z * -np.expm1(-z)
    if edit:
        edit(numbers, f, catch)
    settings = base_case(recruitment).settings
    setup = StockAndSettings(
        stock.changed(catch=catch), settings.changed(stock_recruit=settings.stock_recruit.changed(ceiling_years=None))
    )
    state = {"numbers": numbers, "f": f, "m": np.full(f.shape, 0.14), "ssb": (numbers * spawning).sum(axis=1)}
    return replace(base_fit(), setup=setup, point=labelled({name: x[None] for name, x in state.items()}, setup))


def advise(run, **settings):
    return project(run, ProjectionOptions.parse({"replicates": 0, "years": 3, "tac": [0], "growth": GROWTH} | settings))


def points(advice, *names):
    return [
        float(advice.point.reference_points[name][0]) for name in names or ("f_msy", "msy", "ssb_msy", "ssb_unfished")
    ]


def next_year(advice):
    return advice.point.future.isel(zone=0, scenario=0, year=0)


def next_plus_weight(edit, **growth):
    future = next_year(advise(steady(edit=edit, maturity=ONLY_PLUS), growth=GROWTH | growth))
    return float(1000 * future["ssb"] / future["numbers"][-1] / np.exp(-0.07))


def test_the_growth_curve():
    def only_entrants(numbers, f, catch):
        numbers[-1, -1] = 1e-9

    assert next_plus_weight(only_entrants) == pytest.approx(216.0572, abs=1e-4)
    assert next_plus_weight(only_entrants, t0=-0.707) == pytest.approx(228.8901, abs=1e-4)


def test_the_mean_age_at_a_weight_of_300():
    def no_entrants(numbers, f, catch):
        numbers[-1, -2] = 1e-9

    # The age is found by bisection, to 2e-6 of a year.
    assert weight(12.123922 + 1.5) < next_plus_weight(no_entrants) < weight(12.123926 + 1.5)


def test_the_mean_age_a_year_on():
    def both(numbers, f, catch):
        numbers[-1, -2:], f[-1, -2:] = (400, 1000), (0.06, 0.16)

    assert next_plus_weight(both, mean_age=13) == pytest.approx(weight(12.773794 + 0.5), rel=1e-7)


def test_the_last_three_recruitments_are_replaced_and_keep_their_catches():
    def doubtful(numbers, f, catch):
        numbers[-3:, 0], catch[-1, 0] = 5000, 200

    advice = advise(steady(recruits=1000, edit=doubtful))
    history = advice.point.history.isel(zone=0)
    assert history["recruits"][-3:].values == pytest.approx(1000)
    assert float(history["f_apical"][-1]) == pytest.approx(0.240452, abs=6e-7)
    assert float(next_year(advice)["numbers"][1]) == pytest.approx(683.5525, abs=1e-4)


def test_a_replacement_that_is_too_small_is_drawn_again_or_stops_the_deterministic_run():
    def caught(number):
        return steady(recruits=1000, edit=lambda numbers, f, catch: catch.__setitem__((-1, 0), number))

    advice = advise(caught(800), replicates=100)
    assert advice.draws.history["recruits"].sel(year=1999).min() > 800
    assert any("drawn again" in sentence for sentence in advice.assumptions)
    with pytest.raises(InputError, match=r"recruitment of 1999 cannot supply .* the deterministic run"):
        advise(caught(1001))


def test_f_stops_at_2():
    def thousand(numbers, f, catch):
        numbers[-1, 4] = 1000 * np.exp(0.24)

    run = steady(edit=thousand, catch_weight=1000.0 * (AGES == 6))
    future = next_year(advise(run, tac=[900], growth=None))
    assert [float(future["f_apical"]), float(future["yield"])] == pytest.approx([2, 824.6216], abs=1e-4)


def test_selectivity_is_that_of_the_third_to_fifth_last_years():
    def uneven(numbers, f, catch):
        f[:, 6] = [0.9] * 25 + [0.1, 0.2, 0.4, 0.9, 0.9]

    f = next_year(advise(steady(edit=uneven), tac=[], f=[0.5]))["f"].values
    assert f[5:8] == pytest.approx([0.25, 0.5, 0.25])


@pytest.mark.parametrize(
    ("rule", "age", "mass"), [("continuous", 17.142857, 500.6583), ("discrete", 16.654520, 481.8213)]
)
def test_the_unfished_plus_group(rule, age, mass):
    (k,) = points(advise(steady(maturity=ONLY_PLUS), growth=GROWTH | {"equilibrium_age": rule}), "ssb_unfished")
    found = k / 100 / np.exp(-9.5 * 0.14) * -np.expm1(-0.14)
    assert found == pytest.approx(mass, abs=1e-4) and found == pytest.approx(weight(age + 0.5))


def test_yield_and_ssb_per_recruit():
    """An SPR of 281.4694 / 1118.0567 is that of F = 0.1."""
    advice = advise(steady(), spr_targets=[281.4694 / 1118.0567])
    names = (f"{name}_spr25.1749" for name in ("f", "ypr", "ssb_per_recruit"))
    assert points(advice, *names, "ssb_unfished") == pytest.approx([0.1, 38.66851, 281.4694, 111805.67], rel=1e-6)


def test_two_line_msy():
    advice = advise(steady())
    assert points(advice) == pytest.approx([0.114673, 3886.91, 23821.2, 111805.7], rel=1e-5)
    assert advice.basis == "Fmsy" and not advice.warnings


def test_two_line_fmsy_stays_at_fmax_below_the_hinge_with_a_warning():
    def many_spawners(numbers, f, catch):
        numbers[21:26, -1] *= 2

    advice = advise(steady(edit=many_spawners), replace_recruits=0)
    assert points(advice, "f_msy") == pytest.approx([0.114673], rel=1e-5)
    assert any("below the hinge" in sentence for sentence in advice.warnings)


def test_beverton_holt_msy():
    run = steady("high")
    assert points(advise(run)) == pytest.approx([0.068169, 2740.39, 31420.0, 101805.7], rel=1e-5)
    discrete = advise(run, growth=GROWTH | {"equilibrium_age": "discrete"})
    assert points(discrete, "msy") == pytest.approx([2620.63], rel=1e-5)


def test_the_last_kept_residual_decays_and_sigma_has_its_floor():
    run = penalised_fit("high")
    advice, (alpha, beta) = advise(run), run.point["stock_recruit"].values[0, :2]
    ssb, recruits = (advice.point.history[name].values[0] for name in ("ssb", "recruits"))
    zeta = np.log(recruits[-4:] * (beta + ssb[-5:-1]) / (alpha * ssb[-5:-1]))
    assert zeta == pytest.approx(zeta[0] * 0.5 ** np.arange(4), abs=1e-3) and abs(zeta[0]) > 0.1
    assert float(advise(steady("high")).point.stock_recruit["sigma"][0]) == pytest.approx(0.346410, abs=6e-7)


@pytest.mark.parametrize(("recruitment", "rho"), [("low", 0.0), ("low", 0.6), ("high", 0.5)])
def test_the_curve_that_is_fitted_afterwards_minimises_the_same_penalty(recruitment, rho):
    run = fit(ADAPT, penalised(recruitment, rho=rho))
    after = advise(run).point.stock_recruit
    if recruitment == "low":
        during = [run.parameters["estimate"].iloc[-1], float(run.point["critical_ssb"])]
    else:
        during = run.point["stock_recruit"].values[0, :2]
    assert [float(after[name][0]) for name in ("alpha", "beta")] == pytest.approx(during, rel=1e-3)


def test_another_curve_does_not_inherit_the_ceiling():
    def poor_start(numbers, f, catch):
        numbers[:5, 0] = 10

    run = steady(edit=poor_start)
    run = replace(run, kind="posterior", setup=StockAndSettings(run.setup.stock, base_case("high").settings))
    advice = advise(run, replicates=5, recruitment="hockey_stick", recruitment_years=[1976, 1996])
    assert advice.draws.stock_recruit["alpha"].values == pytest.approx(1e5, rel=1e-3)


def test_a_given_sigma_is_not_raised_to_the_floor_on_its_estimate():
    advice = advise(base_fit(), sigma=0.1)
    assert float(advice.point.stock_recruit["sigma"][0]) == pytest.approx(0.1)
    assert "The marginal standard deviation of log recruitment is fixed at 0.1." in advice.assumptions


def test_the_advice_states_the_ceiling_and_the_floor():
    assumptions = advise(replace(base_fit(), setup=prepared(recruitment="high"))).assumptions
    assert "The peak of a fitted curve cannot pass the mean recruitment of 1970-1974." in assumptions
    assert "The marginal standard deviation of log recruitment is at least 0.4." in assumptions
