"""One solution of a method, as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.model.blocks import Block
from yearclass.model.description import Columns


@dataclass(frozen=True, eq=False)
class Estimate:
    """What a fit or a refit returns.

    Parameters
    ----------
    state
        The deterministics that `ModelDescription.graph` lists, by name, but for the objective and its parts.
    blocks
        The estimated parameters, each with the estimate as its `start`.
    observations
        As in `ModelDescription`.
    objective_parts
        They sum to the objective, on the legacy scale.
    n_parameters
        Concentrated parameters included.
    warnings
        Whole sentences.
    convergence
        One or more sentences on how convergence was judged, and what was found.
    tables
        The method's own tables, by file name without `.csv`. Refits may leave them out.
    covariance
        That of the blocks' working values, from a method that finds its own standard errors.
    """

    state: Mapping[str, Floats]
    blocks: tuple[Block, ...]
    observations: Columns
    objective_parts: Mapping[str, float]
    n_parameters: int
    converged: bool
    convergence: str = ""
    warnings: tuple[str, ...] = ()
    tables: Mapping[str, Columns] = field(default_factory=dict)
    covariance: Floats | None = None

    @property
    def objective(self) -> float:
        """The value minimised."""
        return float(sum(self.objective_parts.values()))

    @property
    def parameters(self) -> dict[str, Floats]:
        """Each block's estimates."""
        return {block.name: block.start for block in self.blocks}

    @property
    def by_name(self) -> dict[str, float]:
        """Each parameter's estimate under its full name, in order."""
        return {name: float(value) for block in self.blocks for name, value in zip(block.names, block.start)}

    @property
    def on_bound(self) -> Booleans:
        """For each parameter in turn, whether its estimate is on a bound."""
        gaps = [
            np.minimum(b.working(b.start) - b.working(b.lower), b.working(b.upper) - b.working(b.start))
            for b in self.blocks
        ]
        return np.concatenate([np.empty(0), *gaps]) < 1e-3
