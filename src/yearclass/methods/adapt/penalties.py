"""The stock-recruit penalties of A.16 and A.17."""

import pymc as pm
import pytensor.tensor as pt

from yearclass.common.arrays import Tensor
from yearclass.methods.problem import Tensors
from yearclass.methods.vpa2box.graph.model import Assembly
from yearclass.terms.penalties import beverton_holt, innovations, lognormal_penalty


def residual_penalty(residuals: Tensor, rho: Tensor, sigma: Tensor) -> Tensor:
    """A.16. `sigma` is the marginal standard deviation, and the first residual has no term of its own."""
    return lognormal_penalty(innovations(residuals, rho) / pt.sqrt(1 - pt.sqr(rho)), sigma).sum()


def add_stock_recruit(curve: str, assembly: Assembly, parameters: Tensors, data: Tensors) -> None:
    """Add the penalty, and name the curve."""
    recruits, ssb = assembly.population.numbers[0, :, 0], assembly.population.ssb[0]
    parents, rho, sigma = ssb[data["parent_rows"]], data["recruit_rho"], data["recruit_sigma"]
    if "ceiling_rows" in data:
        alpha = parameters["recruit_alpha_fraction"][0] * recruits[data["ceiling_rows"]].mean()
    else:
        alpha = parameters["recruit_alpha"][0]
    if curve == "two_line":
        critical = pm.Deterministic("critical_ssb", ssb[data["critical_rows"]].mean())
        expected = alpha * pt.minimum(parents / critical, 1.0)
    else:
        beta = parameters["recruit_beta"][0]
        expected = beverton_holt(parents, alpha, beta)
        assembly.curve = pt.stack([alpha, beta, rho, sigma * pt.sqrt(1 - pt.sqr(rho))])[None]
    residuals = pt.log(recruits[data["recruit_rows"]] / expected)
    assembly.penalties.append(("recruitment", residual_penalty(residuals, rho, sigma)))
