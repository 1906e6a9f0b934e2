"""Bias from a bootstrap."""

from unittest import mock

import numpy as np
from vpa2box_cases import fitted, setup_of

from yearclass.inference.bootstrap import bootstrap
from yearclass.inference.fit import fit
from yearclass.inference.workers import Workers
from yearclass.methods.vpa2box import VPA2BOX


def bootstrapped(name):
    return bootstrap(fitted(name), VPA2BOX.bootstrap_options(replicates=6), seed=1, workers=Workers(1))


def test_bias_is_measured_from_the_fit_to_the_mean_data():
    run = bootstrapped("basic")
    stock, means = run.setup.stock, run.draws["observed"].mean("draw").to_numpy().reshape(3, -1)
    indices = [index.changed(values=x) for index, x in zip(stock.indices, means)]
    reference = fit(VPA2BOX, setup_of("basic", stock.changed(indices=indices))).point["ssb"][0]
    table, draws = run.tables["bias"].query("quantity == 'ssb'"), run.draws["ssb"][:, 0]
    np.testing.assert_allclose(table["baseline"], reference, rtol=1e-4)
    np.testing.assert_allclose(table["corrected"], run.point["ssb"][0] - draws.mean("draw") + reference, rtol=1e-4)
    np.testing.assert_allclose(table["standard_error"], draws.std("draw", ddof=1))
    assert abs(table["baseline"] / table["estimate"] - 1).max() > 1e-3


def test_a_variance_is_measured_from_its_estimate():
    table = bootstrapped("retrospective").tables["bias"].set_index("quantity")
    moved = table["baseline"] != table["estimate"]
    assert (moved["variance_scale[index 1]"], moved["terminal_f[1]"]) == (False, True)


def test_a_method_that_cannot_take_other_data_measures_from_its_estimate():
    with mock.patch.object(type(VPA2BOX), "with_observed", return_value=None):
        table = bootstrapped("basic").tables["bias"]
    np.testing.assert_allclose(table["bias"], table["mean"] - table["estimate"])
    assert "terminal_f[1]" in set(table["quantity"])
