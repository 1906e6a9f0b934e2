"""The direct search of ISVPA: the effort and selectivity that minimise the squared log residuals of the catches."""

import numpy as np
from scipy.optimize import leastsq

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.jit import kernel
from yearclass.dynamics.separable.backward import back_calculate

_STEP = 1e-5


def least_squares(
    raised: Floats,
    growth: Floats,
    period: Integers,
    control: float,
    tolerance: float,
    max_iterations: int,
    f: Floats,
    s: Floats,
) -> bool:
    """Improve f (but for its last value) and s in place by Levenberg-Marquardt, and say whether it converged."""
    start = np.log(np.concatenate([f[:-1], (s[:, :-2] / s[:, -1:]).ravel()]))
    data = (raised, growth, period, control, f, s)
    best, *_, status = leastsq(
        _residuals, start, data, _jacobian, full_output=True, col_deriv=True, ftol=0.0, xtol=tolerance,
        maxfev=max_iterations,
    )  # fmt: skip
    _residuals(best, *data)
    return status not in (0, 5)  # The other codes mean that the tolerance, or the machine's precision, was reached.


@kernel
def _residuals(
    x: Floats, raised: Floats, growth: Floats, period: Integers, control: float, f: Floats, s: Floats
) -> Floats:
    """Set f and s from x, which holds ln f and ln(s / s of the oldest age), and return the residuals."""
    n_years, n_ages = raised.shape
    for y in range(n_years - 1):
        f[y] = np.exp(x[y])
    for k in range(len(s)):
        total = 0.0
        for a in range(n_ages):
            s[k, a] = np.exp(x[n_years - 1 + k * (n_ages - 2) + a]) if a < n_ages - 2 else 1.0
            total += s[k, a]
        for a in range(n_ages):
            s[k, a] /= total
    fraction, numbers, ratio = np.empty(raised.shape), np.empty(raised.shape), np.empty(raised.shape)
    for y in range(n_years):
        for a in range(n_ages):
            fraction[y, a] = f[y] * s[period[y], a]
    back_calculate(raised, growth, fraction, control, numbers, ratio)
    residuals = ratio.reshape(ratio.size)
    for i in range(len(residuals)):
        residuals[i] = np.log(residuals[i])
    return residuals


@kernel
def _jacobian(
    x: Floats, raised: Floats, growth: Floats, period: Integers, control: float, f: Floats, s: Floats
) -> Floats:
    """Central differences, one row a parameter."""
    jacobian, moved = np.empty((len(x), raised.size)), x.copy()
    for j in range(len(x)):
        moved[j] = x[j] + _STEP
        above = _residuals(moved, raised, growth, period, control, f, s)
        moved[j] = x[j] - _STEP
        below = _residuals(moved, raised, growth, period, control, f, s)
        moved[j] = x[j]
        for i in range(raised.size):
            jacobian[j, i] = (above[i] - below[i]) / (2 * _STEP)
    return jacobian
