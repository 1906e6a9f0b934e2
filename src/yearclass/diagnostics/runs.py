"""The runs test: do an index's residuals stay on one side for too long?

Tables
------
runs_test
    `series`, `years`, `runs`, `expected_runs`, `p`, `passed`.
runs_residuals
    `series`, `year`, `standardised`: what is tested. For an index by age it is the year's mean over ages.
"""

import numpy as np
import pandas as pd
from scipy import special

from yearclass.common.arrays import Floats
from yearclass.common.words import listed
from yearclass.diagnostics.result_to_check import Finding, NotApplicable, ResultToCheck

_LEVEL, _FEWEST_YEARS = 0.05, 4


def runs_test(checked: ResultToCheck) -> Finding:
    """One test an index."""
    yearly = checked.index_rows().groupby(["series", "year"], as_index=False)["standardised"].mean()
    signed = yearly[yearly["standardised"].abs() > 0].groupby("series")["standardised"]
    rows = [(name, len(x), *too_few_runs(x.to_numpy())) for name, x in signed if len(x) >= _FEWEST_YEARS]
    if not rows:
        raise NotApplicable(f"no index has {_FEWEST_YEARS} years")
    table = pd.DataFrame(rows, columns=["series", "years", "runs", "expected_runs", "p"])
    table["passed"] = table["p"] >= _LEVEL
    tables = {"runs_test": table, "runs_residuals": yearly}
    if failed := [f"'{name}' (p = {p:.2g})" for name, p in zip(table["series"], table["p"]) if p < _LEVEL]:
        sentence = (
            f"Residuals come in runs of one sign for {len(failed)} of {len(table)} indices: {listed(failed)}. That "
            "suggests a change in catchability or a conflict in the data, although one good index in 20 fails this "
            "test by chance."
        )
        return False, sentence, tables
    return (
        True,
        (f"No index has residuals in long runs of one sign (the smallest p is {table['p'].min():.2f})."),
        tables,
    )


def too_few_runs(residuals: Floats) -> tuple[int, float, float]:
    """The number of runs, its expectation, and the chance of so few by Wald and Wolfowitz's normal approximation."""
    positive, n = residuals > 0, len(residuals)
    runs = 1 + int((positive[1:] != positive[:-1]).sum())
    if runs == 1:
        return 1, (n + 1) / 2, 0.5 ** (n - 1)
    expected = 1 + 2 * float(positive.sum() * (~positive).sum()) / n
    variance = (expected - 1) * (expected - 2) / (n - 1)
    return runs, expected, float(special.ndtr((runs - expected) / np.sqrt(variance)))
