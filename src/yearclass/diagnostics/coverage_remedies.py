"""What to try when the intervals of earlier years did not hold."""

from yearclass.methods import METHOD_NAMES
from yearclass.results.run import AssessmentRun

_STATE_SPACE = "state-space"


def for_misses(run: AssessmentRun) -> str:
    """The settings and methods that allow for more error than this run did; failing those, where to look."""
    if choices := _other_method(run):
        return f"Try {' or '.join(choices)}."
    return (
        "Look for a change in catchability, in M or in the reporting of catches: no setting or method here allows for "
        "more error."
    )


def for_width(run: AssessmentRun) -> str:
    """More error would not help a stock whose size the data do not fix."""
    return f"Try {' or '.join([*_other_method(run), 'a prior on F or on catchability'])}."


def _other_method(run: AssessmentRun) -> list[str]:
    suits = _STATE_SPACE in METHOD_NAMES and run.method != _STATE_SPACE and len(run.setup.stock.zones) == 1
    return [f"--method {_STATE_SPACE}"] if suits else []
