"""The terms of the objective that are not data."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.common.arrays import Array, Integers
from yearclass.common.errors import InputError
from yearclass.methods.vpa2box.checks import recruit_years
from yearclass.methods.vpa2box.equations.population import Penalty, ZonedPopulation, few_fish
from yearclass.methods.vpa2box.names import by_zone, split_name
from yearclass.methods.vpa2box.parameter_blocks import PARTS, PRIOR_PARTS, ParameterBlocks
from yearclass.methods.vpa2box.rules import source_of
from yearclass.methods.vpa2box.settings import Vpa2boxSettings, VulnerabilityPenalty
from yearclass.methods.vpa2box.zero_catches import unfished_cells
from yearclass.model.penalties import autocorrelated_penalty, beverton_holt, lognormal_penalty, random_walk_penalty
from yearclass.model.tensors import largest, pm, pt
from yearclass.stock import Stock


def in_part(part: str, cost: Array) -> tuple[Array, Array]:
    """One cost, as `Penalty.costs` returns it."""
    return cost, PARTS.index(part)


@dataclass(frozen=True, eq=False)
class ParameterPriors:
    """Parameters that are lognormal around a value, or around another parameter."""

    parameter: Array
    centre: Array
    sd: Array
    part: Array

    @classmethod
    def of(cls, parameters: ParameterBlocks, in_posterior: bool) -> Self | None:
        """In a posterior, a prior around a value is the parameter's own distribution, and so is left out here."""
        rules = parameters.rules
        kinds = ("near",) if in_posterior else ("near", "prior")
        if not (names := [name for name in parameters.estimated if rules[name].rule in kinds]):
            return None
        for name in (name for name in names if rules[name].rule == "near"):
            centre = rules[source_of(str(rules[name].of), rules)]
            if not centre.estimated and (centre.value or 0) <= 0:
                raise InputError(f"'{name}' is lognormal around '{rules[name].of}', which must then be above 0")
        return cls(
            parameter=parameters.values(names),
            centre=parameters.values([rules[x].of or "" for x in names], [rules[x].value or 0.0 for x in names]),
            sd=np.array([rules[name].sd for name in names]),
            part=np.array([PARTS.index(PRIOR_PARTS[split_name(name)[0]]) for name in names]),
        )

    def costs(self, population: ZonedPopulation, ssb: Array) -> tuple[Array, Array]:
        return lognormal_penalty(pt.log(self.parameter / self.centre), self.sd), self.part


@dataclass(frozen=True, eq=False)
class VulnerabilityWalk:
    """A random walk in ln(F / the year's largest F) over the last years.

    Parameters
    ----------
    rates, allowed, starts
        `[zone and year, age]`: positions in F, and the ages that may hold the largest; and each row's first position.
    cells, counted
        `[zone, year, age]`: the positions in those rows that are penalised; and 0 for a step that has no fishery.
    """

    rates: Array
    allowed: Array
    starts: Array
    cells: Array
    counted: Array | None
    sd: Array

    @classmethod
    def of(cls, stock: Stock, penalty: VulnerabilityPenalty, legacy: bool) -> Self:
        """With `legacy`, the plus group cannot hold the largest F."""
        rows, ages = _last_years(stock, penalty.years), len(stock.ages)
        penalised = np.flatnonzero((stock.ages >= penalty.first_age) & (stock.ages <= penalty.last_age))
        counted = None
        if not legacy and (unfished := unfished_cells(stock).reshape(-1, ages)[rows][..., penalised]).any():
            counted = 1.0 - (unfished[:, 1:] | unfished[:, :-1])
        return cls(
            rates=rows.ravel()[:, None] * ages + np.arange(ages),
            allowed=np.tile(np.arange(ages) < ages - legacy, (rows.size, 1)),
            starts=np.arange(rows.size) * ages,
            cells=np.arange(rows.size).reshape(rows.shape)[..., None] * ages + penalised,
            counted=counted,
            sd=penalty.sd,
        )

    def costs(self, population: ZonedPopulation, ssb: Array) -> tuple[Array, Array]:
        log_f = pt.log(population.f.ravel()[self.rates])
        log_vulnerability = log_f - largest(log_f, self.allowed, self.starts)[:, None]
        return in_part("terminal", random_walk_penalty(log_vulnerability.ravel()[self.cells], self.sd, self.counted))


