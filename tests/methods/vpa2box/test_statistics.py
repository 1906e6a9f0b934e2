"""Information criteria and measures of fit. The legacy program's figures are checked with its results file."""

import numpy as np
import pytest
from scipy import stats
from vpa2box_cases import fitted

DENSITIES = {
    "lognormal": lambda x, mean, sd: stats.lognorm.logpdf(x, sd, scale=mean),
    "normal": stats.norm.logpdf,
    "standard_normal": stats.norm.logpdf,
    "poisson": lambda x, mean, sd: stats.poisson.logpmf(x, mean),
    "laplace": lambda x, mean, sd: stats.laplace.logpdf(x, mean, sd / np.sqrt(2)),
    "gamma": lambda x, mean, sd: stats.gamma.logpdf(x, (mean / sd) ** 2, scale=sd**2 / mean),
}


def statistics(run):
    return run.tables["statistics"].set_index(["series", "statistic"])["value"]


@pytest.mark.parametrize("name", ["laplace", "gamma", "poisson-chisquare", "standard-normal", "normal-input-cv"])
def test_without_legacy_the_log_likelihood_is_the_density(name):
    run = fitted(name, legacy=False)
    for index in (index for index in run.setup.stock.active_indices if index.likelihood in DENSITIES):
        rows = run.residuals[run.residuals["series"] == index.name]
        wanted = DENSITIES[index.likelihood](rows["observed"], rows["predicted"], rows["sd"]).sum()
        assert statistics(run)[index.name, "log_likelihood"] == pytest.approx(wanted)


@pytest.mark.parametrize("legacy", [True, False])
def test_only_legacy_criteria_count_the_penalties(legacy):
    run = fitted("penalties", legacy=legacy)
    found, parts = statistics(run)[""], run.summary["objective_parts"]
    misfit = -2 * found["log_likelihood"] + 2 * legacy * (parts["terminal"] + parts["recruitment"])
    wanted = [misfit + 14, misfit + 14 * (1 + 8 / 22), misfit + 7 * np.log(30)]
    assert found[["aic", "aicc", "bic"]].tolist() == pytest.approx(wanted)
