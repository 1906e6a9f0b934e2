"""The simulator's truth obeys the equations, and its data have the stated errors."""

import numpy as np
import pytest

import yearclass as yc


def test_every_fish_is_caught_dies_or_survives():
    truth = yc.simulate(f=0.5, natural_mortality=0.3, seed=1).truth.sel(zone=1)
    numbers, f, catch = (truth[name].to_numpy() for name in ("numbers", "f", "catch"))
    left = numbers - catch - catch * 0.3 / f
    np.testing.assert_allclose(numbers[1:, 1:-1], left[:-1, :-2])
    np.testing.assert_allclose(numbers[1:, -1], left[:-1, -2:].sum(axis=1))
    np.testing.assert_allclose(left, numbers * np.exp(-f - 0.3))


def test_fish_move_before_they_spawn_and_are_caught():
    made = yc.simulate(transfer=0.2, seed=2)
    first, second = made.truth["numbers"].to_numpy()
    present, z = 0.8 * first + 0.2 * second, made.truth["f"][0].to_numpy() + 0.2
    np.testing.assert_allclose(
        made.truth["ssb"][0], (present * made.stock.stock_weight * made.stock.maturity)[0].sum(1)
    )
    np.testing.assert_allclose(first[1:, 1], (present * np.exp(-z))[:-1, 0])
    assert [index.zone for index in made.stock.indices] == [1, 1, 2, 2]


def test_the_errors_and_the_trend_are_as_stated():
    made = yc.simulate(years=60, ages=15, index_sd=0.3, catch_sd=0.1, q_trend=(0, 0.02), seed=3)
    truth = made.truth.sel(zone=1)
    assert np.log(made.stock.catch[0] / truth["catch"]).std() == pytest.approx(0.1, rel=0.1)
    for index, trend in zip(made.stock.indices, (0, 0.02)):
        present = (truth["numbers"] * np.exp(-index.timing[0] * (truth["f"] + truth["m"]))).to_numpy()[:, :-1]
        log_q = np.log(index.values / present)
        assert np.polyfit(index.years, log_q.mean(axis=1), 1)[0] == pytest.approx(trend, abs=0.002)
        assert (log_q - trend * index.years[:, None]).std() == pytest.approx(0.3, rel=0.1)


def test_the_ages_of_a_survey_share_a_year_effect_and_two_surveys_do_not():
    clean, faulty = (yc.simulate(years=100, year_effect_sd=sd, seed=3).stock for sd in (0, 0.3))
    effects = np.log([after.values / before.values for before, after in zip(clean.indices, faulty.indices)])
    assert np.ptp(effects, axis=-1).max() < 1e-12 and effects.std() == pytest.approx(0.3, rel=0.15)
    assert abs(np.corrcoef(effects[..., 0])[0, 1]) < 0.3
    np.testing.assert_array_equal(faulty.catch, clean.catch)


def test_unreported_catch_is_missing_from_the_data_alone():
    clean, faulty = (yc.simulate(years=4, catch_reported=share, seed=3) for share in (1, [1, 1, 0.8, 0.5]))
    assert faulty.truth.equals(clean.truth)
    np.testing.assert_allclose((faulty.stock.catch / clean.stock.catch)[0].T, [[1, 1, 0.8, 0.5]] * 8)
    np.testing.assert_array_equal(faulty.stock.indices[0].values, clean.stock.indices[0].values)


@pytest.mark.parametrize("transfer", [None, 0.1])
def test_a_backward_method_recovers_the_truth_from_exact_data(transfer):
    made = yc.simulate(years=12, ages=5, f=0.5, transfer=transfer, index_sd=0, seed=4)
    moving = {f"transfer[zone {z}, {a}]": {"rule": "fixed", "value": transfer} for z in (1, 2) for a in range(1, 6)}
    fit = yc.Assessment(made.stock, "vpa2box", index_cv=0.2, parameters=moving if transfer else {}).fit()
    for name in ("numbers", "f", "ssb"):
        np.testing.assert_allclose(fit._run.point[name], made.truth[name], rtol=1e-3)


def test_the_seed_decides_the_stock():
    first, again, other = (yc.simulate(seed=seed).stock.catch for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).all()


@pytest.mark.parametrize(
    "options",
    [
        {"years": 2},
        {"ages": 4.5},
        {"f": [0.1, 0.2]},
        {"f": float("nan")},
        {"transfer": 0.5},
        {"seed": -1},
        {"f": "x"},
        {"index_sd": None},
        {"year_effect_sd": -0.1},
        {"catch_reported": 70},
    ],
)
def test_impossible_arguments_are_refused_by_name(options):
    with pytest.raises(yc.InputError, match=f"^{next(iter(options))}: expected"):
        yc.simulate(**options)
