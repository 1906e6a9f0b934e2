"""`with_stock` keeps the method, the settings and the priors."""

from dataclasses import fields

import numpy as np
import pytest
from lowestoft_cases import EXAMPLE
from shared_cases import CASES, REFERENCE, ROOT, needs_case
from user_support import ALBACORE

import yearclass as yc

BLUEFIN = ROOT / "examples" / "simulated-bluefin"
TISVPA = ROOT / "models" / "tisvpa" / "example"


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


@pytest.mark.parametrize("source", [control_file("basic"), EXAMPLE, BLUEFIN, TISVPA])
def test_a_dropped_index_takes_its_settings_and_priors_with_it(source):
    assessment = yc.read(source)
    first, *others = assessment.stock.indices
    doubtful = assessment.with_priors({f"catchability[{first.name}]": {"distribution": "log_uniform"}})
    dropped = doubtful.with_stock(assessment.stock.changed(indices=others))
    assert not dropped.priors and len(dropped.stock.indices) == len(others)
    series = set(dropped.fit().table("residuals")["series"])
    assert first.name not in series and series < set(assessment.fit().table("residuals")["series"])


@pytest.mark.parametrize(
    "source", [control_file("q-random-walk"), control_file("free-ratio-and-m"), BLUEFIN, EXAMPLE, TISVPA]
)
def test_a_year_taken_off_and_put_back_restores_the_model(source):
    assessment = yc.read(source)
    stock = assessment.stock
    shorter = assessment.with_stock(stock.until(int(stock.years[-1]) - 1))
    assert shorter.fit().stock.years[-1] == stock.years[-1] - 1
    restored = shorter.with_stock(stock).fit()
    assert restored.objective == pytest.approx(assessment.fit().objective, abs=1e-4)
    assert float(restored.estimates["ssb"][0, -1]) == pytest.approx(last_ssb(assessment), rel=1e-3)


def with_another_year(stock):
    """The last year's tables, repeated."""
    tables = {x.name: getattr(stock, x.name) for x in fields(stock)}
    longer = {name: np.concatenate([x, x[:, -1:]], axis=1) for name, x in tables.items() if getattr(x, "ndim", 0) == 3}
    return stock.changed(years=np.append(stock.years, stock.years[-1] + 1), landings=None, **longer)


def with_first_index_called(name, stock):
    return stock.changed(indices=[stock.indices[0].changed(name=name), *stock.indices[1:]])


def hybrid():
    names = [index.name for index in yc.read(EXAMPLE).stock.indices]
    return yc.read(EXAMPLE).with_method("hybrid", fleets=names, trend_fleets=names[:1])


def weighted_xsa():
    return yc.read(EXAMPLE).with_options(fleet_weights={yc.read(EXAMPLE).stock.indices[0].name: 0.2})


def weighted_tisvpa():
    return yc.read(TISVPA, fleet_weights=[0.3, 2.0])


@pytest.mark.parametrize(
    "make",
    [lambda: yc.read(ALBACORE), lambda: control("q-random-walk"), lambda: yc.read(BLUEFIN), hybrid, weighted_xsa,
     weighted_tisvpa],
)  # fmt: skip
def test_a_new_name_changes_no_number(make):
    assessment = make()
    name = assessment.stock.indices[0].name
    doubtful = assessment.with_priors({f"catchability[{name}]": {"distribution": "log_uniform"}})
    renamed = doubtful.with_stock(with_first_index_called("New", assessment.stock))
    assert last_ssb(renamed) == pytest.approx(last_ssb(assessment), rel=1e-6)
    assert list(renamed.priors) == ["catchability[New]"]
    assert f"The index '{name}' is now called 'New', and keeps its settings and priors." in renamed.warnings


@pytest.mark.parametrize("make", [lambda: yc.read(ALBACORE), lambda: yc.read(BLUEFIN), hybrid, weighted_tisvpa])
@pytest.mark.parametrize("in_its_place", [False, True])
def test_a_new_index_is_used_and_named(make, in_its_place):
    assessment = make()
    first, *others = assessment.stock.indices
    new = first.changed(name="New", values=first.values * 1.1)
    changed = assessment.with_stock(
        assessment.stock.changed(indices=[new, *([] if in_its_place else [first]), *others])
    )
    assert "New" in [index.name for index in changed.fit().stock.active_indices]
    assert any("take the default rules" in warning and "'New'" in warning for warning in changed.warnings)


def test_the_lists_of_tisvpa_follow_their_indices():
    assessment = weighted_tisvpa()
    survey, eggs = assessment.stock.indices
    changed = assessment.with_stock(assessment.stock.changed(indices=[eggs, eggs.changed(name="New"), survey]))
    assert changed.fit() and tuple(changed.settings.fleet_weights) == (2.0, 1.0, 0.3)


@pytest.mark.parametrize(
    ("method", "name", "options"),
    [
        ("separable", "year_weights", {"terminal_f": 0.5}),
        ("xsa", "year_weights", {}),
        ("laurec-shepherd", "oldest_f", {}),
    ],
)
def test_a_list_by_year_keeps_its_years_and_repeats_its_last_value(method, name, options):
    stock = yc.read(EXAMPLE).stock
    values = np.linspace(0.2, 0.8, len(stock.years) - (method == "separable")).tolist()
    assessment = yc.Assessment(stock, method, **options, **{name: values})
    longer = with_another_year(stock)
    changed = assessment.with_stock(longer)
    assert last_ssb(changed) == last_ssb(yc.Assessment(longer, method, **options, **{name: [*values, 0.8]}))
    assert any(name in warning and f"0.8 for {longer.years[-1]}" in warning for warning in changed.warnings)
    assert list(getattr(assessment.with_stock(stock.until(int(stock.years[-2]))).settings, name)) == values[:-1]
    held = assessment.with_options(last_year=int(stock.years[-1])).with_stock(longer)
    assert list(getattr(held.settings, name)) == values


def test_tisvpa_on_other_data_is_what_its_settings_give_there():
    assessment = weighted_tisvpa()
    stock = assessment.stock
    for other in (stock, stock.changed(natural_mortality=0.3), with_another_year(stock)):
        assert last_ssb(assessment.with_stock(other)) == last_ssb(
            yc.Assessment(other, "tisvpa", fleet_weights=[0.3, 2])
        )
    fewer = stock.changed(indices=stock.indices[1:])
    expected = last_ssb(yc.Assessment(fewer, "tisvpa", fleet_weights=[2]))
    assert last_ssb(assessment.with_stock(fewer)) == pytest.approx(expected)
    estimated = assessment.with_options(mortality_model="constant").with_stock(stock.changed(natural_mortality=0.3))
    assert any("new M is not used" in warning for warning in estimated.warnings)


def test_adapt_extends_its_last_block_into_another_year():
    assessment = yc.read(BLUEFIN)
    longer, blocks = with_another_year(assessment.stock), assessment.settings.f_ratios
    changed = assessment.with_stock(longer)
    assert changed.fit().converged and changed.fit().stock.years[-1] == longer.years[-1]
    assert len(changed.settings.f_ratios) == len(blocks)
    assert changed.settings.f_ratios[-1].years[1] == longer.years[-1]


@needs_case("vpa2box", "real-bfte-2017")
def test_eastern_bluefin_keeps_the_model_of_its_control_file():
    (path,) = (REFERENCE / "vpa2box" / "real-bfte-2017").glob("*.[cC]1")
    assessment = yc.read(path)
    assert last_ssb(assessment.with_stock(assessment.stock.changed())) == pytest.approx(507_081, rel=1e-3)
