"""What ADAPT adds to VPA-2BOX's objective: the stock-recruit penalties of A.16 and A.17."""

from dataclasses import dataclass

from yearclass.common.arrays import Array
from yearclass.methods.vpa2box.equations.penalties import in_part
from yearclass.methods.vpa2box.equations.population import ZonedPopulation
from yearclass.model.penalties import beverton_holt, innovations, lognormal_penalty
from yearclass.model.tensors import pm, pt


def residual_penalty(residuals: Array, rho: Array, sigma: Array) -> Array:
    """A.16. `sigma` is the marginal standard deviation, and the first residual has no term of its own."""
    return lognormal_penalty(innovations(residuals, rho) / pt.sqrt(1 - pt.sqr(rho)), sigma).sum()


@dataclass(frozen=True, eq=False)
class BevertonHolt:
    """R = alpha S / (beta + S)."""

    beta: Array


@dataclass(frozen=True, eq=False)
class TwoLines:
    """Recruitment rises in proportion to SSB up to the mean SSB of the `critical_years`, and is alpha above that."""

    critical_years: Array


@dataclass(frozen=True, eq=False)
class CurvePenalty:
    """Autocorrelated departures from a curve. Years are positions among the stock's.

    With `ceiling_years`, `alpha` is a fraction of the mean recruitment in those years, which moves with the fit.
    """

    curve: BevertonHolt | TwoLines
    alpha: Array
    ceiling_years: Array | None
    recruit_years: Array
    parent_years: Array
    rho: Array
    sigma: Array

    def costs(self, population: ZonedPopulation, ssb: Array) -> tuple[Array, Array]:
        recruits, parents, curve = population.numbers[0, :, 0], ssb[0][self.parent_years], self.curve
        alpha = self.alpha if self.ceiling_years is None else self.alpha * recruits[self.ceiling_years].mean()
        if isinstance(curve, TwoLines):
            critical = pm.Deterministic("critical_ssb", ssb[0][curve.critical_years].mean())
            expected = alpha * pt.minimum(parents / critical, 1.0)
        else:
            expected = beverton_holt(parents, alpha, curve.beta)
            innovation_sd = self.sigma * pt.sqrt(1 - pt.sqr(self.rho))
            parameters = pt.stack([alpha, curve.beta, self.rho, innovation_sd])[None]
            pm.Deterministic("stock_recruit", parameters, dims=("zone", "curve_parameter"))
        residuals = pt.log(recruits[self.recruit_years] / expected)
        return in_part("recruitment", residual_penalty(residuals, self.rho, self.sigma))


@dataclass(frozen=True, eq=False)
class RatioConstant:
    """VPA-2BOX's term for the prior on an F-ratio has ln sd, which A.18 leaves out. This takes it away again."""

    log_sd: Array

    def costs(self, population: ZonedPopulation, ssb: Array) -> tuple[Array, Array]:
        return in_part("f_ratio", -self.log_sd)
