"""Stocks whose truth is known. Fish are moved forwards here, by code that no method shares."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from yearclass.common import limits
from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.stock.index import Index
from yearclass.stock.stock import Stock

_FIRST_YEAR, _BURN_IN = 2001, 30
_MEDIAN_RECRUITS, _RECRUIT_SD = 1e5, 0.5
_EFFORT_SD, _EFFORT_CORRELATION = 0.2, 0.7
_SURVEY_TIMES = (0.25, 0.75)
_CATCHABILITY = 1e-3


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated stock.

    Parameters
    ----------
    stock
        The data that an assessor would have.
    truth
        `numbers` (on 1 January, before mixing), `f`, `m` and `catch` by `zone`, `year`, `age`; `ssb`, `recruits` and
        `f_apical` by `zone`, `year`. The names and units are those of a result.
    """

    stock: Stock
    truth: xr.Dataset


def simulate(
    *,
    years: int = 20,
    ages: int = 8,
    f: float | Sequence[float] = 0.3,
    natural_mortality: float = 0.2,
    transfer: float | None = None,
    selectivity_sd: float = 0.1,
    index_sd: float = 0.25,
    catch_sd: float = 0.0,
    q_trend: float | Sequence[float] = 0.0,
    year_effect_sd: float = 0.0,
    catch_reported: float | Sequence[float] = 1.0,
    seed: int = 0,
) -> Simulation:
    """Simulate a fished stock, with a spring and an autumn survey of numbers at each true age in each zone.

    Recruitment is lognormal and does not depend on SSB, selectivity is logistic, fishing is continuous, and spawning is
    on 1 January. One seed gives the same deviations whatever the other arguments, but for the sizes.

    Parameters
    ----------
    years, ages
        How many. Years start in 2001 and ages at 1; the last age is a plus group, with the F of the age below it.
    f
        Median F of fully selected fish: one value, or one a year. Each year's F wanders about it.
    natural_mortality
        The true M, which the stock is given too. To assess with a wrong one, use `stock.changed`.
    transfer
        Makes two zones: the fraction of each one's fish that moves to the other on 1 January, before spawning.
    selectivity_sd, index_sd, catch_sd
        Standard deviations of the logarithm: of each F about a separable pattern, and of the errors in the data.
    q_trend
        Yearly change in the logarithm of catchability: one value, or one for spring and one for autumn.
    year_effect_sd
        Standard deviation of a further error in the logarithm, which all the ages of a survey share in a year.
    catch_reported
        The fraction of the catch that is in the data: one value, or one a year. `truth` has the whole catch.

    Examples
    --------
    >>> simulate(years=15, ages=6, seed=1).stock
    <Stock 'Simulated stock': 2001-2015, ages 1-6+, 2 indices>
    """
    for name, count, *span in (
        ("years", years, 3, limits.YEARS),
        ("ages", ages, 4, limits.AGES),
        ("seed", seed, 0, 2**63),
    ):
        if not isinstance(count, int | np.integer):
            raise InputError(f"{name}: expected a whole number, found {count!r}")
        _require(name, count, *span)
    _require("natural_mortality", natural_mortality, 0.001, 3)
    _require("transfer", transfer or 0.0, 0, 0.49)
    sds = {"selectivity_sd": selectivity_sd, "index_sd": index_sd, "catch_sd": catch_sd}
    for name, sd in (sds | {"year_effect_sd": year_effect_sd}).items():
        _require(name, sd, 0, 3)
    level, trends = _spread("f", f, years, 0.001, 3), _spread("q_trend", q_trend, len(_SURVEY_TIMES), -1, 1)
    reported = _spread("catch_reported", catch_reported, years, 0.01, 1)
    rng, zones, age = np.random.default_rng(seed), 1 if transfer is None else 2, np.arange(1, ages + 1)
    fishing = _fishing(np.r_[np.full(_BURN_IN, level[0]), level], zones, ages, selectivity_sd, rng)
    recruits = _MEDIAN_RECRUITS * np.exp(_RECRUIT_SD * rng.normal(size=fishing.shape[:2]))
    before, present = (x[:, _BURN_IN:] for x in _forward(recruits, fishing + natural_mortality, transfer or 0.0))
    fishing = fishing[:, _BURN_IN:]
    z = fishing + natural_mortality
    catch = present * fishing / z * -np.expm1(-z)
    weight, maturity = 5 * np.expm1(-2.5 * age / ages) ** 2, _logistic(ages, 0.45)
    stock = Stock(
        name="Simulated stock",
        years=_FIRST_YEAR + np.arange(years),
        ages=age,
        zones=tuple(f"zone {number + 1}" for number in range(zones)),
        catch=reported[:, None] * catch * np.exp(catch_sd * rng.normal(size=catch.shape)),
        natural_mortality=np.full(ages, natural_mortality),
        stock_weight=weight,
        maturity=maturity,
        indices=_with_year_effects(_surveys(present, z, trends, index_sd, rng), year_effect_sd, rng),
        number_unit="thousands",
        biomass_unit="t",
    )
    at_age = {"numbers": before, "f": fishing, "m": stock.natural_mortality, "catch": catch}
    yearly = {"ssb": present @ (weight * maturity), "recruits": before[..., 0], "f_apical": fishing.max(axis=-1)}
    truth = {name: (("zone", "year", "age")[: x.ndim], x) for name, x in (at_age | yearly).items()}
    return Simulation(stock, xr.Dataset(truth, {"zone": np.arange(1, zones + 1), "year": stock.years, "age": age}))


