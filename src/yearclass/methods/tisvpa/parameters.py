"""The parameters of the outer loop: terminal effort, and M where it is estimated."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.model.blocks import Block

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
