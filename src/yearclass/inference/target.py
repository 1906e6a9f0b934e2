"""What is sampled: an assessment's own posterior, or a user's extension of it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.inference.engine import ModelFunctions, bind
from yearclass.inference.extension import Extension
from yearclass.inference.inference_data import Labeller
from yearclass.methods.base import Setup
from yearclass.model.blocks import Block
from yearclass.model.problem import Coordinates, Problem


@dataclass(frozen=True, eq=False)
class Target:
    """A model's functions. `blocks` are the `problem`'s free ones, and `members` their places if all are free."""

    problem: Problem
    functions: ModelFunctions
    blocks: tuple[Block, ...]
    members: Integers | None

    @classmethod
    def of(cls, problem: Problem, extension: Extension | None = None) -> Self:
        """The problem's own model, unless there is an extension."""
        if extension is not None:
            return cls(problem, extension.functions, extension.blocks, extension.members)
        bound = bind(problem)
        return cls(problem, bound, problem.blocks, bound.members)

    def labeller(self, setup: Setup[Any]) -> Labeller:
        """What labels its draws."""
        return Labeller(self.functions, self.problem, setup, self.blocks)

    def coordinates(self) -> Coordinates | None:
        """The problem's own coordinates, if it has any. Those of the user's variables are only moved to their start."""
        if self.problem.coordinates is None or (members := self.members) is None:
            return None
        own, start = self.problem.coordinates(self.problem), self.functions.start
        if np.array_equal(members, np.arange(len(start))):
            return own

        def coordinates(z: Floats) -> Any:
            x = start + z
            x[members], log_jacobian, own_pullback = own(z[members])

            def pullback(gradient: Floats) -> Floats:
                gradient = gradient.copy()
                gradient[members] = own_pullback(gradient[members])
                return gradient

            return x, log_jacobian, pullback

        return coordinates
