"""From standard normals to effects whose precision is banded, at a cost in proportion to their number.

With the precision at the mode factorised as U D² Uᵀ, where U is lower triangular with ones on its diagonal,

    effects = mode(θ) + U(θ)⁻ᵀ (z / D(θ))

Factorising it at every step of a sampler would be slow. So ln D is a straight line in θ. The mode and U are straight
lines in the tanh of the change in θ, since they stop moving once a standard deviation is very small or very large. Any
such choices give an exact change of variables, and the log of its Jacobian is minus the sum of ln D.
"""

import numpy as np
from numpy.typing import NDArray

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.jit import kernel
from yearclass.model.laplace.marginal import Marginal
from yearclass.model.laplace.precision import Cholesky
from yearclass.model.laplace.whitening import Pullback

_STEP = 1e-4
_ASTRAY = 25.0
"""Effects are logarithms. Only a sampler's step that has diverged takes one this far from its mode."""


class BandedEffects:
    """A `Conditional`. `order` takes the effects from the order of the precision to that of the blocks.

    U is stored by column, below its diagonal: `unit[column, entry]` is its value in the row `rows[column, entry]`.
    """

    def __init__(self, marginal: Marginal, order: Integers) -> None:
        precision = marginal.mode.precision
        self.centre, self.mode = marginal.hyperparameters, marginal.mode.effects
        self.shift = np.ascontiguousarray(marginal.shift)
        self.order, self.rows = order, _rows(precision.factor)
        self.log_diagonal, self.unit = np.log(precision.factor.diagonal), _unit(precision.factor)
        neighbours = [neighbour.precision.factor for neighbour in marginal.neighbours(_STEP)]
        self.diagonal_slopes = (np.log([x.diagonal for x in neighbours]) - self.log_diagonal) / _STEP
        unit_slopes = np.array([(_unit(x) - self.unit).ravel() / _STEP for x in neighbours])
        self.unit_slopes = unit_slopes.astype(np.float32)  # Reading these takes most of the time.

        # The part of the precision that touches every effect narrows them along one direction.
        length = np.linalg.norm(precision.whitened_direction)
        self.narrowed = precision.whitened_direction / (length or 1.0)
        self.narrowing = 1 - precision.gain**-0.5

    def __call__(self, z: Floats, hyperparameters: Floats) -> tuple[Floats, float, Pullback]:
        change = hyperparameters - self.centre
        levelled_off = np.tanh(change)
        log_diagonal = self.log_diagonal + change @ self.diagonal_slopes
        unit = self.unit + (levelled_off.astype(np.float32) @ self.unit_slopes).reshape(self.unit.shape)
        spread = np.exp(-log_diagonal)
        scaled = self._narrowed(z) * spread
        departure = _back_substitute(unit, self.rows, scaled)
        effects = self.mode + self.shift @ levelled_off + departure

        def pullback(gradient: Floats) -> tuple[Floats, Floats]:
            effects_bar = np.empty(len(gradient))
            effects_bar[self.order] = gradient
            scaled_bar, unit_bar = _back_substitute_pullback(unit, self.rows, departure, effects_bar)
            levelled_bar = effects_bar @ self.shift + self.unit_slopes @ unit_bar.ravel()
            hyper_bar = levelled_bar * (1 - levelled_off**2) - self.diagonal_slopes @ (scaled_bar * scaled + 1)
            return self._narrowed(scaled_bar * spread), hyper_bar

        log_jacobian = -float(log_diagonal.sum()) if np.abs(departure).max() < _ASTRAY else -np.inf
        return effects[self.order], log_jacobian, pullback

    def _narrowed(self, z: Floats) -> Floats:
        return z - self.narrowing * float(self.narrowed @ z) * self.narrowed


def _unit(factor: Cholesky) -> Floats:
    """The band of U, and then its last rows. An entry that U does not have below its diagonal is 0."""
    n_banded, n_border = len(factor.band), len(factor.corner)
    band = np.pad(factor.band[:, 1:], ((0, n_border), (0, 0)))
    band[np.add.outer(np.arange(len(band)), np.arange(band.shape[1])) + 1 >= n_banded] = 0
    last_rows = np.vstack([factor.border, np.tril(factor.corner, -1).T])
    return np.hstack([band, last_rows]) / factor.diagonal[:, None]


def _rows(factor: Cholesky) -> Integers:
    """The row of each entry of `_unit`. Where that is 0 for want of an entry, any row will do."""
    (n_banded, width), n_effects = factor.band.shape, len(factor.diagonal)
    band = np.minimum(np.add.outer(np.arange(n_effects), np.arange(1, width)), n_effects - 1)
    last_rows = np.tile(np.arange(n_banded, n_effects), (n_effects, 1))
    return np.hstack([band, last_rows]).astype(np.uint32)


@kernel
def _back_substitute(unit: Floats, rows: Integers, scaled: Floats) -> Floats:
    """The departure that solves Uᵀ departure = scaled."""
    departure = np.zeros(len(scaled))
    for column in range(len(scaled) - 1, -1, -1):
        remainder = scaled[column]
        for entry in range(unit.shape[1] - 1, -1, -1):
            remainder -= unit[column, entry] * departure[rows[column, entry]]
        departure[column] = remainder
    return departure


@kernel
def _back_substitute_pullback(
    unit: Floats, rows: Integers, departure: Floats, departure_bar: Floats
) -> tuple[Floats, NDArray[np.float32]]:
    """The gradients in `scaled`, which solves U scaled_bar = departure_bar, and in the entries of U."""
    scaled_bar, unit_bar = departure_bar.copy(), np.empty(unit.shape, np.float32)
    for column in range(len(departure)):
        solved = scaled_bar[column]
        for entry in range(unit.shape[1]):
            row = rows[column, entry]
            scaled_bar[row] -= unit[column, entry] * solved
            unit_bar[column, entry] = -solved * departure[row]
    return scaled_bar, unit_bar
