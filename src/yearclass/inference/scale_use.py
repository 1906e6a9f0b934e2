"""How far a posterior's last-year SSB follows the prior on scale.

Moving the mean of a normal prior on s = ln(mean F / mean M) moves the posterior mean of any quantity by its covariance
with s, over the prior's variance. So a move of d multiplies SSB by about

    exp(d × cov(ln SSB, s) / sd²)

Two moves are tried. Halving the median finds a stock whose data say little. Moving it to the posterior's own mean finds
one whose data disagree with the prior.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from yearclass.common.arrays import Floats
from yearclass.common.words import listed
from yearclass.methods.base import Priors
from yearclass.model import scale_prior

LEANS_ON_SCALE = "The size of the stock depends on the prior on scale"
_MOST_CHANGE = 0.1
_UNFISHED = -20
"""A zone whose s is below this has no catch, and so no prior."""


@dataclass(frozen=True, eq=False)
class ScaleUse:
    """The prior's `median` and `sd`; each fished zone's ratio as `found`; and the relative changes in last-year SSB."""

    median: float
    sd: float
    found: Floats
    if_halved: float
    if_as_found: float

    @classmethod
    def of(cls, draws: xr.Dataset, priors: Priors) -> Self | None:
        """`None` if the posterior has no prior on scale."""
        if scale_prior.STATISTIC not in draws or (prior := scale_prior.chosen(priors)) is None:
            return None
        assert prior.median is not None and prior.sd is not None
        log_ssb = np.log(np.maximum(draws["ssb"].isel(year=-1).sum("zone").to_numpy().ravel(), 1e-300))
        s = draws[scale_prior.STATISTIC].to_numpy().reshape(len(log_ssb), -1)
        s = s[:, s.mean(axis=0) > _UNFISHED]
        mean = s.mean(axis=0)
        slope = (log_ssb - log_ssb.mean()) @ (s - mean) / len(s) / prior.sd**2
        halved, as_found = np.expm1([-np.log(2) * slope.sum(), (mean - np.log(prior.median)) @ slope]).tolist()
        return cls(prior.median, prior.sd, np.exp(mean), halved, as_found)

    @property
    def leans(self) -> bool:
        """Whether either move changes SSB by more than 10%."""
        return max(abs(self.if_halved), abs(self.if_as_found)) > _MOST_CHANGE

    @property
    def sentence(self) -> str:
        """What the prior assumes, and how much that matters."""
        return (
            f"The prior {scale_prior.NAME} assumes that F at the oldest true age averages about {self.median:.2g} "
            f"times M (log sd {self.sd:.2g}), and the posterior finds {listed(f'{x:.2g}' for x in self.found)}. "
            f"Last-year SSB would change by about {self.if_halved:+.0%} if the prior's median were halved, and by "
            f"{self.if_as_found:+.0%} if that median were set to the posterior's value."
        )


def scale_warning(draws: xr.Dataset, priors: Priors) -> list[str]:
    """One warning, if the result leans on the prior."""
    if (use := ScaleUse.of(draws, priors)) is None or not use.leans:
        return []
    return [
        f"{LEANS_ON_SCALE}. {use.sentence} Check that you can justify this assumption, or set your own prior in "
        "[priors]."
    ]
