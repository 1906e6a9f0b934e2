"""The parameters of XSA and of its posterior, as any stock implies them."""

from collections.abc import Mapping

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.base import StockAndSettings
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.settings import XsaSettings


def implied_parameters(setup: StockAndSettings[XsaSettings], state: Mapping[str, Floats]) -> dict[str, Floats]:
    """Survivors, last-year F and the oldest age's F-ratio, each by draw."""
    stock, cohorts = setup.stock, Cohorts.of(setup.stock, setup.settings)
    numbers, f, m = (state[name][:, 0] for name in ("numbers", "f", "m"))
    oldest = cohorts.n_true - 1
    f_below = f[..., oldest - (setup.settings.shrink_ages or 0) : oldest]
    with np.errstate(all="ignore"):
        mean_f_below = f_below.sum(axis=-1) / (f_below > 0).sum(axis=-1)
        groups = {
            "survivors": (cohorts.year_classes, (numbers * np.exp(-f - m))[:, cohorts.year, cohorts.age]),
            "last_year_f": (stock.ages[:oldest], f[:, -1, :oldest]),
            "oldest_f_ratio": (stock.years, f[..., oldest] / mean_f_below),
        }
    return {
        f"{group}[{label}]": column
        for group, (labels, values) in groups.items()
        for label, column in zip(labels, values.T)
    }
