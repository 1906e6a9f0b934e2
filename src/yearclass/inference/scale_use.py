"""How far a posterior's last-year SSB follows the prior on scale.

Moving the mean of a normal prior on s = ln(mean F / mean M) moves the posterior mean of any quantity by its covariance
with s, over the prior's variance. So halving the prior's median multiplies SSB by about

    exp(-ln 2 × cov(ln SSB, s) / sd²)
"""

import numpy as np
import xarray as xr

from yearclass.methods.base import Priors
from yearclass.model import scale_prior

LEANS_ON_SCALE = "The size of the stock leans on the prior on scale"
_MOST_CHANGE = 0.1


def change_under_half_the_median(draws: xr.Dataset, priors: Priors) -> float | None:
    """The relative change in last-year SSB. `None` if the posterior has no prior on scale."""
    if scale_prior.STATISTIC not in draws or (prior := scale_prior.chosen(priors)) is None:
        return None
    statistic = draws[scale_prior.STATISTIC].sum("zone").to_numpy().ravel()
    log_ssb = np.log(np.maximum(draws["ssb"].isel(year=-1).sum("zone").to_numpy().ravel(), 1e-300))
    covariance = np.mean((log_ssb - log_ssb.mean()) * (statistic - statistic.mean()))
    return float(np.expm1(-np.log(2) * covariance / float(prior.sd or 0) ** 2))


def scale_sentence(draws: xr.Dataset, priors: Priors) -> str:
    """What the prior on scale assumes, and how much that matters. Empty if the posterior has none."""
    change = change_under_half_the_median(draws, priors)
    if change is None or (prior := scale_prior.chosen(priors)) is None:
        return ""
    moved = f"about {abs(change):.0%} {'higher' if change > 0 else 'lower'}" if abs(change) >= 0.01 else "within 1%"
    return (
        f"The prior {scale_prior.NAME} assumes that F at the oldest true age averages about {prior.median:.2g} times M "
        f"(log sd {prior.sd:.2g}). With half that ratio, last-year SSB would be {moved}."
    )


def leans_on_scale(draws: xr.Dataset, priors: Priors) -> bool:
    """Whether halving the prior's median would move last-year SSB by more than 10%."""
    return abs(change_under_half_the_median(draws, priors) or 0) > _MOST_CHANGE


def scale_warning(draws: xr.Dataset, priors: Priors) -> list[str]:
    """One warning, if the result leans on the prior."""
    if not leans_on_scale(draws, priors):
        return []
    return [f"{LEANS_ON_SCALE}. {scale_sentence(draws, priors)} Defend that assumption, or set your own in [priors]."]
