"""An inner fit as the named arrays of a result."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.tisvpa.inner import Data, InnerFit

AT_AGE = ("zone", "year", "age")
DIMS = {
    **dict.fromkeys(("numbers", "f", "m", "separable_selectivity", "generation_factor"), AT_AGE),
    **dict.fromkeys(("ssb", "separable_effort"), ("zone", "year")),
    **dict.fromkeys(("predicted", "sd", "misfit"), ("observation",)),
}


def inner_parameters(data: Data) -> list[int]:
    """How many values the inner loop finds for the catches, and then for each index."""
    n_years, n_true = data["generation"].shape
    counts = [n_years - 1 + (data["period"][-1] + 1) * (n_true - 2) + data["generation"].max()]
    for fleet, (start, end) in enumerate(zip(data["fleet_start"], data["fleet_start"][1:])):
        count = len(np.unique(data["survey_series"][start:end])) if data["fleet_relative"][fleet] else 0
        if data["fleet_comparison"][fleet]:
            count += len(np.unique(data["survey_year"][start:end][data["survey_used"][start:end] > 0])) - (count > 0)
        counts.append(count)
    return [int(count) for count in counts]


def effort_of(data: Data, inner: InnerFit) -> Floats:
    """Effort by year. The inner loop leaves that of a year without fishing at its start."""
    return np.where(data["unfished"].all(axis=1), 0.0, inner.effort)


def ssb_of(data: Data, inner: InnerFit) -> Floats:
    """SSB on 1 January."""
    return (inner.numbers * data["spawning_weight"]).sum(axis=1)


@np.errstate(all="ignore")
def state_of(data: Data, inner: InnerFit) -> dict[str, Floats]:
    """The arrays of `DIMS`. Each series has one `sd`, from its residuals that are not zero by construction."""
    fished, starts = data["catch"] > 0, data["fleet_start"]
    predicted = np.concatenate([inner.predicted[0][fished], *inner.predicted[1:]])
    observed = np.concatenate([data["catch"][fished], data["survey_observed"]])
    free = np.concatenate([data["informative"][fished], data["survey_used"]]).astype(bool)
    squares = np.where(free, np.log(observed / predicted) ** 2, 0.0)
    part = np.repeat(np.arange(len(starts)), [fished.sum(), *np.diff(starts)])
    totals = np.maximum(np.bincount(part, squares), 1e-300)
    freedom = np.maximum(np.bincount(part, free) - inner_parameters(data), 1)
    selectivity = inner.selectivity[data["period"]]
    selectivity = selectivity[:, np.minimum(np.arange(fished.shape[1]), selectivity.shape[1] - 1)]
    tables = {
        "numbers": inner.numbers,
        "f": inner.f,
        "m": inner.m,
        "ssb": ssb_of(data, inner),
        "separable_effort": effort_of(data, inner),
        "separable_selectivity": selectivity,
        "generation_factor": inner.fraction / (inner.effort[:, None] * selectivity),
    }
    return {name: table[None] for name, table in tables.items()} | {
        "predicted": predicted,
        "sd": np.sqrt(totals / freedom)[part],
        "misfit": squares * (inner.parts / totals)[part],
    }
