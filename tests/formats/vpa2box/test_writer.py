"""Written files read back as the same model, or the writer says what they could not hold."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from user_support import assert_same, seeded
from vpa2box_cases import REAL, SIMULATED, reading, setup_of
from vpa2box_files import prepared

from yearclass.formats.vpa2box import read, write
from yearclass.inference.engine import bind
from yearclass.methods.vpa2box import VPA2BOX
from yearclass.model.values import contents
from yearclass.stock import Index, Stock


def again(setup, folder):
    losses = write(setup, folder)
    return prepared(folder / "control.c1", legacy=setup.settings.legacy), " ".join(losses)


def at_the_start(setup):
    bound = bind(VPA2BOX.point(setup))
    return bound.state(bound.start)


@pytest.mark.parametrize("name", [*SIMULATED, *REAL])
def test_each_case_gives_the_same_model(tmp_path, name):
    back, losses = again(setup_of(name), tmp_path)
    assert "changes" not in losses
    assert back.settings == setup_of(name).settings.changed(last_age=None)
    (form, found), (wanted_form, wanted) = (contents(VPA2BOX.point(x).equations) for x in (back, setup_of(name)))
    assert form == wanted_form
    for array, values in zip(found, wanted, strict=True):
        np.testing.assert_allclose(array, values, rtol=1e-12)


@st.composite
def stocks(draw):
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    years = draw(st.integers(1, 2020)) + np.arange(draw(st.integers(3, 6)))
    ages = draw(st.integers(0, 3)) + np.arange(draw(st.integers(3, 5)))
    shape, month = (len(years), len(ages)), draw(st.integers(0, 12)) / 12
    titles = st.text("1 a'\"/,#@$*é鱼=", min_size=1, max_size=8).map(str.strip).filter(bool)
    name, zone, *names = draw(st.lists(titles, min_size=3, max_size=5, unique=True))
    indices = [
        Index(
            title, years, np.where(np.arange(len(years)) == i + 1, np.nan, rng.lognormal(0, 9, len(years))),
            first_age=int(ages[0]) + i % 2, last_age=int(ages[-1]), measure="biomass",
            timing=draw(st.sampled_from([(0, 1), (0, 0), (7 / 12, 7 / 12)])),
            likelihood=draw(st.sampled_from(["lognormal", "normal", "gamma"])),
            selectivity=draw(st.sampled_from(["given", "catch_share_by_year", "catch_share_pooled"])),
            selectivity_at_age=rng.uniform(0.1, 1, shape), weight_at_age=rng.lognormal(size=shape),
            cv=np.where(np.arange(len(years)) == i + 1, np.nan, 0.3), sd=np.nan,
        )
        for i, title in enumerate(names)
    ]  # fmt: skip
    return Stock(
        name=name, zones=(zone,), years=years, ages=ages, catch=rng.lognormal(5, 5, shape), indices=indices,
        natural_mortality=rng.uniform(0.1, 1, len(ages)), stock_weight=rng.lognormal(size=shape),
        maturity=rng.uniform(size=len(ages)), f_before_spawning=month, m_before_spawning=month,
        biomass_divisor=1000.0, number_unit="fish", biomass_unit="t if weights are kg",
    )  # fmt: skip


@seeded(25)
@given(stock=stocks())
def test_write_then_read_returns_the_stock(tmp_path, stock):
    setup = VPA2BOX.prepare(stock, VPA2BOX.settings.parse({}))
    losses = write(setup, tmp_path)
    assert_same(read(tmp_path / "control.c1").stock, stock, rtol=1e-12)
    again, rules = prepared(tmp_path / "control.c1", legacy=False).settings, setup.settings.parameters
    too_large = [name for name, rule in rules.items() if rule.rule == "multiple" and rule.value >= 10]
    for name in too_large:  # In the files, a value of 10 or more is a number of fish.
        assert any(f"cannot make {name}" in loss for loss in losses)
    assert again.changed(parameters=rules) == setup.settings and again.parameters.keys() == rules.keys()
    for name in rules.keys() - too_large:
        found, given = again.parameters[name], rules[name]
        assert (found.rule, found.of, found.sd) == (given.rule, given.of, given.sd)
        numbers = [np.array([x.value, x.lower, x.upper], dtype=float) for x in (found, given)]
        np.testing.assert_allclose(*numbers, rtol=1e-12)


@pytest.mark.parametrize(("multiple", "rule"), [(9.9, "multiple"), (10.0, "free")])
def test_a_multiple_of_10_or_more_would_be_read_as_fish_so_its_loss_is_said(tmp_path, multiple, rule):
    rules = {"terminal_f[1]": {"rule": "multiple", "of": "terminal_f[2]", "value": multiple}}
    back, losses = again(setup_of("basic", reading("basic").stock, rules, legacy=False), tmp_path)
    assert back.settings.parameters["terminal_f[1]"].rule == rule
    assert ("cannot make terminal_f[1] 10 times terminal_f[2]" in losses) == (rule == "free")


def test_other_units_a_changing_maturity_and_an_index_of_ssb_keep_the_fit(tmp_path):
    stock = reading("basic").stock
    indices = [*stock.indices[:2], stock.indices[2].changed(measure="ssb", cv=None, sd=None)]
    maturity = stock.maturity * np.linspace(0.5, 1, len(stock.years))[:, None]
    setup = setup_of("basic", stock.changed(maturity=maturity, biomass_divisor=1.0, indices=indices), index_cv=None)
    back, losses = again(setup, tmp_path)
    assert "one maturity for each age" in losses
    assert "multiplied by 1000" in losses
    for name in ("objective", "ssb", "predicted"):
        np.testing.assert_allclose(at_the_start(back)[name], at_the_start(setup)[name], rtol=1e-10)


def test_what_the_files_cannot_hold_is_said(tmp_path):
    stock = reading("basic").stock
    changed = stock.changed(
        natural_mortality=np.linspace(0.1, 0.3, len(stock.years))[:, None],
        f_before_spawning=0.1,
        catch_weight=1.0,
        indices=[stock.indices[0].changed(timing=(0.2, 0.4), held_out=(2005,)), *stock.indices[1:]],
    )
    rules = {
        "terminal_f[1]": {"rule": "fixed", "value": 0.1},
        "f_ratio[2000]": {"rule": "near", "of": "terminal_f[2]", "sd": 0.2, "value": 1.0},
    }
    back, losses = again(setup_of("basic", changed, rules, legacy=False), tmp_path)
    for words in (
        "M is averaged", "Spawning is moved to 2", "catch weights", "month, which changes the fit: 'index 1'",
        "left out in 2005", "cannot fix terminal_f[1]", "cannot keep f_ratio[2000] near", "legacy = false",
    ):  # fmt: skip
        assert words in losses
    assert at_the_start(back)["f"][0, -1, 0] == pytest.approx(0.1, rel=1e-8)
    np.testing.assert_allclose(back.stock.natural_mortality, 0.2)


def test_the_loss_of_landings_and_discards_is_said_and_the_total_is_written(tmp_path):
    stock = reading("basic").stock
    back, losses = again(setup_of("basic", stock.changed(landed_fraction=0.8)), tmp_path)
    assert "leave out the split of the catch into landings and discards" in losses
    np.testing.assert_array_equal(back.stock.catch, stock.catch)


@pytest.mark.parametrize("name", ["basic", "q-random-walk", "free-ratio-and-m", "sr-lognormal", "tags-lognormal"])
def test_first_year_is_applied_once_and_leaves_a_missing_catch_out(tmp_path, name):
    stock = reading(name).stock
    catch, first_year = stock.catch.copy(), int(stock.years[2])
    catch[:, 1] = np.nan
    setup = setup_of(name, stock.changed(catch=catch), first_year=first_year)
    back, losses = again(setup, tmp_path)
    assert f"years before {first_year}" in losses
    np.testing.assert_array_equal(back.stock.catch, stock.catch[:, 2:])
    for one in (back, prepared(tmp_path / "control.c1", first_year=first_year)):
        assert at_the_start(one)["objective"] == pytest.approx(at_the_start(setup)["objective"], rel=1e-10)


def test_a_missing_catch_inside_a_new_plus_group_is_said(tmp_path):
    stock = reading("plus-group-collapse").stock
    catch = stock.catch.copy()
    catch[0, 0, -1] = np.nan
    _, losses = again(setup_of("plus-group-collapse", stock.changed(catch=catch)), tmp_path)
    assert f"The catch is missing in {stock.years[0]} at age {stock.ages[-1]}" in losses
