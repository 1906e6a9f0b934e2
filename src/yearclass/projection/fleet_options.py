"""The tables `[[projection.fleets]]`."""

from pydantic import Field

from yearclass.common.options import Options
from yearclass.projection.levels import Amounts, Fractions


class FleetOptions(Options):
    """One fleet of a projection. Each list has one value for all ages, or one for each."""

    name: str = Field(min_length=1, max_length=200)
    """The name of the fleet in the `parts` of a scenario."""
    zone: str | int | None = None
    """A name, or a number from 1. The default is every zone."""
    share: Fractions = (1.0,)
    """Its share of the numbers caught in `selectivity_years`. The shares of a zone's fleets add up to 1."""
    weight: Amounts | None = None
    """The weight of a fish in its catch. The default is the stock's catch weight."""
    discards: Fractions | None = None
    """The fleet's own `discards`, in place of the value in `[projection]`."""
    vulnerability: Amounts | None = None
    """The fleet's own `vulnerability`, in place of the value in `[projection]`."""
