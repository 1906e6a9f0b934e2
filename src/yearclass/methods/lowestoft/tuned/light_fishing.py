"""A warning when too few fish are caught for the catches to fix the size of the stock.

Working back along a cohort, a relative error in its survivors shrinks by exp(-sum of F) (Pope 1972). Tuning takes its
catchabilities from the years in which that has happened. Where it never does, the assumptions at the oldest age decide.
"""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.lowestoft.cohorts import Cohorts

_MOST_ERROR_KEPT = 0.5


def light_fishing_warnings(cohorts: Cohorts, f: Floats) -> list[str]:
    """From F by `[year, age]`: a warning if no cohort is fished enough to halve an error in its survivors."""
    summed_f = float(cohorts.to_end(f).max())
    if not np.exp(-summed_f) > _MOST_ERROR_KEPT:
        return []
    return [
        "The stock is too lightly fished for the catches to fix its size: no year class has an F that sums to more "
        f"than {summed_f:.2f} over its true ages. SSB then depends on M, any shrinkage and the F assumed at the "
        "oldest age, and may be several times too high or too low. Compare runs with other values of these settings."
    ]
