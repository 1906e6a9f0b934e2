"""Precision matrices that are banded but for their last few rows, so that they cost time in proportion to their size.

    [ B   C ]   [ L    0 ] [ Lᵀ  E  ]
    [ Cᵀ  D ] = [ Eᵀ   K ] [ 0   Kᵀ ]

B is the banded part, and C and D are the border. A dense matrix is all border.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.linalg import lapack

from yearclass.common.arrays import Floats


@dataclass(frozen=True, eq=False)
class Cholesky:
    """The factor's three parts: L as `band[column, distance below the diagonal]`, E as `border`, and K as `corner`."""

    band: Floats
    border: Floats
    corner: Floats

    @classmethod
    def of(cls, band: Floats, border: Floats, corner: Floats) -> Self:
        """From B, C and D, laid out in the same way. It raises `LinAlgError` unless they are positive definite."""
        if len(band):
            factor, failed = lapack.dpbtrf(band.T, lower=True)
            if failed or not np.isfinite(factor[0]).all():
                raise np.linalg.LinAlgError("the precision is not positive definite")
            band = factor.T
        border = _banded_solve(band, border, "N")
        return cls(band, border, np.linalg.cholesky(corner - border.T @ border))

    @property
    def diagonal(self) -> Floats:
        """That of the whole factor."""
        return np.concatenate([self.band[:, 0], np.diag(self.corner)])

    def forward(self, right: Floats) -> Floats:
        """The inverse of the factor, times a vector or a matrix."""
        n = len(self.band)
        first = _banded_solve(self.band, right[:n], "N")
        last = lapack.dtrtrs(self.corner, right[n:] - self.border.T @ first, lower=True)[0]
        return np.concatenate([first, last])

    def backward(self, right: Floats) -> Floats:
        """The inverse of its transpose, times a vector or a matrix. This gives standard normals the covariance."""
        n = len(self.band)
        last = lapack.dtrtrs(self.corner, right[n:], lower=True, trans=1)[0]
        first = _banded_solve(self.band, right[:n] - self.border @ last, "T")
        return np.concatenate([first, last])


def _banded_solve(band: Floats, right: Floats, transposed: str) -> Floats:
    return lapack.dtbtrs(band.T, right, uplo="L", trans=transposed)[0] if len(band) else right


@dataclass(frozen=True, eq=False)
class Precision:
    """A factorised matrix, plus `weight` times the outer product of `direction`: a term that touches every effect."""

    factor: Cholesky
    direction: Floats
    weight: float

    @classmethod
    def dense(cls, matrix: Floats) -> Self:
        """Any positive definite matrix."""
        return cls(Cholesky.of(np.empty((0, 1)), np.empty((0, len(matrix))), matrix), np.zeros(len(matrix)), 0.0)

    @classmethod
    def banded(cls, matrix: Any, n_banded: int, width: int, direction: Floats, weight: float) -> Self:
        """A sparse matrix whose first `n_banded` rows have no entry further than `width` below the diagonal."""
        matrix = matrix.tocoo(copy=False)
        row, column, n_border = matrix.row, matrix.col, matrix.shape[0] - n_banded
        in_band, in_border = (row >= column) & (row < n_banded), column >= n_banded
        band, side = np.zeros((n_banded, width + 1)), np.zeros((matrix.shape[0], n_border))
        band[column[in_band], (row - column)[in_band]] = matrix.data[in_band]
        side[row[in_border], column[in_border] - n_banded] = matrix.data[in_border]
        found = cls(Cholesky.of(band, side[:n_banded], side[n_banded:]), direction, weight)
        if not found.gain > 0:
            raise np.linalg.LinAlgError("the precision is not positive definite")
        return found

    @cached_property
    def whitened_direction(self) -> Floats:
        """The direction in coordinates where the factorised matrix is the identity."""
        return self.factor.forward(self.direction)

    @property
    def gain(self) -> float:
        """The factor by which the outer product multiplies the determinant."""
        return 1 + self.weight * float(self.whitened_direction @ self.whitened_direction)

    @property
    def log_determinant(self) -> float:
        """That of the whole precision."""
        return float(2 * np.log(self.factor.diagonal).sum() + np.log(self.gain))

    def solve(self, right: Floats) -> Floats:
        """The covariance times a vector or a matrix, by the formula of Sherman and Morrison."""
        whitened, along = self.factor.forward(right), self.whitened_direction
        return self.factor.backward(whitened - self.weight / self.gain * np.multiply.outer(along, along @ whitened))
