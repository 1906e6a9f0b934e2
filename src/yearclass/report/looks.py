"""How marks look. The colours are Okabe and Ito's and viridis, which colour-blind readers can tell apart."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

from matplotlib import colormaps
from matplotlib.colors import to_hex

INK, GREY, FAINT = "#1c2530", "#66717d", "#e4e8ec"
BLUE, RED, GREEN, ORANGE, PURPLE, SKY, YELLOW = (
    "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#f0e442",
)  # fmt: skip
type Dashes = tuple[float, ...]
DASHED: Dashes = (4, 2)
_DISTINCT = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY, INK)
_DASHES: tuple[Dashes, ...] = ((), (5, 1.5), (1.5, 1.2), (5, 1.5, 1.2, 1.5))


@dataclass(frozen=True)
class Look:
    """The look of a mark, and its entry in the legend if it has a label. `size` is a width or a diameter, in points."""

    label: str
    colour: str
    shape: Literal["line", "area", "dot", "ring"] = "line"
    size: float = 1.6
    opacity: float = 1.0
    dashes: Dashes = ()

    def named(self, label: str) -> Self:
        """The same look under another label."""
        return replace(self, label=label)

    def area(self, opacity: float = 0.16, label: str = "") -> Self:
        """A tint of the same colour."""
        return replace(self, label=label, shape="area", opacity=opacity)

    def dot(self, size: float = 4.5, label: str = "") -> Self:
        """A dot of the same colour."""
        return replace(self, label=label, shape="dot", size=size)


MEDIAN = Look("Median", BLUE, size=1.9)
WIDE, NARROW = MEDIAN.area(0.16, "90% interval"), MEDIAN.area(0.3, "50% interval")
ESTIMATE = Look("Point estimate", BLUE, size=1.9)
LEGACY = Look("Point estimate (the fit)", INK, size=1.1, dashes=DASHED)
BASE = Look("All the data", INK, size=2.0)
OBSERVED = Look("Observed", INK, "dot", 3.8)
UNUSED = Look("Observed, not fitted", GREY, "ring", 3.8)
REFERENCE = Look("", RED, size=1.2, dashes=(1.5, 1.5))
GUIDE = Look("", GREY, size=0.8)


def ordered(labels: Sequence[object], size: float = 1.4) -> list[Look]:
    """Lines for things in an order, such as ages, from dark to light."""
    steps = max(len(labels) - 1, 1)
    colours = (to_hex(colormaps["viridis"](0.05 + 0.77 * i / steps)) for i in range(len(labels)))
    return [Look(str(label), colour, size=size) for label, colour in zip(labels, colours)]


def distinct(labels: Sequence[object], size: float = 1.6) -> list[Look]:
    """Lines for things in no order. They differ in their dashes too, for print in grey."""
    return [
        Look(str(label), _DISTINCT[i % len(_DISTINCT)], size=size, dashes=_DASHES[i % len(_DASHES)])
        for i, label in enumerate(labels)
    ]
