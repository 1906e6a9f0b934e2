"""VPA-2BOX's problems, with ADAPT's own penalties added."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from yearclass.methods.adapt.preset import as_vpa2box, default_rules
from yearclass.methods.adapt.settings import AdaptSettings, StockRecruit, recruit_years
from yearclass.methods.base import Priors, Setup
from yearclass.methods.estimate import Estimate
from yearclass.methods.problem import Problem, Tensors
from yearclass.methods.vpa2box import posterior
from yearclass.methods.vpa2box.problem import make_problem
from yearclass.methods.vpa2box.structure import Structure
from yearclass.stock import Stock
from yearclass.terms.blocks import Block
from yearclass.terms.priors import Prior

CURVE_BLOCKS = ("recruit_alpha", "recruit_alpha_fraction", "recruit_beta")
"""Under a ceiling, which moves with the fit, alpha is estimated as a fraction of it."""
_CURVE_SPAN = 1e4
_BETA_SD = 1.8
"""That of ln beta if the share of alpha that the curve reaches at the highest SSB is uniform, as in projections."""


@dataclass(frozen=True)
class AdaptStructure:
    """VPA-2BOX's structure, and the curve of a stock-recruit penalty in the fit."""

    engine: Structure
    curve: str | None


def graph(structure: AdaptStructure, parameters: Tensors, data: Tensors) -> None:
    """Fill the current model."""
    from yearclass.methods.adapt.penalties import add_stock_recruit
    from yearclass.methods.vpa2box.graph.model import assemble, declare

    assembly = assemble(structure.engine, {name: x for name, x in parameters.items() if name not in CURVE_BLOCKS}, data)
    if structure.curve:
        add_stock_recruit(structure.curve, assembly, parameters, data)
    if structure.engine.point:
        assembly.penalties.append(("f_ratio", data["ratio_offset"]))
    declare(structure.engine, assembly, data)


def point_problem(setup: Setup[AdaptSettings]) -> Problem:
    """The objective of A.9, A.16, A.18 and A.19."""
    problem = _extended(make_problem(as_vpa2box(setup)), setup)
    # VPA-2BOX's term for a prior has ln sd, which A.18 leaves out.
    offset = -np.log([block.prior_sd for block in setup.settings.f_ratios if block.prior_sd]).sum()
    return replace(problem, data={**problem.data, "ratio_offset": offset})


def posterior_problem(setup: Setup[AdaptSettings], fit: Estimate, priors: Priors) -> Problem:
    """The same model with q free, and with the fixed F-ratios varying as they do in the bootstrap."""
    own = [_for_sampling(block, fit).with_priors(priors) for block in _curve_blocks(setup)]
    others = {name: prior for name, prior in priors.items() if name not in [block.name for block in own]}
    problem = posterior.posterior_problem(as_vpa2box(setup, posterior=True), fit, others)
    return replace(_extended(problem, setup), blocks=(*problem.blocks, *own))


def _for_sampling(block: Block, fit: Estimate) -> Block:
    """Every small beta gives the same flat curve, so under a flat prior its lower bound would decide the posterior."""
    block = replace(block, start=fit.parameters[block.name])
    if block.name != "recruit_beta":
        return block
    return replace(block, priors=(Prior(distribution="lognormal", median=fit.state["ssb"].max(), sd=_BETA_SD),))


def _penalised(setup: Setup[AdaptSettings]) -> StockRecruit | None:
    curve = setup.settings.stock_recruit
    return curve if curve and curve.in_fit else None


def _extended(problem: Problem, setup: Setup[AdaptSettings]) -> Problem:
    assert isinstance(problem.structure, Structure)
    curve = _penalised(setup)
    problem = replace(problem, graph=graph, structure=AdaptStructure(problem.structure, curve.curve if curve else None))
    if curve is None:
        return problem
    return replace(
        problem,
        blocks=(*problem.blocks, *_curve_blocks(setup)),
        data={**problem.data, **_curve_data(setup.stock, curve)},
        coords={**problem.coords, "curve_parameter": ["alpha", "beta", "rho", "sigma"]},
    )


def _curve_blocks(setup: Setup[AdaptSettings]) -> list[Block]:
    if (curve := _penalised(setup)) is None:
        return []
    rules = default_rules(setup.stock)

    def around_default(name: str) -> Block:
        start = rules[name].value or 1.0
        return Block.of(name, [""], start, start / _CURVE_SPAN, start * _CURVE_SPAN)

    fraction = Block.of("recruit_alpha_fraction", [""], 0.7, 1 / _CURVE_SPAN, 1.0)
    alpha = fraction if curve.ceiling_years else around_default("recruit_alpha")
    return [alpha, around_default("recruit_beta")] if curve.curve == "beverton_holt" else [alpha]


def _curve_data(stock: Stock, curve: StockRecruit) -> dict[str, Any]:
    def rows(span: tuple[int, int]) -> np.ndarray:
        return np.arange(span[0], span[1] + 1) - stock.years[0]

    recruits = rows(recruit_years(stock, curve))
    data = {
        "recruit_rows": recruits,
        "parent_rows": recruits - stock.ages[0],
        "recruit_rho": curve.rho,
        "recruit_sigma": curve.sigma,
    }
    spans = {"ceiling_rows": curve.ceiling_years, "critical_rows": curve.critical_years}
    return data | {name: rows(span) for name, span in spans.items() if span}
