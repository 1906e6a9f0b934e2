"""The loss as a function of terminal effort and M."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.progress import announce
from yearclass.methods.base import StockAndSettings
from yearclass.methods.tisvpa.inner import InnerFit, Status, fit_inner
from yearclass.methods.tisvpa.inner_inputs import InnerInputs
from yearclass.methods.tisvpa.mortality import Mortality
from yearclass.methods.tisvpa.observations import survey_table
from yearclass.methods.tisvpa.parameters import scan_axes
from yearclass.methods.tisvpa.search import grid, point_at
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.model.spawning import Spawning
from yearclass.model.values import with_arrays


@dataclass(frozen=True, eq=False)
class ScanPoint:
    """What is remembered of an inner fit."""

    status: Status
    parts: Floats
    terminal_ssb: float


class Surface:
    """Evaluates the inner fit at vectors of the parameters in `names`, each only once.

    The loss is infinite wherever the status is not one of `accepted`.
    """

    def __init__(self, setup: StockAndSettings[TisvpaSettings]) -> None:
        self.surveys = survey_table(setup)
        self.inputs = InnerInputs.arrays_of(setup, self.surveys)
        self.spawning = with_arrays(Spawning.of(setup.stock, by_zone=False), {})
        self.mortality = Mortality.of(setup)
        self.names = list(scan_axes(setup.settings))
        self.axes = [grid(*axis) for axis in scan_axes(setup.settings).values()]
        self.shape = tuple(len(axis) for axis in self.axes)
        self.accepted: tuple[Status, ...] = ("converged",)
        self._points: dict[bytes, ScanPoint] = {}

    def inner_fit(self, x: Floats) -> InnerFit:
        """The whole solution."""
        mortality = with_arrays(self.mortality, dict(zip(self.names, x[:, None])))
        return fit_inner(self.inputs, float(x[0]), mortality.at_age())

    @np.errstate(all="ignore")
    def ssb(self, inner: InnerFit) -> Floats:
        """By zone and year."""
        return self.spawning.biomass(inner.population)

    def at(self, x: Floats) -> ScanPoint:
        """Its status, the parts of its loss and its last SSB."""
        if (key := x.tobytes()) not in self._points:
            inner = self.inner_fit(x)
            self._points[key] = ScanPoint(inner.status, inner.parts, float(self.ssb(inner)[0, -1]))
        return self._points[key]

    def loss(self, x: Floats) -> float:
        """The total."""
        point = self.at(x)
        return float(point.parts.sum()) if point.status in self.accepted else np.inf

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
