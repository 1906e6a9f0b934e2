"""From standard normals to effects whose precision is banded, at a cost in proportion to their number.

With the precision at the mode factorised as U D² Uᵀ, where U is lower triangular with ones on its diagonal,

    effects = mode(θ) + U(θ)⁻ᵀ (z / D(θ))

Factorising it at every step of a sampler would be slow. So the mode, U and ln D are straight lines in θ. Any such U and
D give an exact change of variables, and the log of its Jacobian is minus the sum of ln D.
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
        self.order, self.shape = order, precision.factor.band.shape
        self.factor = _flattened(precision.factor)
        neighbours = [_flattened(neighbour.precision.factor) for neighbour in marginal.neighbours(_STEP)]
        # Reading these takes most of the time. Rounding them, too, leaves the change of variables exact.
        self.slopes = ((np.array(neighbours) - self.factor) / _STEP).astype(np.float32)

        # The part of the precision that touches every effect narrows them along one direction.
        length = np.linalg.norm(precision.whitened_direction)
        self.narrowed = precision.whitened_direction / (length or 1.0)
        self.narrowing = 1 - precision.gain**-0.5

    def __call__(self, z: Floats, hyperparameters: Floats) -> tuple[Floats, float, Pullback]:
        change = hyperparameters - self.centre
        log_diagonal, unit = self._parts(self.factor + change.astype(np.float32) @ self.slopes)
        spread = np.exp(-log_diagonal)
        scaled = self._narrowed(z) * spread
        departure = unit.backward(scaled)
        effects = self.mode + self.shift @ change + departure

        def pullback(gradient: Floats) -> tuple[Floats, Floats]:
            effects_bar = np.empty(len(gradient))
            effects_bar[self.order] = gradient
            scaled_bar = unit.forward(effects_bar)
            factor_bar = self._factor_bar(scaled, scaled_bar, departure)
            hyper_bar = effects_bar @ self.shift + self.slopes @ factor_bar
            return self._narrowed(scaled_bar * spread), hyper_bar

        log_jacobian = -float(log_diagonal.sum()) if np.abs(departure).max() < _ASTRAY else -np.inf
        return effects[self.order], log_jacobian, pullback

    def _narrowed(self, z: Floats) -> Floats:
        return z - self.narrowing * float(self.narrowed @ z) * self.narrowed

    def _parts(self, flat: Floats) -> tuple[Floats, Cholesky]:
        """ln D and U, from a vector that is laid out as `_flattened` does."""
        size, (n_banded, width) = len(self.mode), self.shape
        end_of_band = size + n_banded * width
        side = flat[end_of_band:].reshape(size, size - n_banded)
        return flat[:size], Cholesky(flat[size:end_of_band].reshape(self.shape), side[:n_banded], side[n_banded:].T)

    def _factor_bar(self, scaled: Floats, scaled_bar: Floats, departure: Floats) -> Floats:
        """The gradient in ln D and in U, Jacobian included."""
        n_banded, width = self.shape
        below = sliding_window_view(np.concatenate([departure[:n_banded], np.zeros(width - 1)]), width)
        band_bar = -scaled_bar[:n_banded, None] * below
        side_bar = np.outer(-scaled_bar, departure[n_banded:])
        return np.concatenate([-scaled_bar * scaled - 1, band_bar.ravel(), side_bar.ravel()], dtype=np.float32)


def _flattened(factor: Cholesky) -> Floats:
    """ln D, then the band of U, then the last columns of its transpose."""
    diagonal = factor.diagonal
    band = factor.band / factor.band[:, :1]
    side = np.vstack([factor.border, factor.corner.T]) / diagonal[:, None]
    return np.concatenate([np.log(diagonal), band.ravel(), side.ravel()])
