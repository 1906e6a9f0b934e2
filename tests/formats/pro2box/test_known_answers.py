"""PRO-2BOX's own results."""

import numpy as np
import pytest
from pro2box_cases import OUTSIDE, SIMULATED, advice_of, expected
from shared_cases import outside


def _is_faulty(name, zone, key):
    """PRO-2BOX computes the second sex's equilibria with the wrong SSB per recruit."""
    return name == "two-sexes" and zone == 1 and key.split("_")[0] in ("yield", "ssb") and "recruit" not in key


@pytest.mark.parametrize("name", [*SIMULATED, *outside("pro2box", OUTSIDE)])
def test_series_reference_points_and_quantiles(name):
    known, advice = expected(name), advice_of(name)
    for quantity, unit in (("ssb", 1), ("yield", 1000), ("recruits", 1), ("f_apical", 1)):
        wanted = np.array(known[quantity]) / unit
        np.testing.assert_allclose(advice.point.series(quantity), wanted, rtol=6e-4, atol=1e-7 * wanted.max())
    points = advice.point.reference_points
    for zone, benchmarks in enumerate(known["benchmarks"]):
        fleets = [f"f_current_{fleet + 1}" for fleet in range(len(benchmarks["f_current"]))]
        benchmarks |= dict(zip(fleets if fleets[0] in points else ["f_current"], benchmarks.pop("f_current")))
        for key, value in benchmarks.items():
            if not _is_faulty(name, zone, key):
                assert float(points[key][zone]) == pytest.approx(value, rel=6e-4), key
    curve = advice.point.stock_recruit.isel(stock=0)
    for key in ("sigma", "rho"):
        assert float(curve[key]) == pytest.approx(known["spawner_recruit"][0][key], rel=1e-4, abs=1e-4)
    if known.get("replicates", 0) > 100:
        for probability, wanted in zip(known["quantiles"]["probabilities"], np.array(known["quantiles"]["ssb"])):
            miss = np.abs(advice.draws.series("ssb").quantile(probability, "draw").values - wanted)
            assert (miss / np.maximum(wanted, 0.05 * wanted.max()))[..., -10:].mean() < 0.05


def test_the_second_sex_shares_the_equilibrium_recruitment_of_the_first():
    advice = advice_of("two-sexes")
    points = advice.point.reference_points
    recruits = points["yield_01"] / points["ypr_01"]
    assert float(recruits[1]) == pytest.approx(float(recruits[0]))
    assert any("PRO-2BOX" in warning and "sex 2" in warning for warning in advice.warnings)
