"""The table of residuals as a function of the effects and the hyperparameters, with its derivatives in the effects.

    cost = |W r|² / 2 - ln det W + the priors of the hyperparameters + the prior on scale

W turns the residuals r into independent standard normals. A test holds this cost to the PyMC model's log density.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from yearclass.common.arrays import Floats
from yearclass.methods.state_space.log_sums import LogSums, Pattern, joined_cells
from yearclass.methods.state_space.model import Model
from yearclass.methods.state_space.population import StatePopulation
from yearclass.methods.state_space.residuals import NONE, PRIORS, residuals_of
from yearclass.model.laplace.precision import Precision
from yearclass.model.laplace.whitening import prior_moments, spans, working
from yearclass.model.values import with_arrays

_HALF_LOG_TWO_PI = np.log(2 * np.pi) / 2


class LeastSquares:
    """A `LatentModel`. It is given any `selectivity` to hold, and for a profile the `held_ssb` of the last year."""

    def __init__(self, model: Model, selectivity: Floats | None = None, held_ssb: float | None = None) -> None:
        self.model, self.states, self.selectivity = model, model.states(), selectivity
        self.hyper_blocks = [block for block in model.blocks if block.bounded]
        self.effect_blocks = [block for block in model.blocks if not block.bounded]
        self.hyper_spans = spans(self.hyper_blocks)
        self.prior_mean, self.prior_sd = prior_moments(self.hyper_blocks)

        self.table = table = residuals_of(model, selectivity, held_ssb)
        self.columns = {name: table.column(name) for name in table.columns}
        self.order = np.concatenate([table.place[block.name] for block in self.effect_blocks])
        self.n_states = int(table.place["mean_log_recruits"][0])
        shape = table.count, len(self.order)

        rows, effects, self.signs = map(np.concatenate, zip(*table.linear))
        self.linear = Pattern.of([rows], [effects], shape).filled(self.signs.astype(float))
        self.cells = cells = joined_cells(table.cells, table.count)
        self.cell_f = table.log_f.ravel()[cells.rates]
        of_cells = [table.log_numbers.ravel()[cells.numbers], self.cell_f]
        sum_of_cell, each_cell = np.asarray(cells.row), np.arange(len(cells.rates))
        self.term_slopes = Pattern.of([each_cell, each_cell], of_cells, (len(each_cell), shape[1]))
        self.sum_slopes = Pattern.of([sum_of_cell, sum_of_cell], of_cells, shape)
        self.residual_slopes = Pattern.of([rows, sum_of_cell, sum_of_cell], [effects, *of_cells], shape)

        earlier, younger, own = self.columns["earlier"], self.columns["younger"], np.arange(table.count)
        self.neighbours = np.array([own, earlier, younger, np.where(earlier == NONE, NONE, younger[earlier])])
        self.is_neighbour = self.neighbours != NONE
        entries = [np.nonzero(self.is_neighbour)[1]], [self.neighbours[self.is_neighbour]]
        self.whitener = Pattern.of(*entries, (table.count, table.count))
        self.width = self._bandwidth()

    def __call__(self, effects: Floats, hyperparameters: Floats) -> "Expansion":
        return Expansion(self, effects, hyperparameters, self.log_sums(effects, hyperparameters))

    @property
    def start(self) -> tuple[Floats, Floats]:
        """The effects and the hyperparameters at which the model's blocks start."""
        effects = np.empty(len(self.order))
        effects[self.order] = working(self.effect_blocks, "start")
        return effects, working(self.hyper_blocks, "start")

    @property
    def level(self) -> Floats:
        """The weights of the effects in the mean of ln F."""
        log_f = self.table.place["log_f"]
        return np.bincount(log_f, minlength=len(self.order)) / len(log_f)

    def parameters(self, effects: Floats, hyperparameters: Floats) -> dict[str, Floats]:
        """The natural values of every block."""
        hyper = {x.name: x.natural(hyperparameters[span]) for x, span in zip(self.hyper_blocks, self.hyper_spans)}
        return hyper | {block.name: effects[self.table.place[block.name]] for block in self.effect_blocks}

    def log_sums(self, effects: Floats, hyperparameters: Floats) -> LogSums:
        """The sums of fish in the residuals."""
        return LogSums(self.cells, with_arrays(self.states, self.parameters(effects, hyperparameters)).population())

    def standard_deviations(self, hyperparameters: Floats) -> Floats:
        """Those of the residuals."""
        estimated = np.append(np.exp(hyperparameters), 0.0)[self.columns["sd_position"]]
        return np.sqrt(estimated**2 + self.columns["sd_fixed"] ** 2)

    def whitening_weights(self, hyperparameters: Floats) -> Floats:
        """The entries of W: for each residual, the weight of itself and of each of its three neighbours."""
        estimated = np.append(np.tanh(hyperparameters), 0.0)
        over_years, over_ages = (
            (estimated[self.columns[f"{name}_position"]] + self.columns[f"{name}_fixed"]) * has_neighbour
            for name, has_neighbour in zip(("over_years", "over_ages"), self.is_neighbour[1:])
        )
        weights = np.array([np.ones(len(over_ages)), -over_years, -over_ages, over_years * over_ages])
        innovation_sd = np.sqrt((1 - over_years**2) * (1 - over_ages**2))
        return np.asarray(weights / self.standard_deviations(hyperparameters)[self.neighbours] / innovation_sd)

    def _bandwidth(self) -> int:
        """How far apart two states can be that appear in one whitened residual."""
        whitener, slopes = (x.filled(np.ones(len(x.order))) for x in (self.whitener, self.residual_slopes))
        reach = (whitener @ slopes)[:, : self.n_states]
        pairs = (reach.T @ reach).tocoo()
        return int((pairs.row - pairs.col).max())


