"""One run of a tuning iteration, with the point model that is frozen where it ended."""

from dataclasses import dataclass
from typing import Self

from yearclass.common.arrays import Floats
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.fixed_point import Ending, Limits
from yearclass.methods.lowestoft.least_squares import estimate_at_start
from yearclass.model.description import ModelDescription


@dataclass(frozen=True, eq=False)
class LastIteration[Step]:
    """The last step, how the iteration ended, and last-year F at the true ages in the last two steps."""

    step: Step
    ending: Ending
    previous_f: Floats
    last_f: Floats


@dataclass(frozen=True, eq=False)
class TunedRun[Step]:
    """The last iteration, the point model frozen there, and the results."""

    last: LastIteration[Step]
    description: ModelDescription
    estimate: Estimate

    @classmethod
    def of(cls, last: LastIteration[Step], description: ModelDescription, limits: Limits) -> Self:
        """The results are the point model's, at the values that its blocks hold."""
        return cls(
            last, description, estimate_at_start(description, last.ending.converged, last.ending.sentence(limits))
        )
