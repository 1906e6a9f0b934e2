"""What a method supplies to a model: a population, and its own penalties."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

from yearclass.common.arrays import Array
from yearclass.model.tensors import distinct, mean_survival, namespace, pm

AT_AGE = ("zone", "year", "age")
BY_YEAR = ("zone", "year")


@dataclass(frozen=True, eq=False)
class Population:
    """Numbers on 1 January, F and M, each by zone, year and age. A method that has more to tell extends it."""

    numbers: Array
    f: Array
    m: Array

    @property
    def present(self) -> Array:
        """The numbers that indices count: after any mixing between zones, and with any further ages or years."""
        return self.numbers

    @property
    def spawners(self) -> Array:
        """The numbers that make up SSB."""
        return self.numbers

    def declare(self) -> None:
        """Name its quantities in the current model."""
        for name, table in (("numbers", self.numbers), ("f", self.f), ("m", self.m)):
            pm.Deterministic(name, distinct(table), dims=AT_AGE)


class PopulationModel[P: Population](ABC):
    """A method's own equations. Each is a frozen dataclass whose fields follow `model.values`."""

    @abstractmethod
    def population(self) -> P:
        """The stock that the parameters imply."""

    def penalties(self, population: P, ssb: Array) -> Mapping[str, Array]:
        """What the method adds to the log density of a posterior, by the name of its `Potential`."""
        return {}


def surviving(f: Array, m: Array, f_share: Array, m_share: Array, duration: Array | None = None) -> Array:
    """The share of the numbers on 1 January that is alive once these shares of the year's F and M have acted.

    With a `duration`, it is the mean over that further fraction of the year.
    """
    share = namespace(f, m).exp(-f_share * f - m_share * m)
    return share if duration is None else share * mean_survival(duration * (f + m))
