"""The Lowestoft methods against stored runs and other programs, on simulated and real stocks."""

import json

import numpy as np
import pytest
from lowestoft_cases import NEEDED, REAL, REAL_CASES, SIMULATED_CASES, real_case, simulated_case
from shared_cases import needs_case, outside

from yearclass.methods.lowestoft.least_squares import estimate_at_start

STORED = ["cod-north-sea-2004-xsa", "plaice-irish-sea-2003-xsa"]
KEYS = {"N": "numbers", "F": "f", "ssb": "ssb"}


def assert_matches(found, wanted, expected, key):
    rounding = 0.6 * 10.0 ** -expected["digits"][key] if "digits" in expected else 1e-9
    np.testing.assert_allclose(found, wanted, rtol=expected["tolerance"], atol=rounding)


def assert_by_age(table, column, wanted, ages, fleet=None):
    rows = slice(None) if fleet is None else table["fleet"] == fleet
    found = dict(zip(table["age"][rows], table[column][rows]))
    wanted = {age: value for age, value in zip(ages, wanted) if value is not None}
    assert {age: found.get(age) for age in wanted} == pytest.approx(wanted, rel=1e-6, abs=1e-8)


def assert_gives_the_stored_answer(method, setup, expected):
    estimate = method.finish(setup, method.solve(setup))
    for key, quantity in KEYS.items():
        assert_matches(estimate.state[quantity][0], expected[key], expected, key)
    assert estimate.converged == expected["converged"]
    if expected["settings"].get("convergence_tolerance") == 1e-4:
        assert f"after {expected['iterations']} iterations" in estimate.convergence
    tables, wanted = estimate.tables, dict(expected.get("diagnostics", {}))
    ages = wanted.pop("ages", ())
    for fleet, columns in wanted.pop("fleets", {}).items():
        for column, values in columns.items():
            assert_by_age(tables["tuning_catchability"], column, values, ages, fleet)
    for column, values in wanted.items():
        assert_by_age(
            tables["tuning_population" if column == "survivors" else "tuning_terminal_f"], column, values, ages
        )
    places = {"overall_f": "years", "selection": "ages", "N": "population", "residuals": "residuals"}
    for key, values in expected.get("separable", {}).items():
        found = tables[f"separable_{places[key]}"][{"N": "numbers", "residuals": "residual"}.get(key, key)]
        np.testing.assert_allclose(found, np.ravel(values), rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("name", SIMULATED_CASES)
def test_each_simulated_case(name):
    assert_gives_the_stored_answer(*simulated_case(name))


def test_every_method_has_a_simulated_case():
    assert {simulated_case(name)[2]["settings"]["method"] for name in SIMULATED_CASES} == set(NEEDED)


@pytest.mark.parametrize("name", outside("lowestoft", REAL_CASES))
def test_each_case_with_its_diagnostics(name):
    assert_gives_the_stored_answer(*real_case(name))


@pytest.mark.parametrize("name", outside("lowestoft", STORED))
def test_the_stored_runs(name):
    runs = json.loads((REAL / name / "more-runs.json").read_text())
    assert len(runs) == 16
    for run in runs:
        method, setup, expected = real_case(name, **run["changed_settings"])
        state = method.solve(setup).state
        assert_matches(state["numbers"][0, -1], run["N_last_year"], expected, "N")
        assert_matches(state["f"][0, -1], run["F_last_year"], expected, "F")
        assert_matches(state["f"][0, :, -2], run["F_oldest_true_age"], expected, "F")


@pytest.mark.parametrize("name", outside("lowestoft", [*STORED, "sole-adriatic-xsa"]))
def test_the_point_model_is_frozen_at_the_fixed_point(name):
    method, setup, expected = real_case(name)
    state = estimate_at_start(method.point(setup), True, "").state
    for key, quantity in KEYS.items():
        np.testing.assert_allclose(state[quantity][0], expected["fixed_point"][key], rtol=1e-6, atol=1e-9)


@needs_case("lowestoft", "cod-north-sea-2004-xsa")
def test_a_run_that_stops_short_says_by_how_much():
    method, setup, _ = real_case("cod-north-sea-2004-xsa")
    assert "differs by up to 0.028 in F" in method.finish(setup, method.solve(setup)).warnings[0]


@needs_case("lowestoft", "swordfish-med-xsa-bisquare")
def test_a_run_that_drifts_to_no_fishing_is_warned_of():
    method, setup, _ = real_case("swordfish-med-xsa-bisquare", shrink_se=0.5, max_iterations=30)
    assert "no useful fixed point" in method.finish(setup, method.solve(setup)).warnings[0]


@needs_case("lowestoft", "haddock-north-sea-xsa-power")
def test_an_incredible_f_at_sparse_old_ages_is_warned_of():
    method, setup, _ = real_case("haddock-north-sea-xsa-power", last_age=None, q_plateau_age=None, shrink_se=0.5)
    fit = method.finish(setup, method.solve(setup))
    assert f"F is above 5, and up to {fit.state['f'].max():.3g}" in " ".join(fit.warnings)
