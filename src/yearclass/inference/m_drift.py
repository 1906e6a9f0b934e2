"""A warning when M has drifted far from its input."""

import numpy as np
import xarray as xr

_FACTOR = 1.5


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
