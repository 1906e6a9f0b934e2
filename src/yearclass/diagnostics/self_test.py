"""The self-test: given data that were simulated from the fit, does the method find the fit again?

Tables
------
self_test
    `quantity` (as in `retrospective`), `zone`, `replicate` (0 is the fit, which is the truth), `year`, `estimate`.
self_test_refits
    `replicate`, `status`, `reason`, `objective`, `ssb_error` (of terminal SSB over all zones, as a fraction).
"""

import numpy as np
import pandas as pd
from scipy import special

from yearclass.diagnostics.refits import FAILED, OK, base_fit, refit_all, series_table
from yearclass.diagnostics.result_to_check import Finding, ResultToCheck

_REPLICATES, _LARGE_BIAS, _LEVEL = 20, 0.1, 0.05


def self_test(checked: ResultToCheck) -> Finding:
    """It fails on a median error that is large and passes a sign test, or if over a quarter of the refits fail."""
    checked.require_estimated()
    method, setup, base = checked.method, checked.run.setup, base_fit(checked)
    generators = checked.rng("self_test").spawn(_REPLICATES)
    refits = refit_all(checked, lambda rng: method.simulated(setup, checked.base, rng), generators, "Self-test")
    with np.errstate(all="ignore"):
        errors = np.array([refit.terminal_ssb for refit in refits]) / base.terminal_ssb - 1
    table = pd.DataFrame([{"replicate": number, **refit.columns} for number, refit in enumerate(refits, 1)])
    tables = {
        "self_test": series_table(checked, "replicate", enumerate([base, *refits])),
        "self_test_refits": table.assign(ssb_error=errors),
    }
    if len(reasons := table["reason"][table["status"] == FAILED]) > _REPLICATES / 4:
        return False, f"{len(reasons)} of {_REPLICATES} refits of simulated data failed: {reasons.iloc[0]}.", tables
    errors = errors[table["status"] != FAILED]
    bias, fewer = float(np.median(errors)), min((errors > 0).sum(), (errors <= 0).sum())
    biased = bool(abs(bias) > _LARGE_BIAS and 2 * special.bdtr(fewer, len(errors), 0.5) < _LEVEL)
    sentence = (
        f"In {len(errors)} refits of data simulated from the fit, the median error in terminal SSB is {bias:+.0%} "
        f"(from {errors.min():+.0%} to {errors.max():+.0%}). "
    )
    sentence += (
        ("The method is biased: it does not recover the stock that the data were simulated from.")
        if biased
        else "That shows no clear bias."
    )
    counts = table["status"][table["status"] != OK].value_counts()
    return not biased, sentence + "".join(f" Flagged as {status}: {n}." for status, n in counts.items()), tables
