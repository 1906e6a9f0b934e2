"""Blim and Bpa, where they are not given."""

from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.common.errors import InputError
from yearclass.dynamics.forward.year import SSB
from yearclass.projection.curve_fit import fit_breakpoint
from yearclass.projection.curves import LEVEL, Pairs
from yearclass.projection.inputs import random_rows
from yearclass.projection.projector import Projector

_FEWEST_PAIRS = 4
_LEAST_SIGMA = 0.2
_Z_95 = 1.645
_AT_END = 0.01


@dataclass(frozen=True, eq=False)
class Breakpoint:
    """Each draw's segmented regression, the `years` of its recruits, and the `end` of the SSB seen that it lies at."""

    by_draw: Floats
    years: Integers
    end: str

    @property
    def blim(self) -> float:
        """The median of the draws."""
        return float(np.median(random_rows(self.by_draw)))


def find_breakpoint(projector: Projector) -> Breakpoint:
    """From the years that the curve is fitted to. Recruitment that ignores SSB has no curve, so all years count."""
    inputs, lag = projector.inputs, projector.inputs.rules.first_age
    recruits, ssb = inputs.past.numbers[:, :, 0, 0], projector.assessed_ssb[..., 0]
    rows = np.arange(lag, len(inputs.years) - (inputs.options.replace_recruits or 0))
    if projector.curves[0].form not in LEVEL and inputs.options.recruitment_years:
        first, last = inputs.options.recruitment_years
        rows = np.flatnonzero((first <= inputs.years) & (inputs.years <= last))
    rows = rows[((recruits[:, rows] > 0) & (ssb[:, rows - lag] > 0)).all(axis=0)]
    if len(rows) < _FEWEST_PAIRS:
        raise InputError(
            f"Blim cannot be derived: expected {_FEWEST_PAIRS} or more recruitments with their parents' SSB, found "
            f"{len(rows)}; give blim in [projection.reference]"
        )
    pairs = Pairs(recruits[:, rows], ssb[:, rows - lag], lognormal=True)
    hinge = fit_breakpoint(pairs)
    at_end = {
        "lowest": hinge <= (1 + _AT_END) * pairs.ssb.min(axis=1),
        "highest": hinge >= (1 - _AT_END) * pairs.ssb.max(axis=1),
    }
    end = next((name for name, marked in at_end.items() if random_rows(marked).mean() >= 0.5), "")
    return Breakpoint(hinge, inputs.years[rows], end)


def ssb_sigma(projector: Projector) -> float:
    """The standard deviation of ln SSB in the last data year, and at least 0.2. A fit has none of its own."""
    ssb = random_rows(projector.history[:, -1, 0, SSB])
    if projector.inputs.source == "fit" or len(ssb) < 2 or not (ssb > 0).all():
        return _LEAST_SIGMA
    return max(float(np.log(ssb).std(ddof=1)), _LEAST_SIGMA)


def precautionary(blim: float, sigma: float) -> float:
    """Bpa = Blim exp(1.645 sigma)."""
    return blim * float(np.exp(_Z_95 * sigma))
