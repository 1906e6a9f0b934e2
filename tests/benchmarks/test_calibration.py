"""The calibration study's arithmetic, and one of its stocks."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from shared_cases import ROOT

import yearclass as yc

inputs = SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks" / "calibration.py")))


def test_f_at_40_percent_by_hand():
    """With all ages alike, SSB per recruit is 1 / (1 - exp(-Z))."""
    stock = yc.simulate(ages=5).stock.changed(stock_weight=1.0, maturity=1.0)
    expected = -np.log(1 - (1 - np.exp(-0.2)) / 0.4) - 0.2
    assert inputs.f_at_40_percent(np.array([[1.0] * 5, [0.5] * 5]), stock) == pytest.approx([expected, 2 * expected])


def test_a_miss_and_a_failure_both_count_against_coverage():
    covers, misses = ({"points": np.tile([[low], [1.25], [1.5]], 3)} for low in (0.5, 1.1))
    outcomes = [x | {"level": level} for x, level in zip([covers, covers, misses, {}], ["low", "high", "high", "high"])]
    row = inputs.markdown([inputs.interval_columns(outcomes)]).splitlines()[-1]
    assert row == "| 50 (15-85) | 100 / 33 | 0.80 | 1.25 | 50 | 0.80 | 50 |"


def test_a_cover_of_nothing_still_has_a_monte_carlo_error():
    """Wilson's upper limit is then 1.96^2 / (n + 1.96^2)."""
    assert inputs.per_cent(np.zeros(20, bool)) == "0 (0-16)"


def test_a_stock_without_a_result_fails_the_check():
    columns = inputs.check_columns([{"held": 5, "passed": True}, {"held": 2, "passed": False}, {}, {}])
    assert list(columns.values())[:6] == ["1", "0", "0", "1", "0", "2"] and columns["Fail"].startswith("75 ")


@pytest.mark.parametrize("study", ["posterior", "bootstrap"])
def test_a_stock_is_assessed_near_its_truth(study):
    points = inputs.assess((study, "adapt", "clean"), 1)["points"]
    assert (np.diff(points, axis=0) > 0).all()
    np.testing.assert_allclose(points[1], 1, atol=0.3)


def test_the_model_is_not_told_the_true_m():
    """Too low an M leaves too few fish, and so too high an F."""
    _, (ssb, f, _), _ = inputs.assess(("posterior", "adapt", "wrong M"), 0)["points"]
    _, (right_ssb, right_f, _), _ = inputs.assess(("posterior", "adapt", "clean"), 0)["points"]
    assert ssb < 0.85 * right_ssb and f > right_f / 0.85
