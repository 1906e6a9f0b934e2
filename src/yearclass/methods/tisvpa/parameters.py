"""The parameters of the outer loop: terminal effort, and M where it is estimated."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.base import Priors, Setup
from yearclass.methods.estimate import Estimate
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.terms.blocks import Block, mortality_block

_MORTALITY_RATIO = (1.0, 7.0, 2.0)
"""Range and step of the greatest M over the least, for a quadratic M."""


def scan_axes(settings: TisvpaSettings) -> dict[str, tuple[float, float, float]]:
    """Each parameter's least value, greatest value and step."""
    effort = settings.terminal_effort_min, settings.terminal_effort_max, settings.terminal_effort_step
    axes = {"terminal_effort": cast(tuple[float, float, float], effort)}
    if settings.mortality_model != "known":
        lowest, highest = settings.natural_mortality_min, settings.natural_mortality_max
        axes["natural_mortality"] = lowest, highest, settings.natural_mortality_step
    if settings.mortality_model == "quadratic":
        axes["mortality_ratio"] = _MORTALITY_RATIO
    return axes


def outer_blocks(settings: TisvpaSettings, values: Mapping[str, Any]) -> tuple[Block, ...]:
    """One block a parameter, starting at `values` or else in the middle of its range."""
    return tuple(
        Block.of(name, [""], values.get(name, np.sqrt(lowest * highest)), lowest, highest)
        for name, (lowest, highest, _) in scan_axes(settings).items()
    )


def mortality_data(setup: Setup[TisvpaSettings]) -> dict[str, Floats]:
    """The data that `natural_mortality` reads."""
    stock, settings = setup.stock, setup.settings
    least = stock.ages[0] if settings.least_mortality_age is None else settings.least_mortality_age
    distance = np.abs(stock.ages - least)
    pattern = np.array(stock.natural_mortality[0]) if settings.mortality_model == "known" else np.ones(stock.shape[1:])
    return {"m_pattern": pattern, "m_parabola": (distance / distance.max()) ** 2}


def natural_mortality(parameters: Mapping[str, Any], data: Mapping[str, Any]) -> Any:
    """M by `[year, age]`, from arrays or tensors. A parabola rises to `mortality_ratio` times its least value."""
    m = data["m_pattern"]
    if "natural_mortality" in parameters:
        m = m * parameters["natural_mortality"][0]
    if "mortality_ratio" in parameters:
        m = m * (1 + (parameters["mortality_ratio"][0] - 1) * data["m_parabola"])
    return m


def sampled_mortality(
    setup: Setup[TisvpaSettings], fit: Estimate, priors: Priors
) -> tuple[tuple[Block, ...], dict[str, Floats], Priors]:
    """The blocks of M in a posterior, their data, and the priors that are still to be applied."""
    given, data = setup.stock.natural_mortality, mortality_data(setup)
    if setup.settings.mortality_model == "known":
        block, others = mortality_block(given, priors)
        if block is None:
            return (), data, others
        return (block,), data | {"m_pattern": given[0] / given.mean()}, others
    prior = priors.get("natural_mortality")
    if prior is not None and prior.distribution.endswith("normal") and prior.median is None and given.any():
        priors = {**priors, "natural_mortality": prior.changed(median=float(given.mean()))}
    blocks = outer_blocks(setup.settings, fit.parameters)[1:]
    return tuple(_inside(block) for block in blocks), data, priors


def _inside(block: Block) -> Block:
    """A sampler that starts on a bound is slow to leave it."""
    margin = (block.upper / block.lower) ** 0.05
    return replace(block, start=np.clip(block.start, block.lower * margin, block.upper / margin))
