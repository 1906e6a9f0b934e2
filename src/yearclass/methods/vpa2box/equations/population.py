"""The backward recursion, in one zone or two, and the ages inside the plus group."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from yearclass.common.arrays import Array, Integers
from yearclass.common.errors import InputError
from yearclass.dynamics.backward import GIVEN_F, GIVEN_SURVIVORS
from yearclass.methods.vpa2box.equations.mixing import PlusGroupAges
from yearclass.methods.vpa2box.names import by_zone
from yearclass.methods.vpa2box.parameter_blocks import ParameterBlocks
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.model.blocks import Block
from yearclass.model.population import AT_AGE, Population, PopulationModel
from yearclass.model.tensors import pm, pt
from yearclass.model.values import Data, Estimated
from yearclass.stock import Stock

LEGACY_F_CAP = 5.0
_F_CAP = 30.0
"""Without `legacy` there is a cap only so that the model stays finite."""
_FEW_FISH = 1e-6
"""The scale of the floor and the wall against negative numbers, as a share of the largest catch."""
_FLOOR = 1e-9


def f_cap(settings: Vpa2boxSettings) -> float:
    """The largest F that the recursion solves for."""
    return LEGACY_F_CAP if settings.legacy else _F_CAP


def few_fish(stock: Stock, settings: Vpa2boxSettings) -> float:
    """A number of fish that is small in the stock's own unit."""
    return 1.0 if settings.legacy else _FEW_FISH * float(stock.catch.max())


def tracked_ages(stock: Stock, settings: Vpa2boxSettings) -> int:
    """How many ages are followed, those inside the plus group included."""
    return len(stock.ages) + max(map(len, settings.expanded_maturity), default=1) - 1


@dataclass(frozen=True, eq=False)
class ZonedPopulation(Population):
    """`numbers` are before mixing, and by stock in the overlap model.

    Parameters
    ----------
    solved
        `numbers` before a negative value is lifted to just above 0.
    tracked
        `numbers`, with the ages inside an expanded plus group if it is `expanded`. So are the next two.
    after_mixing, native
        The numbers in each zone after mixing, and those among them that did not move.
    """

    solved: Array
    transfer: Array
    tracked: Array
    after_mixing: Array
    native: Array
    mixing: str
    expanded: bool

    @property
    def present(self) -> Array:
        return self.after_mixing

    @property
    def spawners(self) -> Array:
        """In the overlap model fish go home to spawn."""
        return self.tracked if self.mixing == "overlap" else self.after_mixing

    def declare(self) -> None:
        super().declare()
        if self.expanded:
            pm.Deterministic("expanded_numbers", self.tracked, dims=("zone", "year", "expanded_age"))
        if self.mixing != "none":
            pm.Deterministic("transfer", self.transfer, dims=("zone", "age"))


class Penalty(Protocol):
    """A term of the objective that is not data."""

    def costs(self, population: ZonedPopulation, ssb: Array) -> tuple[Array, Array]:
        """Its terms, and the position in `PARTS` of the part that each counts in."""


@dataclass(frozen=True, eq=False)
class Mortality:
    """M is the `known` table, scaled so that its mean is `mean`, plus the `estimated` values by zone and age."""

    known: Array
    estimated: Array | None
    mean: Array | None
    input_mean: Array

    @classmethod
    def of(cls, stock: Stock, names: list[list[str]], parameters: ParameterBlocks, mean: Block | None) -> Self:
        """An age whose M is estimated has 0 in the known table."""
        is_estimated = np.array([[parameters.is_estimated(name) for name in row] for row in names])
        known = Data("m", np.where(is_estimated[:, None], 0.0, stock.natural_mortality), AT_AGE)
        estimated = parameters.values(np.where(is_estimated, names, "").tolist(), 0.0) if is_estimated.any() else None
        return cls(known, estimated, mean and Estimated.of(mean, 0), stock.natural_mortality.mean())

    def at_age(self) -> Array:
        """By zone, year and age."""
        m = self.known if self.mean is None else self.known * (self.mean / self.input_mean)
        return m if self.estimated is None else m + self.estimated[:, None, :]


@dataclass(frozen=True, eq=False)
class RatioErrors:
    """By zone and year: a factor that the years share, and standard normal errors with one standard deviation."""

    shared: Array
    yearly: Array | None = None
    yearly_sd: Array | None = None

    def factor(self) -> Array:
        """What multiplies each F-ratio."""
        if self.yearly is None or self.yearly_sd is None:
            return self.shared
        return self.shared * pt.exp(self.yearly_sd[0] * self.yearly)


