from functools import cache

import arviz as az
import numpy as np
import pytest
from vpa2box_cases import fitted, setup_of

from yearclass.common.errors import InputError
from yearclass.inference.engine import bind
from yearclass.inference.fit import fit
from yearclass.inference.options import SampleOptions
from yearclass.inference.prior_use import LEANS_ON_UPPER, REPEATS_PRIOR
from yearclass.inference.sample import sample
from yearclass.inference.workers import Workers
from yearclass.methods.vpa2box import VPA2BOX
from yearclass.model.priors import Prior

SHORT = SampleOptions(draws=400, tune=200, chains=2)


@cache
def posterior(name):
    return sample(fitted(name), SampleOptions(chains=2), {}, seed=1)


@pytest.mark.parametrize("counts_as_large", [False, True])
def test_the_posterior_is_the_one_found_by_integrating_on_a_grid(counts_as_large, monkeypatch):
    """With fixed variances, integrating out ln q leaves exp(-objective), here over the logarithm of one terminal F."""
    if counts_as_large:
        monkeypatch.setattr("yearclass.inference.chain._MOST_FOR_LOW_RANK", 0)
    linked = {
        f"terminal_f[{age}]": {"rule": "multiple", "value": x, "of": "terminal_f[3]"} for age, x in ((1, 0.5), (2, 0.7))
    }
    run = fit(VPA2BOX, setup_of("basic", rules=linked))
    bound, grid = bind(VPA2BOX.point(run.setup)), np.linspace(np.log(0.1), np.log(0.4), 801)
    mass = np.cumsum([np.exp(run.summary["objective"] - bound.value(x[None])) for x in grid])
    wanted = np.exp(np.interp([0.05, 0.5, 0.95], mass / mass[-1], grid))
    found = sample(run, SampleOptions(draws=2000, chains=2), {}, seed=1, workers=Workers(1)).parameters.iloc[0]
    np.testing.assert_allclose(found[["q05", "q50", "q95"]].astype(float), wanted, rtol=0.015)


def test_a_well_posed_model_converges_and_arviz_can_use_it():
    run = posterior("basic")
    assert run.summary["sampler"]["converged"] and run.warnings == ()
    assert run.draws["numbers"].dims == ("draw", "zone", "year", "age")
    assert az.rhat(run.idata, var_names="terminal_f")["terminal_f"].max() <= run.summary["sampler"]["max_rhat"] + 1e-12
    assert 2 < az.loo(run.idata).p < 8


def test_short_chains_are_reported_with_a_remedy():
    run = sample(fitted("basic"), SampleOptions(draws=15, tune=15, chains=2), {}, seed=1)
    assert not run.summary["sampler"]["converged"]
    assert "try more draws" in run.warnings[0]


def test_a_parameter_without_data_and_one_against_a_bound_are_named():
    stock = fitted("basic").setup.stock
    free_m = {
        "natural_mortality[1]": {"rule": "free", "upper": 1},
        "terminal_f[1]": {"rule": "multiple", "value": 0.7, "of": "terminal_f[2]"},
    }
    run = fit(
        VPA2BOX,
        setup_of(
            "basic", stock.changed(indices=[stock.indices[0].changed(active=False), *stock.indices[1:]]), rules=free_m
        ),
    )
    assert run.parameters.set_index("name")["flag"]["natural_mortality[1]"] == "not determined"
    priors = {"terminal_f[3]": Prior(distribution="log_uniform", upper=0.19)}
    flags = sample(run, SHORT, priors, seed=1).parameters.set_index("name")["posterior_flag"]
    assert flags[flags != ""].to_dict() == {"natural_mortality[1]": REPEATS_PRIOR, "terminal_f[3]": LEANS_ON_UPPER}


def test_a_prior_that_matches_nothing_is_refused():
    with pytest.raises(InputError, match="did you mean 'terminal_f'"):
        sample(fitted("basic"), SHORT, {"terminal_F": Prior(distribution="uniform")}, seed=1)
