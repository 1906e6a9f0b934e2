"""The catches and the index values as one table, with the parameters and the cells of the stock that each row has."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.methods.base import StockAndSettings
from yearclass.methods.state_space.age_groups import ALL, AgeGroups, age_groups
from yearclass.methods.state_space.catches import fished, observed_catches
from yearclass.methods.state_space.index_values import (
    MEASURES,
    IndexValues,
    fleet_shares,
    follows_f,
    index_values,
    pooled_lines,
)
from yearclass.methods.state_space.settings import StateSpaceSettings
from yearclass.model.description import Columns
from yearclass.model.indices import CatchShares, Cells
from yearclass.stock import Stock

CATCH = "catch"


@dataclass(frozen=True, eq=False)
class ObservationTable:
    """The catches come first, by year and age, and then each index.

    Parameters
    ----------
    catch_cells
        The position of each catch in the flattened tables by year and age.
    sd_labels, sd_group
        The standard deviations, and the one that each row has.
    q_labels, q_group
        The catchabilities, and the one that each index value has.
    given_variance
        For each row, the variance of the logarithm that came with the data.
    """

    stock: Stock
    catch_cells: Integers
    indices: tuple[IndexValues, ...]
    sd_labels: tuple[str, ...]
    sd_group: Integers
    q_labels: tuple[str, ...]
    q_group: Integers
    given_variance: Floats

    @classmethod
    def of(cls, setup: StockAndSettings[StateSpaceSettings]) -> Self:
        """An index with no value that can be fitted has no rows."""
        stock, settings = setup.stock, setup.settings
        catch_cells = np.flatnonzero(observed_catches(stock))
        candidates = (index_values(x, stock, fished(stock)) for x in stock.active_indices if x.measure in MEASURES)
        indices = tuple(values for values in candidates if values.used.any())
        deviations, catchabilities = _Labels(), _Labels()
        deviations.add(CATCH, settings.shared_catch_sd, stock.ages[catch_cells % len(stock.ages)])
        for values in indices:
            name = values.index.name
            label = f"{name} (index)" if name == CATCH else name
            sd_words, q_words = (settings.for_index(x, name) for x in ("shared_index_sd", "shared_catchability"))
            deviations.add(label, sd_words if values.index.by_age else ALL, values.age)
            catchabilities.add(name, q_words if values.index.by_age else ALL, values.age)
        variances = [values.log_variance * settings.input_errors for values in indices]
        return cls(
            stock=stock,
            catch_cells=catch_cells,
            indices=indices,
            sd_labels=tuple(deviations.labels),
            sd_group=deviations.group,
            q_labels=tuple(catchabilities.labels),
            q_group=catchabilities.group,
            given_variance=np.concatenate([np.zeros(len(catch_cells)), *variances]),
        )

    @property
    def observed(self) -> Floats:
        """Each row's value."""
        return np.concatenate(
            [self.stock.catch.ravel()[self.catch_cells], *(x.of(x.index.values) for x in self.indices)]
        )

    @property
    def used(self) -> Booleans:
        """The rows that are fitted."""
        return np.concatenate([np.ones(len(self.catch_cells), dtype=bool), *(x.used for x in self.indices)])

    @property
    def has_year_after(self) -> bool:
        """Whether any index runs a year beyond the catches."""
        return any((values.year == len(self.stock.years)).any() for values in self.indices)

    def columns(self) -> Columns:
        """The table that results show."""
        year, age = np.divmod(self.catch_cells, len(self.stock.ages))
        index_ages = [
            x.age if x.index.by_age or x.index.first_age == x.index.last_age else np.full(len(x.age), np.nan)
            for x in self.indices
        ]
        names = [np.full(len(x.year), x.index.name) for x in self.indices]
        total = len(self.sd_group)
        return {
            "series": np.concatenate([np.full(len(year), CATCH), *names]),
            "kind": np.where(np.arange(total) < len(year), "catch", "index"),
            "zone": np.ones(total, dtype=np.int64),
            "year": self.stock.years[0] + np.concatenate([year, *(x.year for x in self.indices)]),
            "age": np.concatenate([self.stock.ages[age].astype(float), *index_ages]),
            "observed": self.observed,
            "log_scale": np.ones(total, dtype=bool),
            "used": self.used,
        }

    def index_cells(self, selectivity: Floats | None = None) -> Cells:
        """The fish that the index values count. In the year after the catches, F and M are those of the last year.

        Any selectivity that follows F can be held, at these values by cell.
        """
        _, n_years, n_ages = self.stock.shape
        row, age = np.nonzero(np.concatenate([x.weight for x in self.indices]))
        year = np.concatenate([x.year for x in self.indices])[row]
        start, end = np.concatenate([np.tile(x.index.timing, (len(x.year), 1)) for x in self.indices])[row].T
        weight = np.concatenate([x.weight for x in self.indices])[row, age]
        cells = Cells(
            numbers=year * n_ages + age,
            rates=np.minimum(year, n_years - 1) * n_ages + age,
            f_share=start,
            m_share=start,
            duration=end - start,
            weight=weight if selectivity is None else weight * selectivity,
            row=row,
            rows=np.zeros(len(self.q_group)),
        )
        shares, pattern = self._catch_shares()
        if shares is None or selectivity is not None:
            return cells
        place = np.where(pattern[row] < 0, shares.allowed.size, pattern[row] * n_ages + age)
        return replace(cells, catch_shares=shares, pattern=place)

    def _catch_shares(self) -> tuple[CatchShares | None, Integers]:
        """The selectivities that follow F, and the one that each index value has, or -1."""
        _, n_years, n_ages = self.stock.shape
        patterns, allowed, terms = [], list[Booleans](), list[Any]()
        for values in self.indices:
            index, count = values.index, len(values.year)
            if not follows_f(index):
                patterns.append(np.full(count, -1))
                continue
            is_pooled = index.selectivity == "catch_share_pooled"
            pattern = len(allowed) + (np.zeros(count, dtype=np.int64) if is_pooled else np.arange(count))
            own_ages = np.isin(self.stock.ages, index.ages)
            summed = pooled_lines(index, values.line) if is_pooled else np.ones(count, dtype=bool)
            row, age = np.nonzero(np.outer(summed, own_ages))
            rates = np.minimum(values.year[row], n_years - 1) * n_ages + age
            terms.append((fleet_shares(index, values.line, n_ages)[row, age], rates, pattern[row] * n_ages + age))
            allowed += [own_ages] * (1 if is_pooled else count)
            patterns.append(pattern)
        if not allowed:
            return None, np.concatenate(patterns)
        share, rates, place = map(np.concatenate, zip(*terms))
        return CatchShares(share, rates, place, np.array(allowed), n_ages * np.arange(len(allowed))), np.concatenate(
            patterns
        )


class _Labels:
    """Collects the members of one block, a series at a time, and the member that each row has."""

    def __init__(self) -> None:
        self.labels: list[str] = []
        self.group: Integers = np.empty(0, dtype=np.int64)

    def add(self, series: str, words: str, row_ages: Integers) -> None:
        ages, position = np.unique(row_ages, return_inverse=True)
        groups: AgeGroups = age_groups(words, ages)
        self.group = np.concatenate([self.group, len(self.labels) + groups.group[position]])
        self.labels += [f"{series} {label}" for label in groups.labels] if len(groups) > 1 else [series]
