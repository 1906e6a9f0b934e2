"""Options of the files that have no known answer, the faults, and the results with `legacy` off."""

import numpy as np
import pytest
from pro2box_cases import advice_of, edited, expected, quotas

from yearclass.common.errors import InputError

RATIO = "ratio of F in zone 2 to zone 1"


def warned(advice, *words):
    return any(all(word in warning for word in words) for warning in advice.warnings)


@pytest.mark.parametrize("seed", range(3))
def test_every_fleet_lands_its_tac_unless_its_limit_binds(tmp_path, seed):
    rng = np.random.default_rng(seed)
    tac, limit = rng.lognormal(6, 1, (8, 3)).round(), rng.uniform(0.02, 1.5, (8, 3)).round(3)
    text = quotas(*({(1, k + 1): pair for k, pair in enumerate(zip(*row))} for row in zip(tac, limit)))
    advice = advice_of(edited(tmp_path, "fleets-discards", quotas=text), legacy=False)
    future = advice.point.future.sel(zone=1)
    landings, shortfall = future["landings"].values, future["shortfall"].values
    np.testing.assert_allclose(landings + shortfall, np.broadcast_to(tac[:, None], landings.shape), rtol=1e-7)
    assert shortfall.any() and not shortfall.all() and warned(advice, "below the TAC")

    # F at age is the sum of effort times selectivity, so the efforts follow from each fleet's F when it is alone.
    alone = quotas(*({(1, fleet): (1e9, 0.5)} for fleet in (1, 2, 3)))
    selectivity = advice_of(edited(tmp_path, "fleets-discards", quotas=alone), legacy=False).point.future["f"][0, :, 0]
    effort = future["f"].values @ np.linalg.pinv(selectivity.values / 0.5)
    limits = np.broadcast_to(limit[:, None], effort.shape)
    assert (effort <= limits + 1e-8).all()
    np.testing.assert_allclose(effort[shortfall > 0], limits[shortfall > 0], rtol=1e-7)


def test_the_single_pass_overshoots_a_tac_and_says_so(tmp_path):
    control = edited(tmp_path, "fleets-discards", quotas=quotas({(1, 1): (10, 20), (1, 2): (300, 0.4)}))
    legacy, exact = advice_of(control), advice_of(control, legacy=False)
    assert legacy.point.future["landings"].sel(fleet=2).max() > 301 and warned(legacy, "more than its TAC")
    assert exact.point.future["landings"].sel(fleet=2).max() == pytest.approx(300)


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [
        *((name, 1e-6) for name in ("basic", "bh-fit-ar1-bias", "ricker-fit-normal", "two-sexes")),
        ("two-line-regression", 1e-5),
        ("steepness-fit-age0", 1e-6),
        ("diffusion", 1e-3),  # The plus group's mean age is found for each origin apart.
    ],
)
def test_a_long_run_at_fmsy_settles_on_msy(tmp_path, name, tolerance):
    zones = (1, 2) if name == "diffusion" else (1,)
    changes = {"recruitment multipliers": "-9 none"}
    control = edited(tmp_path, name, changes, quotas=quotas({(zone, 1): (1e9, -2) for zone in zones}))
    advice = advice_of(control, legacy=False, years=300)
    end, points = advice.point.future.isel(scenario=0, year=-1), advice.point.reference_points
    np.testing.assert_allclose(end["yield"], points["msy"], rtol=tolerance)
    np.testing.assert_allclose(end["ssb"], points["ssb_msy"], rtol=tolerance)


@pytest.mark.parametrize("legacy", [True, False])
@pytest.mark.parametrize(("entry", "wanted"), [("-0.5", 0.5), ("2", 2 * 0.3307 / 0.4601)])
def test_reference_points_keep_the_ratio_of_the_zones(tmp_path, entry, wanted, legacy):
    advice = advice_of(edited(tmp_path, "diffusion", {RATIO: entry}), legacy=legacy)
    points = advice.point.reference_points
    for name in ("f_msy", "f_max", "f_01", "f_spr30", "f_90ymax"):
        assert float(points[name][1] / points[name][0]) == pytest.approx(wanted, rel=1e-3), name
    assert points["msy"].sum() < advice_of("diffusion", legacy=legacy).point.reference_points["msy"].sum()
    assert warned(advice, "PRO-2BOX", "ratio")


@pytest.mark.parametrize(("code", "name"), [(-11, "f_spr45"), (-13, "f_spr35"), (-20, "f_spr25"), (-9, "f_current")])
def test_the_guides_f_codes(tmp_path, code, name):
    advice = advice_of(edited(tmp_path, "f-codes", quotas=quotas({(1, 1): (1e9, code)})))
    np.testing.assert_allclose(advice.point.future["f_apical"], float(advice.point.reference_points[name][0]))
    assert warned(advice, "PRO-2BOX", "negative F") == (code != -20)


def _table(path, labels):
    return np.loadtxt(path)[:, labels:]


