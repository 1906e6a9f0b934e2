"""What is sampled: an assessment's own posterior, or a user's extension of it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.inference.engine import ModelFunctions, bind
from yearclass.inference.extension import Extension
from yearclass.inference.inference_data import Labeller
from yearclass.methods.base import StockAndSettings
from yearclass.model.blocks import Block
from yearclass.model.description import Coordinates, ModelDescription


@dataclass(frozen=True, eq=False)
class Target:
    """A model's functions. `blocks` are the `description`'s free ones, and `members` their places if all are free."""

    description: ModelDescription
    functions: ModelFunctions
    blocks: tuple[Block, ...]
    members: Integers | None

    @classmethod
    def of(cls, description: ModelDescription, extension: Extension | None = None) -> Self:
        """The description's own model, unless there is an extension."""
        if extension is not None:
            return cls(description, extension.functions, extension.blocks, extension.members)
        bound = bind(description)
        return cls(description, bound, description.blocks, bound.members)

    def labeller(self, setup: StockAndSettings[Any]) -> Labeller:
        """What labels its draws."""
        return Labeller(self.functions, self.description, setup, self.blocks)

    def coordinates(self) -> Coordinates | None:
        """The model's own coordinates, if it has any. Those of the user's variables are only moved to their start."""
        if self.description.coordinates is None or (members := self.members) is None:
            return None
        own, start = self.description.coordinates(self.description), self.functions.start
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
