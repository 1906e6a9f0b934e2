"""The logarithms of sums of fish, and their first two derivatives in ln N and ln F.

Survivors, catches, indices and SSB are all such sums. Each of their terms is proportional to one N, and depends on one
F. So its derivatives in ln F are differences of the same equation that the posterior uses, taken for all terms at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from yearclass.common.arrays import Floats, Integers
from yearclass.model.indices import Cells
from yearclass.model.population import Population

_STEP = 1e-3
_COLUMNS = ("numbers", "rates", "f_share", "m_share", "duration", "weight", "row")


def cells_at(
    rows: Any, cells: Any, f_share: Any = 0.0, m_share: Any = 0.0, duration: Any = 0.0, weight: Any = 1.0
) -> Cells:
    """Cells of the years that have catches, by their positions in the flattened tables, and the sum that each is in."""
    columns = np.broadcast_arrays(cells, cells, f_share, m_share, duration, weight, rows)
    return Cells(**dict[str, Any](zip(_COLUMNS, map(np.ravel, columns))))


def joined_cells(parts: Sequence[Cells], n_sums: int) -> Cells:
    """The cells that count any fish, end to end."""
    counts = np.concatenate([part.weight for part in parts]) > 0
    columns: dict[str, Any] = {name: np.concatenate([getattr(x, name) for x in parts])[counts] for name in _COLUMNS}
    return Cells(**columns, rows=np.zeros(n_sums))


@dataclass(frozen=True, eq=False)
class Pattern:
    """Where a sparse matrix has entries, so that it can be filled again quickly. Repeated entries add up."""

    order: Integers
    columns: Integers
    row_starts: Integers
    shape: tuple[int, int]

    @classmethod
    def of(cls, rows: Sequence[Integers], columns: Sequence[Integers], shape: tuple[int, int]) -> Self:
        """From the row and the column of each entry, in pieces."""
        row, column = np.concatenate(rows), np.concatenate(columns)
        order = np.argsort(row, kind="stable")
        row_starts = np.searchsorted(row[order], np.arange(shape[0] + 1))
        return cls(order, column[order].astype(np.int32), row_starts.astype(np.int32), shape)

    def filled(self, *values: Floats) -> sparse.csr_array:
        """The matrix with these values, in the same pieces."""
        return sparse.csr_array((np.concatenate(values)[self.order], self.columns, self.row_starts), self.shape)


@dataclass(frozen=True, eq=False)
class LogSums:
    """The sums of some cells in one population. A sum that has no cells counts as 1."""

    cells: Cells
    population: Population

    @cached_property
    def terms(self) -> Floats:
        """What each cell adds."""
        return np.asarray(self.cells.seen(self.population))

    @cached_property
    def sums(self) -> Floats:
        """Their totals."""
        has_cells = self.cells.total(np.ones(len(self.terms))) > 0
        return np.where(has_cells, self.cells.total(self.terms), 1.0)

    @cached_property
    def shares(self) -> Floats:
        """Each cell's share of its sum, which is also the slope of the log sum in that cell's ln N."""
        return self.terms / self.sums[self.cells.row]

    @cached_property
    def _with_f_moved(self) -> Floats:
        """The change in the logarithm of each term after a step down, and a step up, in ln F."""
        moved = (replace(self.population, f=self.population.f * np.exp(step)) for step in (-_STEP, _STEP))
        return np.log([self.cells.seen(population) / self.terms for population in moved])

    @property
    def f_slopes(self) -> Floats:
        """The derivative of the logarithm of each term in its ln F."""
        down, up = self._with_f_moved
        return np.asarray((up - down) / (2 * _STEP))

    @property
    def f_curvatures(self) -> Floats:
        """Its second derivative."""
        down, up = self._with_f_moved
        return np.asarray((up + down) / _STEP**2)
