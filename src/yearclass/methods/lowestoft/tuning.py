"""The tuning data of XSA and the ad hoc methods, as one flat table."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.common.errors import InputError, unknown_name
from yearclass.common.words import listed
from yearclass.methods.base import Setup
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.closure_words import ages_in_words
from yearclass.methods.lowestoft.preparation import Draft, require_span
from yearclass.methods.lowestoft.settings import TuningSettings
from yearclass.methods.problem import Columns
from yearclass.stock import Index, Stock
from yearclass.stock.by_age import as_numbers_at_age

DEPARTURE_REMEDY = (
    "The indices may hardly fix the size of this stock, which then rests on F at the oldest age. More draws will not "
    "help, and its status and advice are unsafe. Try a prior on oldest_f_ratio (oldest_f, if you give that) in "
    "[priors], such as a lognormal with sd 0.5, and compare the results under several."
)


def year_weights(years: Integers, settings: TuningSettings) -> Floats:
    """The weight of each year's tuning data: given, or (1 - (d / D)^p)^p at d years before the last."""
    first, last = settings.tuning_years or years[[0, -1]]
    weights = ((years >= first) & (years <= last)).astype(float)
    if settings.year_weights is not None:
        weights[weights > 0] = settings.year_weights
    elif settings.taper_years:
        distance, power = np.minimum((years[-1] - years) / settings.taper_years, 1), settings.taper_power or 0
        weights *= (distance < 1) * (1 - distance**power) ** power
    return weights


@dataclass(frozen=True, eq=False)
class Observations:
    """One row a positive value. A series is one fleet at one age.

    `fleet`, `year` and `age` are positions among the stock's active indices, years and ages. `weight` is the year's,
    or 0 for a value that is held out.
    """

    stock: Stock
    fleet: Integers
    year: Integers
    age: Integers
    value: Floats
    weight: Floats

    @classmethod
    def of(cls, stock: Stock, settings: TuningSettings, n_ages: int) -> Self:
        """The values at the first `n_ages` ages, in the years that have any weight."""
        weights, columns = year_weights(stock.years, settings), []
        for number, index in enumerate(stock.active_indices):
            row, column = np.nonzero(index.values > 0)
            year, age = index.years[row] - stock.years[0], index.ages[column] - stock.ages[0]
            held_out = np.isin(index.years[row], index.held_out)
            weight = weights[np.clip(year, 0, len(weights) - 1)]
            keep = (year >= 0) & (year < len(weights)) & (age >= 0) & (age < n_ages) & ((weight > 0) | held_out)
            found = np.full(len(row), number), year, age, index.values[row, column], weight * ~held_out
            columns.append([x[keep] for x in found])
        return cls(stock, *map(np.concatenate, zip(*columns)))

    def select(self, keep: Booleans) -> Self:
        """The rows marked in `keep`."""
        return replace(self, **{field.name: getattr(self, field.name)[keep] for field in fields(self)[1:]})

    @cached_property
    def _keys(self) -> tuple[Integers, Integers]:
        _, first, series = np.unique(self.fleet * len(self.stock.ages) + self.age, True, True)
        return first, series

    @property
    def series(self) -> Integers:
        """Each row's series."""
        return self._keys[1]

    def by_series(self, column: np.ndarray) -> np.ndarray:
        """One value a series, of a column that is constant within each."""
        return column[self._keys[0]]

    def total(self, values: Any) -> Floats:
        """The weighted sum in each series."""
        return np.bincount(self.series, self.weight * values, len(self._keys[0]))

    @cached_property
    def points(self) -> Integers:
        """The number of fitted values in each series."""
        return np.bincount(self.series[self.weight > 0], minlength=len(self._keys[0]))

    @cached_property
    def names(self) -> np.ndarray:
        """Each row's fleet."""
        return np.array([index.name for index in self.stock.active_indices])[self.fleet]

    @cached_property
    def labels(self) -> np.ndarray:
        """Each series' fleet and age."""
        pairs = zip(self.by_series(self.names), self.stock.ages[self.by_series(self.age)])
        return np.array([f"{name} age {age}" for name, age in pairs])

    @cached_property
    def period(self) -> tuple[Floats, Floats]:
        """The start and the length of each row's fishing period."""
        start, end = np.array([index.timing for index in self.stock.active_indices])[self.fleet].T
        return start, end - start

    def columns(self) -> Columns:
        """As a problem's observations."""
        return observation_columns(self.names, "index", self.stock, self.year, self.age, self.value, self.weight > 0)


