"""From standard normals to effects whose precision is banded, at a cost in proportion to their number.

With the precision at the mode factorised as U D² Uᵀ, where U is lower triangular with ones on its diagonal,

    effects = mode(θ) + U(θ)⁻ᵀ (z / D(θ))

Factorising it at every step of a sampler would be slow. So ln D is a straight line in θ. The mode and U are straight
lines in the tanh of the change in θ, since they stop moving once a standard deviation is very small or very large. Any
such choices give an exact change of variables, and the log of its Jacobian is minus the sum of ln D.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from yearclass.common.arrays import Floats, Integers
from yearclass.model.laplace.marginal import Marginal
from yearclass.model.laplace.precision import Cholesky
from yearclass.model.laplace.whitening import Pullback

_STEP = 1e-4
_ASTRAY = 25.0
"""Effects are logarithms. Only a sampler's step that has diverged takes one this far from its mode."""


class BandedEffects:
    """A `Conditional`. `order` takes the effects from the order of the precision to that of the blocks."""

    def __init__(self, marginal: Marginal, order: Integers) -> None:
        precision = marginal.mode.precision
        self.centre, self.mode, self.shift = marginal.hyperparameters, marginal.mode.effects, marginal.shift
        self.order, self.band_shape = order, precision.factor.band.shape
        self.log_diagonal, self.unit = np.log(precision.factor.diagonal), _flattened_unit(precision.factor)
        neighbours = [neighbour.precision.factor for neighbour in marginal.neighbours(_STEP)]
        self.diagonal_slopes = (np.log([x.diagonal for x in neighbours]) - self.log_diagonal) / _STEP
        unit_slopes = (np.array([_flattened_unit(x) for x in neighbours]) - self.unit) / _STEP
        self.unit_slopes = unit_slopes.astype(np.float32)  # Reading these takes most of the time.

        # The part of the precision that touches every effect narrows them along one direction.
        length = np.linalg.norm(precision.whitened_direction)
        self.narrowed = precision.whitened_direction / (length or 1.0)
        self.narrowing = 1 - precision.gain**-0.5

    def __call__(self, z: Floats, hyperparameters: Floats) -> tuple[Floats, float, Pullback]:
        change = hyperparameters - self.centre
        levelled_off = np.tanh(change)
        log_diagonal = self.log_diagonal + change @ self.diagonal_slopes
        unit = self._unflattened(self.unit + levelled_off.astype(np.float32) @ self.unit_slopes)
        spread = np.exp(-log_diagonal)
        scaled = self._narrowed(z) * spread
        departure = unit.backward(scaled)
        effects = self.mode + self.shift @ levelled_off + departure

        def pullback(gradient: Floats) -> tuple[Floats, Floats]:
            effects_bar = np.empty(len(gradient))
            effects_bar[self.order] = gradient
            scaled_bar = unit.forward(effects_bar)
            levelled_bar = effects_bar @ self.shift + self.unit_slopes @ self._unit_bar(scaled_bar, departure)
            hyper_bar = levelled_bar * (1 - levelled_off**2) - self.diagonal_slopes @ (scaled_bar * scaled + 1)
            return self._narrowed(scaled_bar * spread), hyper_bar

        log_jacobian = -float(log_diagonal.sum()) if np.abs(departure).max() < _ASTRAY else -np.inf
        return effects[self.order], log_jacobian, pullback

    def _narrowed(self, z: Floats) -> Floats:
        return z - self.narrowing * float(self.narrowed @ z) * self.narrowed

    def _unflattened(self, flat: Floats) -> Cholesky:
        n_banded, width = self.band_shape
        side = flat[n_banded * width :].reshape(len(self.mode), -1)
        return Cholesky(flat[: n_banded * width].reshape(self.band_shape), side[:n_banded], side[n_banded:].T)

    def _unit_bar(self, scaled_bar: Floats, departure: Floats) -> Floats:
        """The gradient in the flattened U."""
        n_banded, width = self.band_shape
        below = sliding_window_view(np.concatenate([departure[:n_banded], np.zeros(width - 1)]), width)
        band_bar = -scaled_bar[:n_banded, None] * below
        side_bar = np.outer(-scaled_bar, departure[n_banded:])
        return np.concatenate([band_bar.ravel(), side_bar.ravel()], dtype=np.float32)


def _flattened_unit(factor: Cholesky) -> Floats:
    """The band of U, and then the last columns of its transpose."""
    band = factor.band / factor.band[:, :1]
    side = np.vstack([factor.border, factor.corner.T]) / factor.diagonal[:, None]
    return np.concatenate([band.ravel(), side.ravel()])
