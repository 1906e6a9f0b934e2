"""Likely mistakes in the data are noticed, sound data pass, and every output carries the warning."""

import html
import json

import numpy as np
import pytest
from lowestoft_cases import simulated
from shared_cases import CASES, ROOT
from user_support import command

import yearclass as yc
from yearclass.stock.concerns import likely_mistakes

AWKWARD = CASES / "awkward"
STOCK = simulated()[0]
YEARS, RNG = STOCK.years, np.random.default_rng(0)
TRAWL = yc.Index("Trawl", YEARS, RNG.lognormal(5, 0.5, len(YEARS)), first_age=2, last_age=9)


def mistakes(**changes):
    stock = STOCK.changed(**changes)
    return " ".join(likely_mistakes(stock, stock))


def edited(name, cells, change):
    table = getattr(STOCK, name).copy()
    table[0][cells] = change(table[0][cells])
    return {name: table}


def pooled(years, age):
    catch = STOCK.catch.copy()
    catch[0, years, age - 1] = catch[0, years, age - 1 :].sum(axis=-1)
    catch[0, years, age:] = 0
    return {"catch": catch}


def beside_trawl(name, values):
    return {"indices": [TRAWL, TRAWL.changed(name=name, values=values)]}


def rescaled(index, rows, factor):
    values = index.values.copy()
    values[rows] *= factor
    return {"indices": [index.changed(values=values)]}


def last_column(values):
    survey = STOCK.indices[0]
    table = np.column_stack([survey.values[:, :3], values(survey.years)])
    return {"indices": [survey.changed(values=table, last_age=survey.first_age + 3, effort=None)]}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (edited("catch", np.s_[7], lambda x: x * 1000), "The catches in 2006 are about"),
        (edited("catch", np.s_[:4], lambda x: x / 1000), "The catches in 1999-2002 are about 1/"),
        (edited("catch", np.s_[-3:], lambda x: x * 100), "The catches in 2021-2023 are about"),
        (edited("catch", np.s_[-1], lambda x: x * 10), "those of 2022, and most ages rise together"),
        (edited("catch", np.s_[-4:], lambda x: x * 25), "The catches in 2020 are about"),
        (edited("catch", np.s_[8:], lambda x: x / 100), "Either the fishery was nearly closed in 2007-2023"),
        (edited("stock_weight", np.s_[-1], lambda x: x * 10), "stock weights in 2023 are about 10 times"),
        (rescaled(STOCK.indices[0], np.s_[-3:], 1000), "index 'Spring survey' in 2021-2023 are about"),
        (rescaled(TRAWL, np.s_[-1:], 1000), "index 'Trawl' in 2023 are about"),
        (rescaled(TRAWL, np.s_[:5], 0.001), "index 'Trawl' in 1999-2003 are about 1/"),
        (beside_trawl("X", TRAWL.values * np.resize([0.15, 0.3, 0.45], len(YEARS))), "it has no name of its own"),
        (beside_trawl("Spread", np.resize([0.3, 0.9], len(YEARS))), "'Spread' looks like a column of CVs"),
        (edited("stock_weight", np.s_[-1], lambda x: x * 1000), "stock weights in 2023 are about 1,000 times"),
        (edited("catch", np.s_[:, 0], lambda _: YEARS), "catch at age 1 looks like a column of years"),
        (edited("catch_weight", np.s_[-1, 2:4], lambda x: 0), "0 where fish were caught, in 2023 at ages 3 and 4"),
        (edited("stock_weight", np.s_[-1, 4], lambda x: 0), "Mature fish weigh 0 in 2023 at age 5"),
        (pooled(np.s_[:10], 6), "at age 6 in 1999-2008, with many fish there and none older"),
        (pooled(np.s_[-1:], 5), "set last_age = 5"),
        (beside_trawl("Trawl CV", TRAWL.values), "'Trawl CV' looks like a column of CVs"),
        (beside_trawl("X", RNG.uniform(0.15, 0.4, len(YEARS))), "'X' looks like a column of CVs"),
        (beside_trawl("X", TRAWL.values * RNG.uniform(0.18, 0.22, len(YEARS))), "about 20% of 'Trawl'"),
        (beside_trawl("X", YEARS), "'X' looks like a column of years"),
        (last_column(lambda years: years), "Age 4 of the index 'Spring survey' looks like a column of years"),
        (
            last_column(lambda years: 0.2 + years % 3 / 20),
            "'Spring survey' looks like a column of CVs",
        ),
        ({"indices": [TRAWL.changed(cv=25)]}, "write 0.25 for 25%"),
    ],
)
def test_a_mistake_is_named(changes, words):
    assert words in mistakes(**changes)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        edited("catch", np.s_[7], lambda x: x * 0),
        edited("catch", np.s_[-3:], lambda x: x / 10),
        edited("catch", np.s_[-5:-1], lambda x: x / 10),
        edited("catch", np.s_[-1, 1], lambda x: x * 50),
        rescaled(TRAWL, np.s_[7], 0.002),
        {"catch": STOCK.catch * [1, 1, 1, 1, 1, 1, 0.1, 0.01, 0]},
        beside_trawl("Seine", TRAWL.values * RNG.lognormal(-1, 0.3, len(YEARS))),
        beside_trawl("Rate", TRAWL.values * RNG.lognormal(-7, 0.2, len(YEARS))),
        {"indices": [TRAWL.changed(cv=1.2)]},
    ],
)
def test_sound_data_pass(changes):
    assert mistakes(**changes) == ""


