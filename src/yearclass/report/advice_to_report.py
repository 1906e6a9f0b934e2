"""Advice with the words for its quantities. It needs no assessment beside it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from yearclass.common.arrays import Integers
from yearclass.projection.advice import Advice
from yearclass.stock.units import short_unit


def quantity_name(quantity: str, first_age: int, f_mean_ages: Sequence[int] | None) -> str:
    """A yearly quantity in words."""
    return {
        "ssb": "SSB",
        "biomass": "Total biomass",
        "recruits": f"Recruits at age {first_age}",
        "f_mean": "Mean F" if f_mean_ages is None else "Mean F, ages {}–{}".format(*f_mean_ages),
        "f_apical": "Apical F",
        "yield": "Catch",
        "catch": "Catch",
        "landings": "Landings",
        "discards": "Discards",
    }[quantity]


def quantity_unit(quantity: str, number_unit: str, biomass_unit: str) -> str:
    """Its units."""
    if quantity.startswith("f_"):
        return "per year"
    return number_unit if quantity == "recruits" else short_unit(biomass_unit)


def zone_words(names: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Each zone's position, and the words that follow a title: none if there is one zone."""
    return ((zone, f", {name}" if len(names) > 1 else "") for zone, name in enumerate(names))


@dataclass(frozen=True, eq=False)
class AdviceToReport:
    """What the sections on status and advice are about."""

    advice: Advice

    @property
    def years(self) -> Integers:
        """Those of the data."""
        return self.advice.point.history["year"].values

    @property
    def is_ices(self) -> bool:
        """Whether ICES advice leads."""
        return self.advice.framework == "ices"

    def zones(self) -> Iterator[tuple[int, str]]:
        """See `zone_words`."""
        return zone_words(self.advice.zones)

    def name(self, quantity: str) -> str:
        """A yearly quantity in words."""
        point = self.advice.point
        return quantity_name(quantity, int(point.future["age"][0]), point.history.attrs.get("f_mean_ages"))

    def unit(self, quantity: str) -> str:
        """Its units."""
        return quantity_unit(quantity, self.advice.number_unit, self.advice.biomass_unit)

    def label(self, quantity: str) -> str:
        """Both, for an axis or a column."""
        return f"{self.name(quantity)} ({self.unit(quantity)})"
