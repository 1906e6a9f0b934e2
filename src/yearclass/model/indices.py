"""The index model: how a survey or a catch rate sees a population.

    abundance = sum over the cells that an observation counts of  weight × selectivity × N × share alive at the time
    index     = catchability × abundance × exp(trend × years) × (N / usual N)^(power - 1) × exp(year effect + drift)

The last three factors are 1 unless a method asks for them.
"""

from dataclasses import dataclass

from yearclass.common.arrays import Array
from yearclass.model.population import Population, surviving
from yearclass.model.tensors import joined, largest, namespace, sum_by
from yearclass.model.walks import Walk


@dataclass(frozen=True, eq=False)
class CatchShares:
    """Selectivity that follows F: a fleet's share of the F at each age, over the largest at the fleet's own ages.

    A pattern is one such selectivity at age, for one year or pooled over several. It is summed from terms.

    Parameters
    ----------
    share, rates, place
        For each term: the fleet's share of the catch, its position in F, and its position in `[pattern, age]`.
    allowed, starts
        `[pattern, age]`: the ages that may hold the largest; and the position of each pattern's first age.
    """

    share: Array
    rates: Array
    place: Array
    allowed: Array
    starts: Array

    def partial_f(self, f: Array) -> Array:
        """`[pattern, age]`: the fleet's own F."""
        terms = self.share * f.ravel()[self.rates]
        return sum_by(self.place, terms, self.allowed.ravel()).reshape(self.allowed.shape)

    def selectivity(self, f: Array) -> Array:
        """`[pattern, age]`, with a largest value of 1."""
        partial_f = self.partial_f(f)
        return partial_f / largest(partial_f, self.allowed, self.starts)[:, None]


@dataclass(frozen=True, eq=False)
class Cells:
    """The fish that observations count. A cell is one zone, year and age, as seen by one observation.

    Parameters
    ----------
    numbers, rates
        Each cell's position in the flattened `Population.present`, and in the flattened F and M.
    f_share, m_share, duration
        The fractions of the year's F and M that act before the observation starts, and how long it lasts.
    weight
        What one fish adds: any given selectivity, times its weight or maturity if the index is of biomass or SSB.
    row, rows
        Each cell's observation, and a vector as long as the observations. Without them, a cell is an observation.
    catch_shares, pattern
        Selectivity that follows F, and each cell's position in it. The position after its last stands for 1.
    """

    numbers: Array
    rates: Array
    f_share: Array
    m_share: Array
    duration: Array | None = None
    weight: Array | None = None
    row: Array | None = None
    rows: Array | None = None
    catch_shares: CatchShares | None = None
    pattern: Array | None = None

    def at_start_of_year(self, population: Population) -> Array:
        """The numbers in each cell on 1 January."""
        return population.present.ravel()[self.numbers]

    def seen(self, population: Population) -> Array:
        """What each cell adds to its observation."""
        f, m = population.f.ravel()[self.rates], population.m.ravel()[self.rates]
        seen = self.at_start_of_year(population) * surviving(f, m, self.f_share, self.m_share, self.duration)
        if self.weight is not None:
            seen = seen * self.weight
        if self.catch_shares is not None:
            selectivity = self.catch_shares.selectivity(population.f).ravel()
            seen = seen * joined([selectivity, namespace(selectivity).ones(1)])[self.pattern]
        return seen

    def total(self, by_cell: Array) -> Array:
        """The sum over each observation's cells."""
        return by_cell if self.row is None else sum_by(self.row, by_cell, self.rows)


@dataclass(frozen=True, eq=False)
class Trend:
    """Log catchability changes by `slope` a year. `years` counts from the last year. Both are by observation."""

    slope: Array
    years: Array


@dataclass(frozen=True, eq=False)
class Power:
    """The index follows N to this `exponent`. Catchability is stated at ln N = `usual_log_numbers`."""

    exponent: Array
    usual_log_numbers: Array


@dataclass(frozen=True, eq=False)
class YearEffects:
    """An error in log catchability that the ages of a survey share in a year: `sd` times a standard normal."""

    standard: Array
    sd: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class IndexModel:
    """Every index value of a stock. Apart from `cells`, each field has one value an observation.

    Catchability is given as it is or, where its logarithm is the parameter, as `log_catchability`.
    """

    cells: Cells
    catchability: Array | None = None
    log_catchability: Array | None = None
    trend: Trend | None = None
    power: Power | None = None
    year_effects: YearEffects | None = None
    drift: Walk | None = None

    def abundance(self, population: Population) -> Array:
        """What each observation would be with a catchability of 1."""
        return self.cells.total(self.cells.seen(population))

    def predicted(self, population: Population) -> Array:
        """The expected index or, under lognormal errors, its median."""
        index, xp = self.abundance(population), namespace(population.numbers)
        log_factors = [] if self.log_catchability is None else [self.log_catchability]
        if self.trend is not None:
            log_factors.append(self.trend.slope * self.trend.years)
        if self.power is not None:
            log_numbers = xp.log(self.cells.total(self.cells.at_start_of_year(population)))
            log_factors.append((self.power.exponent - 1) * (log_numbers - self.power.usual_log_numbers))
        if self.year_effects is not None:
            log_factors.append(self.year_effects.sd * self.year_effects.standard)
        if self.drift is not None:
            log_factors.append(self.drift.values())
        if self.catchability is not None:
            index = index * self.catchability
        return index * xp.exp(sum(log_factors[1:], log_factors[0])) if log_factors else index