def _require(name: str, value: float, least: float, most: float) -> None:
    if not (isinstance(value, int | float | np.number) and least <= value <= most):
        raise InputError(f"{name}: expected a number from {least:g} to {most:g}, found {value}")


def _spread(name: str, given: float | Sequence[float], count: int, least: float, most: float) -> Floats:
    if np.shape(given) not in ((), (count,)):
        raise InputError(f"{name}: expected one value or {count}, found {np.size(given)}")
    for value in np.ravel(given):
        _require(name, value, least, most)
    return np.full(count, given, dtype=float)


def _logistic(ages: int, middle: float) -> Floats:
    """Rises with age, through a half at this fraction of the last age."""
    return 1 / (1 + np.exp(-12 * (np.arange(1, ages + 1) / ages - middle)))


def _fishing(level: Floats, zones: int, ages: int, selectivity_sd: float, rng: np.random.Generator) -> Floats:
    effort = _EFFORT_SD * rng.normal(size=(zones, len(level)))
    for year in range(1, len(level)):
        effort[:, year] *= np.sqrt(1 - _EFFORT_CORRELATION**2)
        effort[:, year] += _EFFORT_CORRELATION * effort[:, year - 1]
    departures = selectivity_sd * rng.normal(size=(zones, len(level), ages))
    f: Floats = level[:, None] * _logistic(ages, 0.3) * np.exp(effort[..., None] + departures)
    f[..., -1] = f[..., -2]
    return f


def _forward(recruits: Floats, z: Floats, transfer: float) -> tuple[Floats, Floats]:
    """Numbers on 1 January, before mixing and after it. The first year is in equilibrium."""
    before, after, survival = np.empty_like(z), np.empty_like(z), np.exp(-z)
    before[..., 0] = recruits
    before[:, 0, 1:] = _MEDIAN_RECRUITS * survival[:, 0, :-1].cumprod(axis=-1)
    before[:, 0, -1] /= 1 - survival[:, 0, -1]
    for year in range(z.shape[1]):
        if year:
            survivors = after[:, year - 1] * survival[:, year - 1]
            before[:, year, 1:] = survivors[:, :-1]
            before[:, year, -1] += survivors[:, -1]
        after[:, year] = (1 - transfer) * before[:, year] + transfer * before[::-1, year]
    return before, after


def _surveys(numbers: Floats, z: Floats, trends: Floats, sd: float, rng: np.random.Generator) -> tuple[Index, ...]:
    zones, years, ages = numbers.shape
    elapsed, surveys = np.arange(years), []
    for zone in range(zones):
        for season, time, trend in zip(("spring", "autumn"), _SURVEY_TIMES, trends):
            seen = (numbers[zone] * np.exp(-time * z[zone]))[:, :-1]
            values = _CATCHABILITY * seen * np.exp(trend * elapsed[:, None] + sd * rng.normal(size=seen.shape))
            name = season if zones == 1 else f"{season} {zone + 1}"
            index = Index(name, _FIRST_YEAR + elapsed, values, first_age=1, last_age=ages - 1, timing=(time, time))
            surveys.append(index.changed(zone=zone + 1))
    return tuple(surveys)


def _with_year_effects(surveys: tuple[Index, ...], sd: float, rng: np.random.Generator) -> tuple[Index, ...]:
    return tuple(x.changed(values=x.values * np.exp(sd * rng.normal(size=(len(x.years), 1)))) for x in surveys)
