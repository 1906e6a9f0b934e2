"""The damage that can be seen in a `result.nc` of format 1, which has no checksum: a block of zeros in the draws."""

import numpy as np

from yearclass.results.run import AssessmentRun

_STATE = ("numbers", "f", "m", "ssb", "recruits", "biomass", "f_apical", "f_mean")
_LEAST_ZEROS = 256
"""A disk loses 4 KB at a time, which is 512 values. Even a block that two arrays share leaves this many in one."""


def zeroed_variable(run: AssessmentRun) -> str | None:
    """The name of a variable whose draws have a long run of zeros where the point estimate mostly has none."""
    if run.draws is None:
        return None
    for name in (name for name in _STATE if name in run.draws and name in run.point):
        draws = run.draws[name].to_numpy()
        if draws.shape[1:] != run.point[name].shape:
            continue
        is_filled = np.broadcast_to(run.point[name].to_numpy() != 0, draws.shape).ravel()
        edges = np.flatnonzero(np.diff(draws.ravel() == 0, prepend=False, append=False)).reshape(-1, 2)
        long_runs = edges[edges[:, 1] - edges[:, 0] >= _LEAST_ZEROS]
        if any(is_filled[start:end].mean() > 0.5 for start, end in long_runs):
            return name
    return None
