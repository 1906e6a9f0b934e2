"""What a projection takes over from an assessment, and what to beware of in that, in sentences."""

from collections.abc import Iterator

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.dynamics.forward.year import SSB
from yearclass.methods.yearly import mean_f_ages
from yearclass.projection.closures import years_in_words
from yearclass.projection.inputs import ProjectionInputs
from yearclass.projection.options import ProjectionOptions
from yearclass.projection.words import span
from yearclass.results.run import AssessmentRun

_EXTENDED = (
    "The draws are from an extended model. The deterministic run, which gives the point estimates, starts from the "
    "legacy fit and does not have the extension: quote the medians."
)


def run_notes(run: AssessmentRun, options: ProjectionOptions, share: Floats) -> Iterator[str]:
    """What the future takes from the assessment. `share` is that of the recruits, `[stock, group]`."""
    years = options.biology_years or run.setup.stock.years[-1:]
    growing = (", but the weight of the plus group is calculated from its mean age") if options.growth else ""
    yield f"Weights, maturity and M are those of {span(years)}{growing}."
    if run.draws is not None and "m_drift" in run.draws:
        yield (
            f"M drifts in the assessment. Each draw keeps its own multiplier on M of {run.setup.stock.years[-1]}, in "
            "the future and in its reference points, and drifts no further. The deterministic run has no drift."
        )
    if "survival_error" in run.point:
        yield (
            "Every random future has the assessment's error in survival, which continues from the errors of "
            f"{run.setup.stock.years[-1]}. The deterministic run takes their expected value, which decays to 0. "
            "Equilibrium reference points leave this error out."
        )
    if options.recruitment_multipliers is not None:
        yield "Projected recruitment is multiplied by recruitment_multipliers. The reference points leave that out."
    if options.m_noise:
        yield f"In each year of a random future, M varies by up to {100 * options.m_noise:g}% either way."
    if options.legacy:
        yield "PRO-2BOX's conventions are on."
    if run.dynamics.catch_time is not None:
        yield f"As in the assessment, the catch is taken in one pulse, {run.dynamics.catch_time:.0%} into the year."
    if run.dynamics.mixing == "sexes":
        yield f"Recruitment depends on the SSB of both sexes, and {share[0, 0]:.1%} of recruits are of the first."


def run_warnings(run: AssessmentRun, inputs: ProjectionInputs) -> Iterator[str]:
    """Where the assessment may not mean what the projection takes it to."""
    yield from _mean_f_warnings(run, inputs.options)
    yield from _ssb_warnings(run, inputs)
    if run.is_extended:
        yield _EXTENDED


def _mean_f_warnings(run: AssessmentRun, options: ProjectionOptions) -> Iterator[str]:
    """A method that fills in the ages of mean F says so in its notes."""
    filled_in = any(note.startswith("f_mean_ages =") for note in run.setup.notes)
    if options.gives_mean_f and (filled_in or run.setup.settings.f_mean_ages is None):
        yield (
            f"The given mean Fs are taken to be over ages {span(mean_f_ages(run.setup))}, which are only a "
            "default. If they are meant for other ages, the advice is wrong: set f_mean_ages, and fit again."
        )


def _ssb_warnings(run: AssessmentRun, inputs: ProjectionInputs) -> Iterator[str]:
    """An SSB of 0 misleads the spawner-recruit curve; and a method may define SSB in a way that the engine does not."""
    if (empty := (run.point["ssb"].values <= 0).T).any():
        yield (
            f"SSB is 0 in {years_in_words(inputs.years, empty)}, as when a closed year has weights of 0. That spoils "
            "the spawner-recruit relationship and the reference points: give those years real weights."
        )
    point = inputs.past._replace(numbers=inputs.past.numbers[:1])
    ours, theirs = inputs.measure(point)[0][0, :, :, SSB], run.point["ssb"].values.T
    if (gap := (np.abs(ours - theirs) / np.maximum(theirs, 1e-300)).max()) > 1e-3:
        yield (
            f"The projection computes past SSB from the assessment's numbers, F and M, and differs from the "
            f"assessment's own SSB by up to {gap:.1%}. Its history, reference points and future agree with each other."
        )
