"""What to try when the intervals of earlier years did not hold. Only what this stock can take is named."""

from yearclass.common.errors import InputError
from yearclass.methods import get_method
from yearclass.methods.base import TunedSettings
from yearclass.results.run import AssessmentRun

_STATE_SPACE = "state-space"


def for_misses(run: AssessmentRun) -> str:
    """The preset and the method that allow for more error than this run did; failing those, where to look."""
    if choices := [*_realistic(run), *_state_space(run)]:
        return f"Try {' or '.join(choices)}."
    return (
        "No other preset or method allows for more error here, so treat the probabilities as too certain. "
        "Look for a change in catchability, in M or in the reporting of catches."
    )


def for_width(run: AssessmentRun) -> str:
    """Adding errors to a VPA would not help a stock whose size the data do not fix."""
    return f"Try {' or '.join([*_state_space(run), 'a prior on F or on catchability'])}."


def _realistic(run: AssessmentRun) -> list[str]:
    settings = run.setup.settings
    if not isinstance(settings, TunedSettings):
        return []
    try:
        realistic = settings.changed(uncertainty=settings.uncertainty.changed(preset="realistic"))
    except InputError:
        return []
    return ["--uncertainty realistic"] if realistic.added_errors != settings.added_errors else []


def _state_space(run: AssessmentRun) -> list[str]:
    method = get_method(_STATE_SPACE)
    try:
        method.prepare(run.setup.stock, method.settings())
    except InputError:
        return []
    return [f"--method {_STATE_SPACE}"] if run.method != _STATE_SPACE else []
