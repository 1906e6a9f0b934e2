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
    covers, misses = (np.tile([[low], [1.25], [1.5]], 3) for low in (0.5, 1.1))
    outcomes = [{"posterior": covers, "bootstrap": covers}, {"posterior": covers, "bootstrap": misses}, {}, {}]
    table = inputs.markdown(inputs.intervals("xsa", "clean", [x | {"level": "low"} for x in outcomes]))
    assert table.splitlines()[-1].startswith("| xsa | both | 4 | 50 / 25 | 0.80 / 0.56 |")


def test_a_stock_is_assessed_near_its_truth():
    found = inputs.assess(("adapt", "clean"), 1)
    for kind in ("posterior", "bootstrap"):
        assert (np.diff(found[kind], axis=0) > 0).all()
        np.testing.assert_allclose(found[kind][1], 1, atol=0.3)