def observation_columns(
    series: Any, kind: str, stock: Stock, year: Integers, age: Integers, observed: Floats, used: Any
) -> Columns:
    """Observations at age, on a log scale, in the one zone."""
    columns = {
        "series": series, "kind": kind, "zone": 1, "year": stock.years[year], "age": stock.ages[age].astype(float),
        "observed": observed, "log_scale": True, "used": used,
    }  # fmt: skip
    return {name: np.array(np.broadcast_to(column, len(year))) for name, column in columns.items()}


@dataclass(frozen=True, eq=False)
class Moments:
    """Each series' total weight, weighted means of two columns, and weighted sums of squares and products."""

    weight: Floats
    x: Floats
    y: Floats
    xx: Floats
    yy: Floats
    xy: Floats

    @classmethod
    def of(cls, rows: Observations, x: np.ndarray, y: np.ndarray) -> Self:
        """The moments of `x` and `y`."""
        weight = rows.total(1.0)
        mean_x, mean_y = rows.total(x) / weight, rows.total(y) / weight
        x, y = x - mean_x[rows.series], y - mean_y[rows.series]
        return cls(weight, mean_x, mean_y, rows.total(x * x), rows.total(y * y), rows.total(x * y))


def settle_tuning(draft: Draft, title: str, left_out: tuple[str, ...] = ()) -> None:
    """Choose the fleets, put them in numbers at age, and settle the years' weights."""
    settings, stock = draft.settings, draft.stock
    require_fleets("fleets", settings.fleets or (), draft)
    indices = []
    for index in stock.indices:
        chosen = index.active and index.name not in left_out and index.name in (settings.fleets or [index.name])
        fleet = as_numbers_at_age(index, stock) if chosen else None
        if isinstance(fleet, str):
            draft.warnings.append(f"{title} cannot use the index '{index.name}': {fleet}.")
        indices.append(fleet if isinstance(fleet, Index) else index.changed(active=False))
    draft.stock = stock.changed(indices=indices)
    if not draft.stock.active_indices or settings.fleets == ():
        found = " ".join(draft.warnings) or "The methods separable, vpa and cohort need none."
        raise InputError(f"{title} needs an index of numbers at age, and found none to use. {found}")
    if own := [f"'{x.name}'" for x in draft.stock.active_indices if x.cv is not None or x.sd is not None]:
        draft.warnings.append(f"{title} estimates each series' error, and ignores the CVs given for {listed(own)}.")
    _settle_weights(draft)
    draft.iterations(30)


def require_fleets(setting: str, names: Any, draft: Draft) -> None:
    """Refuse a name that is no fleet's."""
    known = [index.name for index in draft.uncut.indices]
    for name in names:
        if name not in known:
            raise InputError(f"setting '{setting}': {unknown_name('fleet', name, known)}")


def _settle_weights(draft: Draft) -> None:
    settings, years = draft.settings, draft.stock.years
    first, last = settings.tuning_years or (years[0], years[-1])
    require_span("tuning_years", (int(first), int(last)), years)
    if settings.retrospective_window == "moving" and settings.tuning_years is None:
        raise InputError("a moving retrospective_window needs the setting 'tuning_years', which is that window")
    if settings.year_weights is None:
        draft.default("taper_years", 20, "the user guide's default")
        draft.default("taper_power", 3, "tricubic, the user guide's default")
    elif settings.taper_years or settings.taper_power:
        raise InputError("give either year_weights or a taper (taper_years and taper_power), not both")
    elif len(settings.year_weights) != last - first + 1:
        expected = f"{last - first + 1} values, for the tuning years {first}-{last}"
        raise InputError(f"setting 'year_weights': expected {expected}, found {len(settings.year_weights)}")


