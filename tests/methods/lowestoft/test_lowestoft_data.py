"""A user can change the catches, M and the observations of each Lowestoft model."""

import numpy as np
import pymc as pm
import pytest
from closed_fisheries import closed_stock, prepared

from yearclass.model.pymc_model import to_model

METHODS = ("xsa", "hybrid", "separable", "cohort")
QUICK = "FAST_COMPILE"


def model_of(name, kind):
    """The stock has a closure, so that its carried cells are part of the graph."""
    method, setup = prepared(name, closed_stock("middle years", token=1, sd=0.1))
    return to_model(method.point(setup) if kind == "point" else method.posterior(setup, method.solve(setup), {}))


def function_of(model, names):
    outputs = model.replace_rvs_by_values([model[name] for name in names])
    return model.compile_fn(outputs, inputs=model.value_vars, on_unused_input="ignore", mode=QUICK)


def start_of(model):
    """The middle of every parameter's bounds."""
    lengths = {x: len(model.coords[model.named_vars_to_dims[x.name][0]]) for x in model.free_RVs}
    return {model.rvs_to_values[x].name: np.zeros(length) for x, length in lengths.items()}


@pytest.mark.parametrize("kind", ["point", "posterior"])
@pytest.mark.parametrize("name", METHODS)
def test_set_data_changes_the_model(name, kind):
    model = model_of(name, kind)
    dims = {"data_catch": ("year", "age"), "data_m": ("year", "age")}
    if name in ("xsa", "hybrid") or (name, kind) == ("separable", "posterior"):
        dims["data_log_observed"] = ("fitted",)
    assert {key: model.named_vars_to_dims[key] for key in dims} == dims
    ssb, density, start = function_of(model, ["ssb"]), model.compile_logp(mode=QUICK), start_of(model)
    for key in dims:
        before = ssb(start)[0], density(start)
        values = model[key].get_value()
        pm.set_data({key: values * np.random.default_rng(0).uniform(1.05, 1.1, values.shape)}, model=model)
        assert np.allclose(ssb(start)[0], before[0]) == (key == "data_log_observed"), key
        # Cohort analysis fits nothing. Ad hoc tuning fits the last year's mean numbers, which are C / F whatever M is.
        unmoved = name == "cohort" or (name, kind, key) == ("hybrid", "point", "data_m")
        assert np.isclose(density(start), before[1], rtol=1e-9) == unmoved, key


@pytest.mark.parametrize("name", METHODS)
def test_a_random_share_of_unreported_catch_scales_the_stock(name):
    """At the same F, every catch times 1 + u comes from every N times 1 + u, and fits the reports as well."""
    model = model_of(name, "posterior")
    start = start_of(model) | {"unreported": np.array(0.0)}
    with model:
        unreported = pm.Normal("unreported", 0.0, 0.2)
    model = pm.do(model, {"data_catch": model["data_catch"].get_value() * (1 + unreported)})
    names = ["numbers", "predicted"] if name == "separable" else ["numbers"]
    state = function_of(model, names)
    more = start | {"unreported": np.array(0.25)}
    if name == "separable":  # Its cohorts have a size of their own, between bounds that are a factor of 1e8 apart.
        share = 0.5 + np.log(1.25) / np.log(1e8)
        (size,) = (key for key in start if key.startswith("log_first_numbers"))
        more[size] = start[size] + np.log(share / (1 - share))
    for found, reported, factor in zip(state(more), state(start), (1.25, 1.0)):
        np.testing.assert_allclose(found, factor * reported, rtol=1e-7)


@pytest.mark.parametrize("name", ["xsa", "separable"])
def test_the_gradient_reaches_a_share_of_unreported_catch(name):
    model = model_of(name, "posterior")
    start, catch = start_of(model), model["data_catch"].get_value()
    with model:
        unreported = pm.Normal("unreported", 0.0, 0.2)
    in_later_years = np.arange(len(catch))[:, None] > 8
    model = pm.do(model, {"data_catch": catch * (1 + unreported * in_later_years)})
    density, gradient = model.compile_logp(mode=QUICK), model.compile_dlogp([model["unreported"]], mode=QUICK)
    low, middle, high = (start | {"unreported": np.array(u)} for u in (-1e-6, 0.0, 1e-6))
    slope = (density(high) - density(low)) / 2e-6
    assert abs(slope) > 1 and gradient(middle)[0] == pytest.approx(slope, rel=1e-5)
