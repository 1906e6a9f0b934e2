"""VPA-2BOX's descriptions, with ADAPT's own penalties added."""

from dataclasses import replace

import numpy as np

from yearclass.methods.adapt.penalties import BevertonHolt, CurvePenalty, RatioConstant, TwoLines
from yearclass.methods.adapt.preset import as_vpa2box, default_rules
from yearclass.methods.adapt.settings import AdaptSettings, StockRecruit, recruit_years
from yearclass.methods.base import Priors, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.vpa2box import posterior
from yearclass.methods.vpa2box.description import make_description
from yearclass.model.blocks import Block
from yearclass.model.description import ModelDescription
from yearclass.model.priors import Prior
from yearclass.model.values import Estimated

_CURVE_SPAN = 1e4
_BETA_SD = 1.8
"""That of ln beta if the share of alpha that the curve reaches at the highest SSB is uniform, as in projections."""


def point_description(setup: StockAndSettings[AdaptSettings]) -> ModelDescription:
    """The objective of A.9, A.16, A.18 and A.19."""
    own = _curve_blocks(setup)
    constant = RatioConstant(np.log([block.prior_sd for block in setup.settings.f_ratios if block.prior_sd]).sum())
    return _with_curve(make_description(as_vpa2box(setup), more_penalties=(*_curve_penalty(setup, own), constant)), own)


def posterior_description(setup: StockAndSettings[AdaptSettings], fit: Estimate, priors: Priors) -> ModelDescription:
    """The same model with q free, and with the fixed F-ratios varying as they do in the bootstrap."""
    own = [_for_sampling(block, fit).with_priors(priors) for block in _curve_blocks(setup)]
    others = {name: prior for name, prior in priors.items() if name not in [block.name for block in own]}
    engine = as_vpa2box(setup, posterior=True)
    return _with_curve(posterior.posterior_description(engine, fit, others, _curve_penalty(setup, own)), own)


def _for_sampling(block: Block, fit: Estimate) -> Block:
    """Every small beta gives the same flat curve, so under a flat prior its lower bound would decide the posterior."""
    block = replace(block, start=fit.parameters[block.name])
    if block.name != "recruit_beta":
        return block
    return replace(block, priors=(Prior(distribution="lognormal", median=fit.state["ssb"].max(), sd=_BETA_SD),))


def _penalised(setup: StockAndSettings[AdaptSettings]) -> StockRecruit | None:
    curve = setup.settings.stock_recruit
    return curve if curve and curve.in_fit else None


def _with_curve(description: ModelDescription, blocks: list[Block]) -> ModelDescription:
    if not blocks:
        return description
    coords = {**description.coords, "curve_parameter": ["alpha", "beta", "rho", "sigma"]}
    return replace(description, blocks=(*description.blocks, *blocks), coords=coords)


def _curve_blocks(setup: StockAndSettings[AdaptSettings]) -> list[Block]:
    if (curve := _penalised(setup)) is None:
        return []
    rules = default_rules(setup.stock)

    def around_default(name: str) -> Block:
        start = rules[name].value or 1.0
        return Block.of(name, [""], start, start / _CURVE_SPAN, start * _CURVE_SPAN)

    fraction = Block.of("recruit_alpha_fraction", [""], 0.7, 1 / _CURVE_SPAN, 1.0)
    alpha = fraction if curve.ceiling_years else around_default("recruit_alpha")
    return [alpha, around_default("recruit_beta")] if curve.curve == "beverton_holt" else [alpha]


def _curve_penalty(setup: StockAndSettings[AdaptSettings], blocks: list[Block]) -> tuple[CurvePenalty, ...]:
    if (curve := _penalised(setup)) is None:
        return ()
    stock = setup.stock

    def positions(span: tuple[int, int]) -> np.ndarray:
        return np.arange(span[0], span[1] + 1) - stock.years[0]

    recruits = positions(recruit_years(stock, curve))
    critical = curve.critical_years
    penalty = CurvePenalty(
        curve=TwoLines(positions(critical)) if critical else BevertonHolt(Estimated.of(blocks[1], 0)),
        alpha=Estimated.of(blocks[0], 0),
        ceiling_years=positions(curve.ceiling_years) if curve.ceiling_years else None,
        recruit_years=recruits,
        parent_years=recruits - stock.ages[0],
        rho=float(curve.rho),
        sigma=float(curve.sigma),
    )
    return (penalty,)
