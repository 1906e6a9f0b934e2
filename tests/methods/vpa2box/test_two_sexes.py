"""Two sexes, from the files to advice."""

import re

import numpy as np
import pytest
from vpa2box_files import copy_case

import yearclass as yc


@pytest.fixture(scope="module")
def control(tmp_path_factory):
    """The two zones of a simulated case, with no transfer."""
    control = copy_case("diffusion", tmp_path_factory.mktemp("sexes"))
    parameters = control.with_name("parameters.p1")
    parameters.write_text(re.sub(r"(# move\n)(.*\n){6}", r"\1$ 6 0 0 1 0 0.1\n", parameters.read_text()))
    return control


@pytest.fixture(scope="module")
def fit(control):
    return yc.read(control).with_options(mixing="sexes").fit()


def test_sexes_fit_as_zones_that_do_not_mix(control, fit):
    assert fit.summary["converged"]
    np.testing.assert_allclose(fit.estimates["ssb"], yc.read(control).fit().estimates["ssb"], rtol=1e-5)


def test_sexes_share_one_tac_one_status_and_their_recruits(fit):
    future = yc.project(fit, tac=[600], years=5).point.future
    np.testing.assert_allclose(future["yield"].sum("zone"), 600, rtol=1e-5)
    assert (future["yield"] > 100).all()
    np.testing.assert_allclose(*future["ssb_ratio"].transpose("zone", ...))
    first, second = future["recruits"].isel(scenario=0).transpose("zone", "year").to_numpy()
    np.testing.assert_allclose(first / second, first[0] / second[0])


def test_sexes_cannot_transfer(tmp_path):
    with pytest.raises(yc.InputError, match="never mix"):
        yc.read(copy_case("diffusion", tmp_path)).with_options(mixing="sexes").fit()