def report_unused(draft: Draft, title: str, rows: Observations, why: str) -> None:
    """Name the data of the chosen fleets that are not among the rows."""
    stock, ages = draft.stock, draft.true_ages
    later, outside, unused = [], [], []
    for number, index in enumerate(stock.active_indices):
        seen = index.values > 0
        if len(years := index.years[seen.any(axis=1) & (index.years > stock.years[-1])]):
            later.append(f"'{index.name}' in {listed(years)}")
        observed = set(index.ages[seen.any(axis=0)].tolist())
        if beyond := sorted(observed - set(ages)):
            outside.append(f"'{index.name}' at {ages_in_words(beyond)}")
        if lost := sorted(observed.intersection(ages) - set(stock.ages[rows.age[rows.fleet == number]].tolist())):
            unused.append(f"'{index.name}' at {ages_in_words(lost)}")
        if zeros := [f"{index.years[y]} age {index.ages[a]}" for y, a in np.argwhere(index.values <= 0)]:
            draft.warnings.append(f"{title} takes values of 0 or less as missing: '{index.name}' in {listed(zeros)}.")
    if unused:
        draft.warnings.append(f"{title} does not use {'; '.join(unused)}. A fleet's age is left out if {why}.")
    if later:
        draft.warnings.append(f"{title} does not use data later than the catches: {'; '.join(later)}.")
    if outside:
        draft.warnings.append(f"{title} uses only the true ages {ages[0]}-{ages[-1]}, so not {'; '.join(outside)}.")
    if not (rows.weight > 0).any():
        raise InputError(f"{title} found no tuning data that it can use. {' '.join(draft.warnings)}")


def peel_tuning(setup: Setup[Any], years: int) -> dict[str, Any]:
    """The changes to the settings in a retrospective run. Given weights move back with the last year."""
    settings, first_year, last_year = setup.settings, int(setup.stock.years[0]), int(setup.stock.years[-1]) - years
    first, last = settings.tuning_years or (first_year, last_year + years)
    if settings.retrospective_window == "moving":
        first, last = max(first - years, first_year), last - years
    last = min(last, last_year)
    return {
        "tuning_years": settings.tuning_years and (first, last),
        "year_weights": settings.year_weights and settings.year_weights[first - last - 1 :],
    }


def resample_indices(setup: Setup[Any], rows: Observations, fit: Estimate, rng: np.random.Generator) -> Setup[Any]:
    """Predictions times residuals drawn from the same fleet and age, each as often as its year's weight says.

    The residuals are centred, and widened for the catchability that was fitted to them.
    """
    residual = np.log(rows.value / fit.state["predicted"])
    values = rows.value.copy()
    for series in range(len(rows.points)):
        members = np.flatnonzero((rows.series == series) & (rows.weight > 0))
        share = rows.weight[members] / rows.weight[members].sum()
        pool = (residual[members] - share @ residual[members]) / np.sqrt(1 - share @ share)
        values[members] = fit.state["predicted"][members] * np.exp(rng.choice(pool, len(members), p=share))
    stock, changed = setup.stock, {}
    for number, index in enumerate(stock.active_indices):
        own, table = rows.fleet == number, index.values.copy()
        year, age = stock.years[rows.year[own]], stock.ages[rows.age[own]]
        table[np.searchsorted(index.years, year), age - index.first_age] = values[own]
        changed[index.name] = index.changed(values=table)
    return replace(setup, stock=stock.changed(indices=[changed.get(index.name, index) for index in stock.indices]))
