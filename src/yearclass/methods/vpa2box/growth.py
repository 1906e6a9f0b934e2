"""Length and weight at age."""

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.formulas import growth_curve
from yearclass.methods.vpa2box.settings import GrowthCurve


def size_at_age(curve: GrowthCurve, ages: Integers, times: Floats, measure: str, legacy: bool) -> Floats:
    """`[age, time]`, with times as fractions of the year. A Gompertz curve gives its own size for either measure."""
    age = (ages - curve.t0 - curve.offset / 12)[:, None]
    gompertz = curve.curve == "gompertz"
    exponent = -curve.k * age + times if legacy and not gompertz else -curve.k * (age + times)
    with np.errstate(all="ignore"):
        size: Floats = growth_curve(gompertz, curve.asymptote, np.float64(curve.shape), np.exp(exponent))
        size = np.where(size > 0, size, np.nan)
        return size if gompertz or measure == "mean_length" else curve.weight_factor * size**curve.weight_power
