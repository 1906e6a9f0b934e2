"""Length and weight at age."""

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.methods.vpa2box.settings import GrowthCurve


def size_at_age(curve: GrowthCurve, ages: Integers, times: Floats, measure: str, legacy: bool) -> Floats:
    """`[age, time]`, with times as fractions of the year. A Gompertz curve gives its own size for either measure."""
    age = (ages - curve.t0 - curve.offset / 12)[:, None]
    if curve.curve == "gompertz":
        return np.asarray(curve.asymptote * np.exp(-np.exp(-curve.k * (age + times))))
    exponent = -curve.k * age + times if legacy else -curve.k * (age + times)
    with np.errstate(all="ignore"):
        length: Floats = curve.asymptote * (1 - curve.shape * np.exp(exponent)) ** (1 / np.float64(curve.shape))
        return length if measure == "mean_length" else curve.weight_factor * length**curve.weight_power