@pytest.mark.parametrize("example", ["albacore", "starter", "simulated-cod", "simulated-bluefin"])
def test_the_examples_pass(example):
    assert yc.read(ROOT / "examples" / example)._plan.likely_mistakes == []


@pytest.mark.parametrize(
    ("case", "method", "words"),
    [
        ("maturity-percent", None, "Maturity is above 1, and up to 100"),
        ("unit-jump", None, "The catches in 2024"),
        ("cv-percent", "vpa2box", "looks like a percentage"),
        ("plus-group-age-changes-zeros", None, "set last_age = 5"),
        ("zero-catch-weight-in-last-year", None, "in 2014 at ages 3 and 4"),
    ],
)
def test_known_cases_warn_in_the_fit(case, method, words):
    assert any(words in warning for warning in yc.read(AWKWARD / case, method=method).fit().warnings)


def test_a_strong_year_class_before_two_zeros_is_no_plus_group():
    strength = np.where(YEARS[:, None] - STOCK.ages == YEARS[-1] - 5, 6.0, 1.0)
    catch = 1000 * strength * np.exp(-0.4 * STOCK.ages)
    catch[-1, 5:] = 0
    assert mistakes(catch=catch[None]) == ""


def test_a_mistake_that_the_settings_cut_off_is_not_mentioned():
    assert yc.read(AWKWARD / "plus-group-age-changes-zeros", last_age=5)._plan.likely_mistakes == []
    assert yc.read(AWKWARD / "unit-jump", method="xsa", last_year=2023)._plan.likely_mistakes == []


def test_whatever_check_warns_of_reaches_every_output(tmp_path):
    source, out = AWKWARD / "maturity-percent", tmp_path / "out"
    lines = command("check", source).output.splitlines()
    warnings = [line.removeprefix("Warning: ") for line in lines if line.startswith("Warning: ")]
    assert "Maturity" in warnings[0]
    outputs = [command("fit", source, "--out", out).output, command("project", out, "--out", tmp_path / "p").output]
    outputs.append(html.unescape((tmp_path / "p" / "report.html").read_text(encoding="utf-8")))
    outputs.append(json.loads((out / "summary.json").read_text())["warnings"])
    assert all(warning in output for warning in warnings for output in outputs)
    assert warnings[0] in command("convert", source, "--to", "sam", "--out", tmp_path / "sam").output