@dataclass(frozen=True, eq=False)
class Recursion(PopulationModel[ZonedPopulation]):
    """Each cohort is worked backwards from the last year, or from the plus group, through its exact catches.

    Parameters
    ----------
    terminal
        By zone and age: the last year's F, its survivors, or its F as a multiple of that at the age `reference`.
    order
        The order in which those ages are solved.
    f_ratio, transfer
        By zone and year, the plus group's F over that of the age below; by zone and age, the share that moves.
    switches
        The cap on F, and whether the legacy program's rules apply.
    ratio_errors
        Factors on `f_ratio`, under realistic errors.
    """

    catch: Array
    mortality: Mortality
    terminal: Array
    reference: Array
    order: Array
    f_ratio: Array
    transfer: Array
    mixing: str
    switches: Array
    few_fish: Array
    plus_group: PlusGroupAges | None
    terms: tuple[Penalty, ...]
    ratio_errors: RatioErrors | None = None

    @classmethod
    def of(
        cls,
        stock: Stock,
        settings: Vpa2boxSettings,
        parameters: ParameterBlocks,
        mean_m: Block | None,
        terms: tuple[Penalty, ...],
    ) -> Self:
        """`mean_m` is the block that scales a known M, if there is one."""
        names, has_zones = by_zone(stock, settings), len(stock.zones) == 2
        inside = tracked_ages(stock, settings) - len(stock.ages) + 1
        reference, order = _terminal_links(stock, settings)
        return cls(
            catch=Data("catch", stock.catch, AT_AGE),
            mortality=Mortality.of(stock, names.m, parameters, mean_m),
            terminal=parameters.values(names.terminal),
            reference=reference,
            order=order,
            f_ratio=parameters.values(names.ratio),
            transfer=parameters.values(names.transfer) if has_zones else np.zeros((1, len(stock.ages))),
            mixing="none" if not has_zones else "overlap" if settings.mixing == "overlap" else "diffusion",
            switches=np.array([f_cap(settings), float(settings.legacy)]),
            few_fish=few_fish(stock, settings),
            plus_group=PlusGroupAges.of(stock, inside) if inside > 1 else None,
            terms=terms,
        )

    def population(self) -> ZonedPopulation:
        from yearclass.dynamics.backward import ops

        m, rebuild = self.mortality.at_age(), ops.overlap if self.mixing == "overlap" else ops.diffusion
        f_ratio = self.f_ratio if self.ratio_errors is None else self.f_ratio * self.ratio_errors.factor()
        solved, f = rebuild(
            self.terminal, f_ratio, m, self.transfer, self.catch, self.reference, self.order, self.switches
        )
        floor = _FLOOR * self.few_fish
        numbers = tracked = solved if self.mixing == "none" else pt.maximum(solved, floor)
        moving = self.transfer
        if self.plus_group is not None:
            tracked = self.plus_group.expand(numbers, pt.exp(-f - m), self.transfer, self.mixing, floor)
            moving = self.transfer[:, self.plus_group.age_column]
        after_mixing = native = tracked
        if self.mixing != "none":
            native = tracked * (1 - moving[:, None, :])
            arrived = (tracked - native)[::-1]
            after_mixing = native + arrived
        return ZonedPopulation(
            numbers,
            f,
            m,
            solved,
            self.transfer,
            tracked,
            after_mixing,
            native,
            self.mixing,
            self.plus_group is not None,
        )

    def penalties(self, population: ZonedPopulation, ssb: Array) -> Mapping[str, Array]:
        costs = [term.costs(population, ssb)[0].sum() for term in self.terms]
        return {"penalties": -sum(costs)} if costs else {}


def _terminal_links(stock: Stock, settings: Vpa2boxSettings) -> tuple[Integers, Integers]:
    """The kernels' `reference` and `order`."""
    given = GIVEN_F if settings.terminal == "f" else GIVEN_SURVIVORS
    references, orders = [], []
    for names in by_zone(stock, settings).terminal:
        reference = []
        for name in names:
            rule = settings.parameters[name]
            if rule.rule == "multiple" and rule.of not in names:
                raise InputError(f"{name} must be a multiple of another age below the plus group, not of {rule.of}")
            reference.append(names.index(str(rule.of)) if rule.rule == "multiple" else given)
        reference.append(len(names) - 1)
        order = [a for a, followed in enumerate(reference) if followed < 0]
        for followed in order:
            order += [a for a, other in enumerate(reference) if other == followed]
        if len(order) < len(reference):
            raise InputError(
                f"the last-year F of {names[min(set(range(len(names))) - set(order))]} is a multiple of itself"
            )
        references.append(reference)
        orders.append(order)
    solved = np.array(references) == GIVEN_SURVIVORS
    if settings.mixing == "overlap" and (solved != solved[0]).any():
        raise InputError("in the overlap model, survivors must be parameters at the same ages for both stocks")
    return np.array(references), np.array(orders)
