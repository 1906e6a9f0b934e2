"""A series with its intervals, as marks and as columns."""

from typing import Any

from numpy.typing import ArrayLike

from yearclass.common.arrays import Floats
from yearclass.report import looks
from yearclass.report.parts import Panel


def fan(panel: Panel, x: ArrayLike, point: ArrayLike | None, levels: Floats | None) -> Panel:
    """The median and two intervals from `quantiles`, and the point estimate; either may be missing."""
    if levels is not None:
        panel.band(x, levels[0], levels[4], looks.WIDE).band(x, levels[1], levels[3], looks.NARROW)
        panel.plot(x, levels[2], looks.MEDIAN)
    return panel if point is None else panel.plot(x, point, looks.ESTIMATE if levels is None else looks.LEGACY)


def fan_columns(point: ArrayLike | None, levels: Floats | None) -> dict[str, Any]:
    """The same values, by heading."""
    columns: dict[str, Any] = {} if point is None else {"Point estimate": point}
    return columns if levels is None else columns | dict(zip(("5%", "25%", "Median", "75%", "95%"), levels))
