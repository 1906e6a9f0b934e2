"""Numbers at age from catches and separable fractions, working each cohort backwards.

Tables are `[year, true age]`. With b the time of the catch, `raised` is C exp(bM), the catch as fish of 1 January,
and `growth` is exp(M).
"""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.dynamics.jit import kernel

BY_POINTS = -1.0
"""In place of a weight on the catch-controlled estimate: weigh each cell's two estimates by their residuals."""


@kernel
def back_calculate(
    raised: Floats, growth: Floats, fraction: Floats, control: float, numbers: Floats, ratio: Floats
) -> None:
    """Fill `numbers`, and `ratio` with observed over separable catch. `control` weighs the catch-controlled N."""
    n_years, n_ages = raised.shape
    for y in range(n_years - 1, -1, -1):
        for a in range(n_ages):
            caught, p = raised[y, a], fraction[y, a]
            survivors = numbers[y + 1, a + 1] * growth[y, a] if y + 1 < n_years and a + 1 < n_ages else 0.0
            if survivors == 0.0:
                numbers[y, a], ratio[y, a] = caught / p, 1.0
            elif caught == 0.0:
                numbers[y, a], ratio[y, a] = survivors, 1.0
            else:
                numbers[y, a] = _mix(survivors, caught, p, control)
                ratio[y, a] = caught / (numbers[y, a] * p)


@kernel
def _mix(survivors: float, caught: float, p: float, control: float) -> float:
    by_catch = survivors + caught
    if p >= 1.0:  # An iteration may pass through here, but no solution with such a P is accepted.
        return by_catch
    by_effort = survivors / (1.0 - p)
    if control == BY_POINTS:
        catch_misfit = np.log(caught / (by_catch * p)) ** 2
        effort_misfit = np.log(caught / (by_effort * p)) ** 2
        total = catch_misfit + effort_misfit
        control = effort_misfit / total if total > 0.0 else 0.5
    return control * by_catch + (1.0 - control) * by_effort
