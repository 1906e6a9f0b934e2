"""Parameters whose posterior is shaped by a bound or a prior, and not by the data."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.words import listed
from yearclass.model.block_priors import BlockPrior
from yearclass.model.blocks import Block

REPEATS_PRIOR = "repeats its prior"
LEANS_ON_LOWER = "leans on the lower bound"
LEANS_ON_UPPER = "leans on the upper bound"


def prior_flags(blocks: Sequence[Block], draws: Floats) -> dict[str, str]:
    """A flag, or nothing, for each parameter of `draws[draw, parameter]`. Blocks without bounds are random effects."""
    flags = {}
    ends = np.cumsum([len(block.labels) for block in blocks])
    for block, values in zip(blocks, np.split(draws, ends[:-1], axis=1)):
        if block.bounded:
            prior = block.natural(BlockPrior.of(block).draw(4000, np.random.default_rng(0)))
            for i, name in enumerate(block.names):
                in_logs = block.priors[i].distribution.startswith("log")
                scaled: list[Any] = [
                    np.log(x) if in_logs else x for x in (values[:, i], prior[:, i], block.lower[i], block.upper[i])
                ]
                flags[name] = _flag(block.positive and not in_logs, *scaled)
    return {name: flag for name, flag in flags.items() if flag}


def _flag(floored: bool, posterior: Floats, prior: Floats, lower: float, upper: float) -> str:
    """With `floored`, a lower bound near zero only stands in for zero, so that another would change nothing."""
    if posterior.std() > 0.9 * prior.std() and abs(posterior.mean() - prior.mean()) < 0.2 * prior.std():
        return REPEATS_PRIOR
    near = 0.1 * np.ptp(np.quantile(posterior, [0.01, 0.99]))
    # A flat posterior has 10% that near, and one that tails off under 1%.
    if np.mean(posterior < lower + near) > 0.04 and not (floored and lower < near / 2):
        return LEANS_ON_LOWER
    return LEANS_ON_UPPER if np.mean(posterior > upper - near) > 0.04 else ""


def prior_warnings(flags: dict[str, str]) -> list[str]:
    """The flags as sentences."""
    warnings = []
    if names := [name for name, flag in flags.items() if flag == REPEATS_PRIOR]:
        warnings.append(f"The posterior merely repeats the prior for {listed(names)}: the data add little.")
    if names := [name for name, flag in flags.items() if flag != REPEATS_PRIOR]:
        warnings.append(
            f"The posterior leans on a bound for {listed(names)}: many draws are near the bound, so a different bound "
            "would change the result."
        )
    return warnings
