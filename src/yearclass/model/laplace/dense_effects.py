"""From standard normals to effects whose precision is dense, and whose standard deviations can go to zero.

The random effects are stated as multiples of their standard deviations. `dense_steps` has the steps.
"""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.model.laplace.dense_steps import Linearised, stages
from yearclass.model.laplace.precision import Precision
from yearclass.model.laplace.whitening import Pullback


class DenseEffects:
    """A `Conditional` for the first `n` members of a linearised model, of which the last few are survey year effects.

    The hyperparameters are the logarithms of the standard deviations, and then those of the model's other members,
    which are the parameters of M.
    """

    def __init__(self, here: Linearised, n: int, n_year_effects: int) -> None:
        self.log_sd, self.mortality, self.mode = np.log(here.sd), np.exp(here.mode[n:]), here.mode[:n]
        self.centre = np.concatenate([self.log_sd, here.mode[n:]])
        self.process = np.where(here.process[:n] >= 0, here.process[:n], len(here.sd))
        self.counts = np.bincount(self.process, minlength=len(here.sd) + 1)[:-1]
        curvature = here.information * here.slopes[:, :n].T @ here.slopes
        precision = curvature[:, :n] + np.diag(here.prior_precision[:n])
        self.steps, self.basis = stages(here, precision, n_year_effects)
        self.shift = -Precision.dense(precision).solve(curvature[:, n:] / self.mortality)

    def __call__(self, z: Floats, hyperparameters: Floats) -> tuple[Floats, float, Pullback]:
        k = len(self.log_sd)
        log_sd, mortality = hyperparameters[:k], np.exp(hyperparameters[k:])
        weights, inverse_sd = np.ones(k + 1), np.ones(k + 1)
        weights[:k], inverse_sd[:k] = np.exp(2 * (self.log_sd - log_sd)), np.exp(-log_sd)
        y, log_jacobian, backs = z, -float(self.counts @ log_sd), []
        for step in self.steps:
            y, more, back = step(y, weights)
            log_jacobian += more
            backs.append(back)
        scale = inverse_sd[self.process]
        effects = (self.mode + self.basis @ y + self.shift @ (mortality - self.mortality)) * scale

        def pullback(gradient: Floats) -> tuple[Floats, Floats]:
            natural, weights_bar = gradient * scale, np.zeros(k + 1)
            bar = natural @ self.basis
            for back in reversed(backs):
                bar = back(bar, weights_bar)
            by_sd = 2 * weights * weights_bar + np.bincount(self.process, gradient * effects, k + 1)
            return bar, np.concatenate([-by_sd[:k] - self.counts, (natural @ self.shift) * mortality])

        return effects, log_jacobian, pullback