@dataclass(frozen=True, eq=False)
class RecruitmentWalk:
    """A random walk in ln recruits over the last years. `recruits[zone, year]` are positions in the numbers."""

    recruits: Array
    sd: Array

    def costs(self, population: ZonedPopulation, ssb: Array) -> tuple[Array, Array]:
        return in_part("recruitment", random_walk_penalty(pt.log(population.numbers.ravel()[self.recruits]), self.sd))


@dataclass(frozen=True, eq=False)
class RecruitmentRatio:
    """The recruits of the first stock are about `ratio` times those of the second."""

    recruits: Array
    ratio: Array
    sd: Array

    def costs(self, population: ZonedPopulation, ssb: Array) -> tuple[Array, Array]:
        recruits = population.numbers.ravel()[self.recruits]
        return in_part("recruitment", lognormal_penalty(pt.log(self.ratio * recruits[1] / recruits[0]), self.sd).sum())


@dataclass(frozen=True, eq=False)
class NegativeNumbers:
    """A smooth wall against the negative numbers that mixing can imply. It is 0 wherever there are none."""

    few_fish: Array

    def costs(self, population: ZonedPopulation, ssb: Array) -> tuple[Array, Array]:
        shortfall = pt.minimum(population.solved, 0) / self.few_fish
        return in_part("bounds", 10 * pt.log1p(pt.sqr(shortfall)).sum())


@dataclass(frozen=True, eq=False)
class StockRecruitCurve:
    """Autocorrelated departures from a Beverton-Holt curve. The parameters are by zone; no `sigma` concentrates it.

    `recruits` and `parents`, by zone and year, are positions in the numbers and in SSB.
    """

    recruits: Array
    parents: Array
    alpha: Array
    beta: Array
    rho: Array
    sigma: Array | None
    lognormal: bool

    def costs(self, population: ZonedPopulation, ssb: Array) -> tuple[Array, Array]:
        recruits = population.numbers.ravel()[self.recruits]
        expected = beverton_holt(ssb.ravel()[self.parents], self.alpha[:, None], self.beta[:, None])
        residuals = pt.log(recruits / expected) if self.lognormal else recruits - expected
        cost, sigma = autocorrelated_penalty(residuals, self.rho, self.sigma)
        curve = pt.stack([self.alpha, self.beta, self.rho, sigma], axis=1)
        pm.Deterministic("stock_recruit", curve, dims=("zone", "curve_parameter"))
        return in_part("recruitment", cost.sum())


def penalties_of(
    stock: Stock, settings: Vpa2boxSettings, parameters: ParameterBlocks, in_posterior: bool
) -> tuple[Penalty, ...]:
    """Those that are on."""
    terms: list[Penalty] = []
    ages = len(stock.ages)
    if priors := ParameterPriors.of(parameters, in_posterior):
        terms.append(priors)
    if settings.vulnerability_penalty:
        terms.append(VulnerabilityWalk.of(stock, settings.vulnerability_penalty, settings.legacy))
    if walk := settings.recruitment_penalty:
        terms.append(RecruitmentWalk(_last_years(stock, walk.years) * ages, walk.sd))
    if tie := settings.recruitment_ratio_penalty:
        years = len(stock.years) if settings.legacy else tie.years
        terms.append(RecruitmentRatio(_last_years(stock, years) * ages, tie.ratio, tie.sd))
    if len(stock.zones) == 2:
        terms.append(NegativeNumbers(few_fish(stock, settings)))
    if curve := settings.stock_recruit_penalty:
        rows = np.arange(len(stock.zones))[:, None] * len(stock.years) + recruit_years(stock, settings)
        *shape, sigmas = zip(*by_zone(stock, settings).curve)
        alpha, beta, rho = (parameters.values(list(names)) for names in shape)
        sigma = None if curve.concentrate_sigma and not in_posterior else parameters.values(list(sigmas))
        lognormal = curve.errors == "lognormal"
        terms.append(StockRecruitCurve(rows * ages, rows - stock.ages[0], alpha, beta, rho, sigma, lognormal))
    return tuple(terms)


def _last_years(stock: Stock, count: int) -> Integers:
    """By zone, the rows of the last years among `[zone and year, age]`."""
    zones, years, _ = stock.shape
    return np.arange(zones)[:, None] * years + np.arange(max(years - count, 0), years)
