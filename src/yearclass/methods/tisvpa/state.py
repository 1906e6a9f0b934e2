"""An inner fit as the named arrays of a result, apart from its SSB."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.tisvpa.inner import InnerFit
from yearclass.methods.tisvpa.inner_inputs import InnerInputs
from yearclass.model.population import AT_AGE, BY_YEAR

DIMS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("numbers", "f", "m", "separable_selectivity", "generation_factor"), AT_AGE),
    "separable_effort": BY_YEAR,
    **dict.fromkeys(("predicted", "sd", "misfit"), ("observation",)),
}


def _effort(inputs: InnerInputs, inner: InnerFit) -> Floats:
    """Effort by year. The inner loop leaves that of a year without fishing at its start."""
    return np.where(inputs.unfished.all(axis=1), 0.0, inner.effort)


@np.errstate(all="ignore")
def state_of(inputs: InnerInputs, inner: InnerFit) -> dict[str, Floats]:
    """The arrays of `DIMS`. Each series has one `sd`, from its residuals that are not zero by construction."""
    fished, starts = inputs.catch > 0, inputs.fleet_start
    predicted = np.concatenate([inner.predicted[0][fished], *inner.predicted[1:]])
    observed = np.concatenate([inputs.catch[fished], inputs.survey_observed])
    free = np.concatenate([inputs.informative[fished], inputs.survey_used]).astype(bool)
    squares = np.where(free, np.log(observed / predicted) ** 2, 0.0)
    part = np.repeat(np.arange(len(starts)), [fished.sum(), *np.diff(starts)])
    totals = np.maximum(np.bincount(part, squares), 1e-300)
    freedom = np.maximum(np.bincount(part, free) - inputs.parameter_counts(), 1)
    selectivity = inner.selectivity[inputs.period]
    selectivity = selectivity[:, np.minimum(np.arange(fished.shape[1]), selectivity.shape[1] - 1)]
    tables = {
        "numbers": inner.numbers,
        "f": inner.f,
        "m": inner.m,
        "separable_effort": _effort(inputs, inner),
        "separable_selectivity": selectivity,
        "generation_factor": inner.fraction / (inner.effort[:, None] * selectivity),
    }
    return {name: table[None] for name, table in tables.items()} | {
        "predicted": predicted,
        "sd": np.sqrt(totals / freedom)[part],
        "misfit": squares * (inner.parts / totals)[part],
    }