@pytest.mark.parametrize("years", [1, 18])
def test_binary_m_in_both_layouts_and_vpa2box_text(tmp_path, years):
    control = edited(tmp_path, "basic", {"natural mortality": "1 MAA.OUT", "numbers": "-1 n.txt", "catches": "1 c.bin"})
    np.repeat(np.loadtxt(tmp_path / "maa.txt")[1:], years).astype("<f4").tofile(tmp_path / "maa.out")
    _table(tmp_path / "caa.txt", 3).T.astype("<f4").tofile(tmp_path / "c.bin")
    by_age = _table(tmp_path / "naa.txt", 2).T
    np.savetxt(tmp_path / "n.txt", np.column_stack([np.ones((8, 2)), np.arange(1, 9), by_age]), fmt="%.9g")
    advice = advice_of(control)
    np.testing.assert_allclose(advice.point.series("ssb"), expected("basic")["ssb"], rtol=6e-4)
    assert sum("PRO-2BOX" in warning for warning in advice.warnings) == 3


def test_an_error_in_f_keeps_the_catch_of_the_last_year(tmp_path):
    changes = {"replicates": "200", "standard errors of F": "0 fsig.txt"}
    advice = advice_of(edited(tmp_path, "basic", changes, fsig="1 0.05\n" * 8))
    last = advice.draws.history.sel(zone=1, year=2018)
    assert 0.03 < last["f_apical"].std() < 0.06
    catch, weight = _table(tmp_path / "caa.txt", 3)[-1], _table(tmp_path / "waa.txt", 3)[-1]
    np.testing.assert_allclose(last["yield"], catch @ weight / 1000)
    assert np.ptp(advice.draws.history["ssb"].sel(year=2017).values) == 0


def test_random_m_is_uniform_and_shared_by_ages_and_scenarios(tmp_path):
    advice = advice_of(edited(tmp_path, "basic", {"replicates": "300", "spread of future M": "0.4"}))
    numbers, f = (advice.draws.future[name].values[:, 0] for name in ("numbers", "f"))
    m = np.log(numbers[..., :-1, :-2] / numbers[..., 1:, 1:-1]) - f[..., :-1, :-2]
    factor = m / np.loadtxt(tmp_path / "maa.txt")[1:-2]
    np.testing.assert_allclose(factor, np.broadcast_to(factor[:, :1, :, :1], factor.shape))
    assert 0.6 <= factor.min() < 0.61 and 1.39 < factor.max() <= 1.4
    assert factor.std() == pytest.approx(0.4 / np.sqrt(3), rel=0.03)


def test_the_last_residual_is_observed_less_predicted(tmp_path):
    advice = advice_of(
        edited(tmp_path, "bh-fit-ar1-bias", {"recruit years, spawner years": "1990 2018 1989 2016", "replicates": "2"})
    )
    curve, history = advice.point.stock_recruit.sel(stock=1), advice.point.history.sel(zone=1)
    ssb = history["ssb"].sel(year=2017)
    residual = np.log(history["recruits"].sel(year=2018) * (curve["beta"] + ssb) / (curve["alpha"] * ssb))
    assert float(curve["last_residual"]) == pytest.approx(float(residual))
    assert warned(advice, "PRO-2BOX", "wrong sign")


def test_negative_recruits_are_marked_or_stopped(tmp_path):
    changes = {"replicates": "50", "error: 1 lognormal, 2 normal": "2"}
    control = edited(tmp_path, "basic", changes, recruit="1 -1 600000 2500 400000 0 0")
    legacy, exact = advice_of(control), advice_of(control, legacy=False)
    assert legacy.draws.future["recruits"].min() < 0 and warned(legacy, "negative recruitments")
    assert exact.draws.future["recruits"].min() == 0
    assert np.isfinite(legacy.tables()["projection"].select_dtypes("number")).all(axis=None)


def test_the_resampled_draw_is_repeated_only_under_legacy(tmp_path):
    control = edited(tmp_path, "constant-short-control", {"replicates": "40"})
    for legacy in (True, False):
        recruits = advice_of(control, legacy=legacy).draws.series("recruits")[:, 0, 0]
        assert np.allclose(recruits.sel(year=2018), recruits.sel(year=2019)) == legacy


def test_a_curve_with_no_equilibrium_is_marked(tmp_path):
    advice = advice_of(edited(tmp_path, "basic", recruit="1 -1 600000 1e6 0.3 0 0"))
    assert warned(advice, "no equilibrium") and advice.point.reference_points["msy"] == 0
    assert not advice.kobe_matrix().any(axis=None)
    assert all(np.isfinite(table.select_dtypes("number")).all(axis=None) for table in advice.tables().values())


def test_settings_replace_scenarios_but_not_assumptions():
    advice = advice_of("fleets-discards", tac=[500], f=["fmsy"], years=3)
    future, points = advice.point.future.sel(zone=1), advice.point.reference_points.sel(zone=1)
    np.testing.assert_allclose(future["yield"].sel(scenario=1), [500] * 3)
    np.testing.assert_allclose(future["f_apical"].sel(scenario=2), float(points["f_msy"]))
    for settings in ({"recruitment": "ricker"}, {"ceiling_years": [2004, 2012]}, {"interim": [100]}):
        with pytest.raises(InputError, match=f"'{next(iter(settings))}'"):
            advice_of("basic", **settings)