@dataclass(frozen=True, eq=False)
class Expansion:
    """The cost and its derivatives at one point."""

    problem: LeastSquares
    effects: Floats
    hyperparameters: Floats
    sums: LogSums

    def at(self, hyperparameters: Floats) -> "Expansion":
        """The same effects under other hyperparameters. Only M among those changes the fish."""
        if self.problem.model.mean_m is not None:
            return self.problem(self.effects, hyperparameters)
        return Expansion(self.problem, self.effects, hyperparameters, self.sums)

    @property
    def population(self) -> StatePopulation:
        """The stock at these effects."""
        assert isinstance(self.sums.population, StatePopulation)
        return self.sums.population

    @cached_property
    def _weights(self) -> Floats:
        return self.problem.whitening_weights(self.hyperparameters)

    @cached_property
    def _whitener(self) -> sparse.csr_array:
        return self.problem.whitener.filled(self._weights[self.problem.is_neighbour])

    @cached_property
    def _standardised(self) -> Floats:
        residuals = self.problem.columns["constant"] + self.problem.linear @ self.effects - np.log(self.sums.sums)
        return np.asarray(self._whitener @ residuals)

    @cached_property
    def misfits(self) -> Floats:
        """Each residual's share of the cost."""
        return np.asarray(self._standardised**2 / 2 - np.log(self._weights[0]) + _HALF_LOG_TWO_PI)

    @cached_property
    def _prior_cost(self) -> float:
        """That of the hyperparameters, and of the stock's scale."""
        problem, prior = self.problem, self.problem.model.scale_prior
        standardised = (self.hyperparameters - problem.prior_mean) / problem.prior_sd
        cost = (standardised**2 / 2 + np.log(problem.prior_sd) + _HALF_LOG_TWO_PI).sum()
        return float(cost if prior is None else cost - prior.log_density(self._scale))

    @property
    def cost(self) -> float:
        """Minus the log density."""
        return float(self.misfits.sum()) + self._prior_cost

    def parts(self) -> dict[str, float]:
        """The cost by its parts."""
        part = self.problem.columns["part"]
        parts = {str(name): float(self.misfits[part == name].sum()) for name in dict.fromkeys(part)}
        return parts | {PRIORS: parts[PRIORS] + self._prior_cost}

    @cached_property
    def _scale(self) -> Floats:
        assert self.problem.model.scale_prior is not None
        return np.asarray(self.problem.model.scale_prior.statistic(self.population.f, self.population.m))

    @cached_property
    def _on_scale(self) -> tuple[Floats, float, float]:
        """The gradient of ln(mean F / mean M), and the first two derivatives of the cost in it."""
        if (prior := self.problem.model.scale_prior) is None:
            return np.zeros(len(self.effects)), 0.0, 0.0
        cells, precision = prior.cells.ravel(), float(prior.precision[0])
        f = self.population.f.ravel()[cells] * prior.shares
        shares = np.bincount(self.problem.table.log_f.ravel()[cells], f / f.sum(), len(self.effects))
        return shares, precision * float(self._scale[0] - prior.log_median), precision

    @cached_property
    def _slopes(self) -> sparse.csr_array:
        """Those of the residuals."""
        shares = self.sums.shares
        return self.problem.residual_slopes.filled(self.problem.signs, -shares, -shares * self.sums.f_slopes)

    @cached_property
    def _pulls(self) -> Floats:
        """The derivative of the cost in each residual."""
        return np.asarray(self._whitener.T @ self._standardised)

    @cached_property
    def gradient(self) -> Floats:
        """That of the cost."""
        direction, slope, _ = self._on_scale
        return np.asarray(self._slopes.T @ self._pulls + slope * direction)

    @cached_property
    def _gauss_newton(self) -> Any:
        whitened = self._whitener @ self._slopes
        return whitened.T @ whitened

    @cached_property
    def precision(self) -> Precision:
        """The Hessian of Gauss and Newton."""
        direction, _, curvature = self._on_scale
        return Precision.banded(self._gauss_newton, self.problem.n_states, self.problem.width, direction, curvature)

    @cached_property
    def hessian(self) -> Precision:
        """The exact Hessian. That of a log sum is the covariance of its terms' slopes, plus their mean curvature."""
        problem, sums = self.problem, self.sums
        direction, slope, curvature = self._on_scale
        pulled = self._pulls[problem.cells.row] * sums.shares
        terms = problem.term_slopes.filled(np.ones(len(pulled)), sums.f_slopes)
        pulled_terms = problem.term_slopes.filled(pulled, pulled * sums.f_slopes)
        means = problem.sum_slopes.filled(sums.shares, sums.shares * sums.f_slopes)
        pulled_means = problem.sum_slopes.filled(pulled, pulled * sums.f_slopes)
        diagonal = slope * direction - np.bincount(problem.cell_f, pulled * sums.f_curvatures, len(direction))
        hessian = self._gauss_newton - terms.T @ pulled_terms + means.T @ pulled_means + sparse.diags_array(diagonal)
        return Precision.banded(hessian, problem.n_states, problem.width, direction, curvature - slope)
