import numpy as np
import pytest
from diagnosed_stocks import stock
from lowestoft_cases import EXAMPLE

import yearclass as yc
from yearclass.inference.departure import DEPARTED, departure_warning
from yearclass.report.headline import headline
from yearclass.report.result_to_report import ResultToReport


@pytest.mark.parametrize(
    ("low", "high", "warned"), [(3, 5, True), (0.1, 0.3, True), (1.5, 1.9, False), (0.1, 100, False)]
)
def test_only_a_distant_median_whose_interval_excludes_the_fit_is_warned_of(low, high, warned):
    assert bool(departure_warning(200.0, 200 * np.geomspace(low, high, 101), "Try this.")) is warned


@pytest.mark.parametrize("method", ["xsa", "vpa2box"])
def test_a_distant_posterior_leads_the_warnings_and_the_reports_first_screen(method):
    far = {"natural_mortality": {"distribution": "lognormal", "median": 0.9, "sd": 0.001}}
    assessment = yc.read(EXAMPLE) if method == "xsa" else yc.Assessment(stock(years=12), method)
    run = assessment.with_priors(far).sample(draws=20, tune=60, chains=1, jobs=1)._run
    ratio = np.median(run.draws["ssb"][:, 0, -1]) / float(run.point["ssb"][0, -1])
    assert run.warnings[0].startswith(f"{DEPARTED}: its last-year SSB is {ratio:,.2f} times")
    first = headline(ResultToReport(run, None, ()))
    assert first.failed[0].sentence == run.warnings[0] and run.warnings[0] not in first.warnings
