"""Random processes: the distribution of a block whose members depend on each other, and on other blocks."""

from abc import ABC, abstractmethod
from dataclasses import fields
from typing import Any, Protocol

import numpy as np

from yearclass.common.arrays import Array, Floats, Tensor
from yearclass.model.blocks import Block
from yearclass.model.tensors import pm, pt


class Process(ABC):
    """A frozen dataclass whose fields follow `model.values`, and are all numbers."""

    @abstractmethod
    def log_density(self, values: Array) -> Array:
        """Of the block's members together."""

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> Floats:
        """The members, from the process alone."""

    def process(self) -> "Process":
        """A process that takes its parameters as they are is its own `ProcessPrior`."""
        return self

    def declare(self, block: Block, start: Tensor) -> Tensor:
        """Add the block's variable to the current model, in place of its prior. Samplers begin at `start`."""
        kind, own = type(self), [pt.as_tensor(getattr(self, field.name)) for field in fields(self)]  # type: ignore[arg-type]
        axes = [",".join(f"d{number}_{axis}" for axis in range(x.ndim)) for number, x in enumerate(own)]

        def logp(values: Tensor, start: Tensor, *parameters: Tensor) -> Tensor:
            return kind(*parameters).log_density(values)

        def random(start: Floats, *parameters: Floats, rng: np.random.Generator, size: Any) -> Floats:
            return kind(*parameters).draw(rng)

        def support_point(variable: Tensor, size: Tensor, start: Tensor, *parameters: Tensor) -> Tensor:
            return start

        return pm.CustomDist(
            block.variable,
            start,
            *own,
            logp=logp,
            random=random,
            support_point=support_point,
            signature=f"(n),{','.join(f'({x})' for x in axes)}->(n)",
            dims=block.dimension,
        )


class ProcessPrior(Protocol):
    """What a process takes from the blocks before its own: a frozen dataclass whose fields follow `model.values`."""

    def process(self) -> Process:
        """The process, at the values of those earlier blocks."""
