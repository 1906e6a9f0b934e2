"""`with_stock` keeps the method, the settings and the priors."""

import numpy as np
import pytest
from lowestoft_cases import EXAMPLE
from shared_cases import CASES, REFERENCE, ROOT, needs_case
from user_support import ALBACORE

import yearclass as yc

BLUEFIN = ROOT / "examples" / "simulated-bluefin"


def last_ssb(assessment):
    return float(assessment.fit().estimates["ssb"][0, -1])


def control_file(name):
    return CASES / "vpa2box" / name / "control.c1"


def control(name):
    return yc.read(control_file(name))


def test_the_same_stock_gives_the_same_assessment():
    assessment = yc.read(ALBACORE).with_priors({"q": {"distribution": "log_uniform"}})
    again = assessment.with_stock(assessment.stock)
    assert (again.method, again.settings, again.priors) == (assessment.method, assessment.settings, assessment.priors)


def test_a_new_m_is_what_rules_that_fix_it_would_give():
    assessment = control("basic")
    stock = assessment.stock.changed(natural_mortality=0.35)
    changed = assessment.with_stock(stock)
    rules = {f"natural_mortality[{age}]": {"rule": "fixed", "value": 0.35} for age in stock.ages}
    assert changed.stock is stock and np.allclose(changed.fit().estimates["m"], 0.35)
    assert last_ssb(changed) == pytest.approx(last_ssb(assessment.with_options(parameters=rules)), rel=1e-6)
    assert last_ssb(changed) != pytest.approx(last_ssb(assessment), rel=0.01)
    assert "with_stock changed natural_mortality" in changed.warnings[0]
    assert np.allclose(assessment.with_options(parameters=rules).with_stock(stock.changed(natural_mortality=0.1))
                       .fit().estimates["m"], 0.1)  # fmt: skip


def test_an_m_that_the_rules_estimate_is_said_to_be_unused():
    assessment = control("free-ratio-and-m")
    changed = assessment.with_stock(assessment.stock.changed(natural_mortality=0.35))
    assert any("new M is not used where the rules estimate it" in warning for warning in changed.warnings)


@pytest.mark.parametrize("source", [control_file("basic"), EXAMPLE, BLUEFIN, ROOT / "models" / "tisvpa" / "example"])
def test_a_dropped_index_takes_its_settings_and_priors_with_it(source):
    assessment = yc.read(source)
    first, *others = assessment.stock.indices
    doubtful = assessment.with_priors({f"catchability[{first.name}]": {"distribution": "log_uniform"}})
    dropped = doubtful.with_stock(assessment.stock.changed(indices=others))
    assert not dropped.priors and len(dropped.stock.indices) == len(others)
    series = set(dropped.fit().table("residuals")["series"])
    assert first.name not in series and series < set(assessment.fit().table("residuals")["series"])


@pytest.mark.parametrize("source", [control_file("q-random-walk"), control_file("free-ratio-and-m"), BLUEFIN, EXAMPLE])
def test_a_year_taken_off_and_put_back_restores_the_model(source):
    assessment = yc.read(source)
    stock = assessment.stock
    shorter = assessment.with_stock(stock.until(int(stock.years[-1]) - 1))
    assert shorter.fit().stock.years[-1] == stock.years[-1] - 1
    restored = shorter.with_stock(stock).fit()
    assert restored.objective == pytest.approx(assessment.fit().objective, abs=1e-4)
    assert float(restored.estimates["ssb"][0, -1]) == pytest.approx(last_ssb(assessment), rel=1e-3)


@needs_case("vpa2box", "real-bfte-2017")
def test_eastern_bluefin_keeps_the_model_of_its_control_file():
    (path,) = (REFERENCE / "vpa2box" / "real-bfte-2017").glob("*.[cC]1")
    assessment = yc.read(path)
    assert last_ssb(assessment.with_stock(assessment.stock.changed())) == pytest.approx(507_081, rel=1e-3)
