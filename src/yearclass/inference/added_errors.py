"""What a posterior with parts of `[uncertainty]` has to say of them."""

from collections.abc import Collection

import numpy as np
import xarray as xr

_FACTOR = 1.5
_WHY_IDLE = {
    "year_effects": "no survey has several ages, and the variance of each index of abundance is estimated already",
    "sd_by_age": "no survey has a series for each of several ages",
    "m_drift": "there is only one year",
    "q_drift": "no index of abundance has several years",
    "heavy_tails": "no index has lognormal or normal errors",
    "shared_f_error": "every F-ratio is estimated already",
}


def idle_warning(asked: Collection[str], added: Collection[str]) -> list[str]:
    """One warning, if the data or the model had no place for some of the parts that were asked for."""
    idle = [f"{part}, as {_WHY_IDLE[part]}" for part in asked if part not in added]
    return [f"These parts of [uncertainty] add nothing here: {'; '.join(idle)}."] if idle else []


def drift_warning(draws: xr.Dataset) -> list[str]:
    """One warning, if the last year's multiplier has a median beyond a factor of 1.5, and excludes 1 at 90%."""
    if "m_drift" not in draws:
        return []
    low, median, high = np.quantile(draws["m_drift"].isel(year=-1), [0.05, 0.5, 0.95])
    if low <= 1 <= high or 1 / _FACTOR <= median <= _FACTOR:
        return []
    cause = "more fish vanish than the catches and M explain" if median > 1 else "fewer fish die than M implies"
    return [
        f"M has drifted to {median:.2g} times its usual level by {draws['year'].to_numpy()[-1]} (90%: {low:.2g} to "
        f"{high:.2g}): {cause}. Misreported catch or a change in a survey would look the same, so compare a run with "
        "q_drift in place of m_drift."
    ]
