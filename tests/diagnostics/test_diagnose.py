"""`diagnose` on every method."""

import pandas as pd
import pytest
from diagnosed_stocks import check, sound_fit, stock

import yearclass as yc
from yearclass.diagnostics.diagnose import CHECKS, diagnose
from yearclass.inference.workers import Workers
from yearclass.methods import METHOD_NAMES

GIVEN = {"last_year_f": [0.1, 0.3, 0.4, 0.4, 0.4]}
OPTIONS = {"hybrid": {"trend_fleets": ["spring"]}, "separable": {"terminal_f": 0.4}, "vpa": GIVEN, "cohort": GIVEN}
UNTUNED = {"jitter", "retro", "coverage", "hindcast", "runs", "leave_out", "profile", "self_test"}
NO_VERDICT = {
    "vpa2box": set(),
    "adapt": set(),
    "state-space": set(),
    "xsa": {"jitter"},
    "laurec-shepherd": {"jitter"},
    "hybrid": {"jitter"},
    "tisvpa": {"jitter"},
    "separable": UNTUNED,
    "vpa": UNTUNED | {"predictive", "loo"},
    "cohort": UNTUNED | {"predictive", "loo"},
}


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_every_check_gives_a_verdict_or_says_why_not(method):
    assessment = yc.Assessment(stock(years=10, catch_sd=0.1), method, **OPTIONS.get(method, {}))
    checks = assessment.sample(draws=50, tune=50, chains=1, seed=1, jobs=1).diagnose(peels=1, jobs=1).checks
    assert list(checks) == list(CHECKS)
    assert {name for name, found in checks.items() if found.passed is None} == NO_VERDICT[method]
    for name in NO_VERDICT[method]:
        assert "does not apply" in checks[name].sentence or "no verdict" in checks[name].sentence
    assert not any("nan" in found.sentence.split() for found in checks.values())
    assert set(checks["retro"].tables["retrospective"]["last_year"]) == {2009, 2010}


@pytest.mark.parametrize("name", ["coverage", "mcmc", "prior", "predictive", "loo"])
def test_a_fit_has_no_posterior_to_check(name):
    found = check(sound_fit(), name)
    assert (found.passed, found.tables) == (None, {}) and "needs a posterior" in found.sentence


def test_a_check_is_the_same_alone_among_others_and_resumed(tmp_path):
    alone = check(sound_fit(), "self_test").tables["self_test"]
    for _ in range(2):
        found = diagnose(sound_fit(), ["jitter", "profile", "self_test"], seed=1, workers=Workers(1, None, tmp_path))
        pd.testing.assert_frame_equal(found[-1].tables["self_test"], alone)


def test_unknown_names_and_no_peels_are_refused():
    with pytest.raises(yc.InputError, match="did you mean 'retro'"):
        diagnose(sound_fit(), ["retros"], seed=1)
    with pytest.raises(yc.InputError, match="peels, found 0"):
        diagnose(sound_fit(), peels=0, seed=1)
