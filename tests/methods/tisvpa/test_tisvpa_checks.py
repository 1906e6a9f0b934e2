"""What TISVPA warns of and what it refuses."""

import subprocess
import sys

import numpy as np
import pytest
from shared_cases import ROOT
from tisvpa_stocks import WEIGHT, prepared, truth

from yearclass.common.errors import InputError
from yearclass.methods.tisvpa import TISVPA
from yearclass.stock import Index

TRUE = truth(noise=0.05)
STOCK = TRUE.stock(TRUE.survey(), TRUE.eggs())
COARSE = {"terminal_effort_min": 0.5, "terminal_effort_max": 2.0, "terminal_effort_step": 0.25}


def fitted(stock=STOCK, **options):
    return TISVPA.solve(prepared(stock, **COARSE | options))


def test_an_ordinary_fit_has_no_warning():
    assert not (*prepared(STOCK).warnings, *fitted(generation_model="gain").warnings)


def test_a_minimum_on_the_edge_of_the_scan():
    fit = fitted(terminal_effort_max=0.8)
    assert fit.on_bound.all() and "edge of the scan" in fit.warnings[0]


def test_an_inner_loop_that_never_converges():
    fit = fitted(max_iterations=5)
    assert not fit.converged and "did not converge in 5 iterations" in fit.warnings[0]


def test_an_inner_loop_that_converges_in_part_of_the_scan():
    fit = fitted(max_iterations=250, terminal_effort_min=0.05)
    assert fit.converged and "points of the scan" in fit.warnings[0]


def test_extreme_generation_factors():
    catch = STOCK.catch[0].copy()
    catch[[12, 13], [1, 2]] *= 0.1
    fit = fitted(STOCK.changed(catch=catch), generation_model="gain", generation_last_age=4)
    assert any("Extreme generation factors" in warning and "2011" in warning for warning in fit.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"generation_model": "gain", "generation_last_age": 6}, "includes the oldest true age, 6"),
        ({"generation_model": "gain", "generation_first_age": 0}, "window within ages 1-5"),
        ({"generation_model": "gain", "generation_min_points": 9}, "no cohort has more than 3"),
        ({"generation_model": "gain", "procedure": "direct"}, "cannot estimate generation factors"),
        ({"mortality_model": "quadratic"}, "least_mortality_age"),
        ({"selectivity_break_year": 2013}, "two years or more"),
        ({"fleet_weights": [1]}, "expected 2 entries"),
        ({"fleet_losses": ["sse", "mdn"]}, "'eggs' has one value a year"),
        ({"fleet_comparisons": ["abundance", "proportions"]}, "no age structure"),
        ({"fleet_weights": [0, 0], "catch_weight": 0}, "no loss to minimise"),
        ({"terminal_effort_step": 1e-9}, "points in the scan is over the limit"),
        ({"terminal_effort_guess": 9}, "expected a value from 0.5 to 2"),
        ({"terminal_effort_min": 7, "terminal_effort_max": 9}, "between 0 and 1"),
        ({"first_age": 5}, "3 true ages"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        fitted(**options)


def test_data_that_cannot_be_used_are_named():
    years, ones, ages = STOCK.years, np.ones(14), {"first_age": 2, "last_age": 7}
    indices = [
        Index("lengths", years, ones, measure="mean_length", **ages),
        Index("longline", years, ones, selectivity="catch_share_pooled", **ages),
        Index("old", years - 2, np.ones((14, 6)), cv=0.2, **ages),
    ]
    setup = prepared(STOCK.changed(indices=indices, m_before_spawning=0.3))
    text = " ".join(setup.warnings)
    for words in (
        "'lengths' is not used",
        "'longline' is not used",
        "age 2 in 1999",
        "age 7 in 2001",
        "CVs",
        "1 January",
    ):
        assert words in text
    assert [index.name for index in setup.stock.active_indices] == ["old"]
    assert TISVPA.prepare(setup.stock, setup.settings).settings == setup.settings


def test_an_index_of_biomass_over_several_ages_is_used():
    true = truth()
    values = true.at(0.3)[:-1, 2:] @ WEIGHT[2:]
    index = Index("acoustic", true.years[:-1], values, first_age=3, last_age=7, measure="biomass", timing=(0.2, 0.4))
    np.testing.assert_allclose(fitted(true.stock(index), catch_weight=0).state["ssb"][0], true.ssb, rtol=1e-5)


def test_a_peel_keeps_a_surveys_lead_and_drops_an_empty_period():
    setup = prepared(TRUE.stock(TRUE.survey(after=True)), last_year=2014, selectivity_break_year=2011)
    peel = TISVPA.peel(setup, 3)
    assert (peel.stock.years[-1], peel.stock.indices[0].years[-1]) == (2011, 2012)
    assert peel.settings.selectivity_break_year is None


def test_preparing_imports_nothing_heavy():
    code = (
        "import sys; from tisvpa_stocks import stored; stored('simulated-noise-free');"
        "print(sorted({'pymc', 'numba', 'scipy', 'pandas', 'xarray'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT / "tests", capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"


@pytest.mark.parametrize(
    ("option", "off", "on"),
    [
        ({"catch_control_weight": 0.2}, {"version": "catch_controlled"}, {}),
        ({"generation_first_age": 3}, {}, {"generation_model": "gain"}),
        ({"natural_mortality_max": 0.3}, {}, {"mortality_model": "constant"}),
    ],
)
def test_a_setting_of_a_part_that_is_off_is_named(option, off, on):
    assert f"no effect: {next(iter(option))}." in " ".join(prepared(STOCK, **option, **off).warnings)
    assert "no effect" not in " ".join(prepared(STOCK, **option, **on).warnings)
