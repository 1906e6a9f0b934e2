"""The loss as a function of terminal effort and M."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.progress import announce
from yearclass.methods.base import Setup
from yearclass.methods.tisvpa.inner import InnerFit, Status, fit_inner, inner_data
from yearclass.methods.tisvpa.observations import survey_table
from yearclass.methods.tisvpa.parameters import mortality_data, natural_mortality, scan_axes
from yearclass.methods.tisvpa.search import grid, point_at
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.methods.tisvpa.state import ssb_of


@dataclass(frozen=True, eq=False)
class Height:
    """What is remembered of an inner fit."""

    status: Status
    parts: Floats
    terminal_ssb: float


class Surface:
    """Evaluates the inner fit at vectors of the parameters in `names`, each only once.

    The loss is infinite wherever the status is not one of `accepted`.
    """

    def __init__(self, setup: Setup[TisvpaSettings]) -> None:
        self.surveys = survey_table(setup)
        self.data = inner_data(setup, self.surveys) | mortality_data(setup)
        self.names = list(scan_axes(setup.settings))
        self.axes = [grid(*axis) for axis in scan_axes(setup.settings).values()]
        self.shape = tuple(len(axis) for axis in self.axes)
        self.accepted: tuple[Status, ...] = ("converged",)
        self._heights: dict[bytes, Height] = {}

    def inner_fit(self, x: Floats) -> InnerFit:
        """The whole solution."""
        return fit_inner(self.data, float(x[0]), natural_mortality(dict(zip(self.names, x[:, None])), self.data))

    def height(self, x: Floats) -> Height:
        """Its status, the parts of its loss and its last SSB."""
        if (key := x.tobytes()) not in self._heights:
            inner = self.inner_fit(x)
            with np.errstate(all="ignore"):
                self._heights[key] = Height(inner.status, inner.parts, float(ssb_of(self.data, inner)[-1]))
        return self._heights[key]

    def loss(self, x: Floats) -> float:
        """The total."""
        height = self.height(x)
        return float(height.parts.sum()) if height.status in self.accepted else np.inf

    def points(self) -> Iterator[Floats]:
        """The whole grid, with the last parameter changing fastest."""
        return (point_at(self.axes, place) for place in np.ndindex(self.shape))

    def scan(self) -> Floats:
        """The loss over the whole grid."""
        losses = np.empty(self.shape)
        for done, x in enumerate(self.points()):
            losses.flat[done] = self.loss(x)
            announce("Scanning the loss", done + 1, losses.size)
        return losses
