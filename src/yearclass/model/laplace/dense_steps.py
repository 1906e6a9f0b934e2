"""The steps from a standard normal to the Gaussian approximation at any standard deviations.

At the approximation's own standard deviations only the linear steps act. Each `Stretch` answers to some of the
standard deviations, along directions in which their parts of the model are diagonal or nearly so.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.stretch import stretch, stretch_adjoint

type Back = Callable[[Floats, Floats], Floats]
"""Takes the cotangent of a step's result to that of its argument, and adds to the cotangent of the weights."""

_FEW = 30
"""An index with no more values than this has a standard deviation so uncertain that it gets a stretch of its own."""


@dataclass(frozen=True, eq=False)
class Linearised:
    """The model as weighted least squares around a mode, in the effects and then the logs of the parameters of M.

    Parameters
    ----------
    mode, sd
        The effects on their natural scale, and the standard deviations: those of `observation_sd`, then `process_sd`.
    slopes, misfits, series
        For each fitted observation: its prediction's derivatives and its residual, both over its standard deviation,
        and the place of that in `sd`.
    prior_mean, prior_precision, process
        For each effect. `process` is the place in `sd` of its standard deviation, or -1 if its prior is fixed.
    information
        The curvature of the Student-t density, as a share of what its weights in least squares imply.
    """

    mode: Floats
    sd: Floats
    slopes: Floats
    misfits: Floats
    series: Integers
    prior_mean: Floats
    prior_precision: Floats
    process: Integers
    information: float


@dataclass(frozen=True, eq=False)
class Stretch:
    """Acts along the orthonormal columns of `directions`, or along every axis."""

    curvature: Floats
    pull: Floats
    directions: Floats | None = None

    def __call__(self, y: Floats, weights: Floats) -> tuple[Floats, float, Back]:
        along = self.directions
        t = y if along is None else y @ along
        moved, spread, log_jacobian = stretch(t, weights, self.curvature, self.pull)

        def back(bar: Floats, weights_bar: Floats) -> Floats:
            moved_bar = bar if along is None else bar @ along
            t_bar = stretch_adjoint(t, self.curvature, self.pull, moved, spread, moved_bar, weights_bar)
            return t_bar if along is None else bar + along @ (t_bar - moved_bar)

        return moved if along is None else y + along @ (moved - t), log_jacobian, back


@dataclass(frozen=True, eq=False)
class Shear:
    """Lets the other coordinates follow the last few."""

    follow: Floats

    def __call__(self, y: Floats, weights: Floats) -> tuple[Floats, float, Back]:
        first = len(y) - self.follow.shape[1]

        def back(bar: Floats, weights_bar: Floats) -> Floats:
            return np.concatenate([bar[:first], bar[first:] + bar @ self.follow])

        return y + self.follow @ y[first:], 0.0, back


def stages(here: Linearised, precision: Floats, n_year_effects: int) -> tuple[list[Stretch | Shear], Floats]:
    """The steps, and the basis in which their result is the departure of the effects from the mode.

    Year effects come last among the effects. They trade against the size of the stock, so all else follows them.
    """
    n, first = len(precision), len(precision) - n_year_effects
    basis = _basis(here, precision)
    sheared, steps = basis, list[Stretch | Shear]()
    counts = np.bincount(here.series)
    small = [k for k in range(1, len(counts)) if 0 < counts[k] <= _FEW]
    inner = [*small, *np.unique(here.process[first:n])]
    if n_year_effects:
        sheared = np.hstack([basis[:, :first], _followed(here, precision, np.arange(first), np.arange(first, n))])
        basis = np.hstack([basis[:, :first], np.zeros((n, n_year_effects))])
        basis[first:, first:] = sheared[first:, first:]
        basis[:, first:] = _with_followers(precision, np.flatnonzero(here.process[:n] < 0), basis[:, first:])
        follow = linalg.solve(basis, sheared[:, first:] - basis[:, first:])
        steps = [_stretch(here, sheared, inner[-1:], np.arange(n) >= first), Shear(follow)]
    for k in small:
        directions = linalg.svd(here.slopes[here.series == k, :n] @ sheared, full_matrices=False)[2].T.copy()
        own = _stretch(here, sheared @ directions, [k], np.ones(directions.shape[1], dtype=bool))
        steps.insert(0, Stretch(own.curvature, own.pull, directions))
    outer = [k for k in range(len(here.sd)) if k not in inner]
    return [*steps, _stretch(here, basis, outer, np.arange(n) < first)], basis


def _basis(here: Linearised, precision: Floats) -> Floats:
    """Each column moves the fixed effects alone, or one kind of random effect with the fixed effects following it.

    That makes the prior of each random effect exactly diagonal, so its standard deviation can go to zero.
    """
    process = here.process[: len(precision)]
    fixed, basis = np.flatnonzero(process < 0), np.zeros_like(precision)
    catches = here.slopes[np.ix_(here.series == 0, fixed)]
    basis[np.ix_(fixed, fixed)] = linalg.eigh(catches.T @ catches, precision[np.ix_(fixed, fixed)])[1]
    for place in np.unique(process[process >= 0]):
        basis[:, process == place] = _followed(here, precision, fixed, np.flatnonzero(process == place))
    return basis


def _followed(here: Linearised, precision: Floats, followers: Integers, own: Integers) -> Floats:
    """Columns of unit precision that move the effects in `own`, and diagonalise their prior too."""
    columns = _with_followers(precision, followers, np.eye(len(precision))[:, own])
    return columns @ linalg.eigh(np.diag(here.prior_precision[own]), columns.T @ precision @ columns)[1]


def _with_followers(precision: Floats, followers: Integers, moves: Floats) -> Floats:
    """The moves, with the followers at their conditional means."""
    columns = moves.copy()
    columns[followers] = -linalg.solve(precision[np.ix_(followers, followers)], precision[followers] @ moves)
    return columns


def _stretch(here: Linearised, columns: Floats, places: list[int], acting: np.ndarray) -> Stretch:
    """The response of the `acting` columns to the standard deviations at `places`. All else is held constant."""
    n, slopes = len(columns), here.slopes[:, : len(columns)] @ columns
    curvature, pull = np.zeros((2, len(here.sd) + 1, columns.shape[1]))
    for k in places:
        rows, prior = here.series == k, (here.process == k)[:n] * here.prior_precision[:n]
        curvature[k] = acting * (here.information * (slopes[rows] ** 2).sum(axis=0) + prior @ columns**2)
        pull[k] = acting * (here.misfits[rows] @ slopes[rows] - (prior * here.mode[:n]) @ columns)
    curvature[-1], pull[-1] = np.maximum(1 - curvature.sum(axis=0), 0), -pull.sum(axis=0)
    return Stretch(curvature, pull)
