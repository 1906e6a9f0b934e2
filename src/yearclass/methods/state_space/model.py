"""The whole model: its parameters under the user's priors, and its equations in terms of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from yearclass.common.arrays import Array, Floats
from yearclass.common.errors import InputError
from yearclass.methods.base import Priors, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.mortality import NaturalMortality
from yearclass.methods.state_space import parameters as names
from yearclass.methods.state_space.catches import fished
from yearclass.methods.state_space.observations import ObservationTable
from yearclass.methods.state_space.parameters import Parameters
from yearclass.methods.state_space.population import Catches, CohortPrior, Rates, States, SurvivalScatter
from yearclass.methods.state_space.processes import FishingWalk
from yearclass.methods.state_space.settings import StateSpaceSettings
from yearclass.model.blocks import Block, apply_priors, mortality_block, with_log_catchability
from yearclass.model.errors import Errors, GivenErrors, Observations, Observed, Predictor
from yearclass.model.indices import IndexModel
from yearclass.model.scale_prior import ScalePrior, scale_prior
from yearclass.model.values import Estimated

STATES = ("log_f", "log_numbers")


@dataclass(frozen=True, eq=False)
class Model:
    """`blocks` are the hyperparameters, which have bounds, and then the effects."""

    setup: StockAndSettings[StateSpaceSettings]
    table: ObservationTable
    parameters: Parameters
    blocks: tuple[Block, ...]
    mean_m: Block | None
    scale_prior: ScalePrior | None

    @classmethod
    def of(cls, setup: StockAndSettings[StateSpaceSettings], priors: Priors | None = None) -> Self:
        """The fit's model, or with `priors` the posterior's."""
        table = ObservationTable.of(setup)
        parameters = Parameters.of(setup, table)
        on_scale, priors = scale_prior(setup.stock, priors or {})
        mean_m, priors = mortality_block(setup.stock.natural_mortality, priors)
        priors = with_log_catchability(priors, parameters.log_catchability, "the state-space model")
        if refused := [name for name in priors if name.partition("[")[0] in STATES]:
            raise InputError(f"[priors]: '{refused[0]}' follows a process, so give priors on process_sd instead")
        blocks = apply_priors(parameters.blocks, priors)
        return cls(setup, table, parameters, blocks if mean_m is None else (mean_m, *blocks), mean_m, on_scale)

    def started_at(self, values: Mapping[str, Floats]) -> Self:
        """The same model, with these blocks starting at these natural values."""
        blocks = (replace(x, start=np.clip(values.get(x.name, x.start), x.lower, x.upper)) for x in self.blocks)
        return replace(self, blocks=tuple(blocks))

    def near(self, fit: Estimate) -> Self:
        """The same model, starting from a fit to the same stock or to a longer series of it."""
        known, parameters = fit.by_name, self.parameters
        values = {
            block.name: np.array([known.get(name, start) for name, start in zip(block.names, block.start)])
            for block in self.blocks
            if block.name not in STATES
        }
        numbers, f = fit.state["numbers"][0], fit.state["f"][0]
        years = np.minimum(np.arange(len(parameters.number_cells)), len(numbers) - 1)
        values["log_numbers"] = np.log(numbers[years]).ravel()
        values["log_f"] = log_f = parameters.log_f.start.copy()
        cells, f = parameters.f_cells[:, parameters.f_group], f[: len(parameters.f_cells)]
        log_f[cells[f > 0]] = np.log(f[f > 0])
        return self.started_at(values)

    def states(self) -> States:
        """How the parameters give a population."""
        log_numbers = Estimated.of(self.parameters.log_numbers, self.parameters.number_cells)
        return States(log_numbers, self._rates(), self._plus_group, self._scatter())

    def processes(self) -> tuple[FishingWalk, CohortPrior]:
        """The distributions of `log_f` and `log_numbers`."""
        parameters = self.parameters
        step_sd = Estimated.of(parameters.process_sd, parameters.f_sd)
        walk = FishingWalk(parameters.f_cells, step_sd, self._correlation(names.F_OVER_AGES))
        cohorts = CohortPrior(
            cells=parameters.number_cells,
            rates=self._rates(),
            plus_group=self._plus_group,
            mean_log_recruits=Estimated.of(parameters.mean_log_recruits, 0),
            recruit_sd=_member(parameters.process_sd, names.RECRUITS),
            recruit_atanh_correlation=self._correlation(names.RECRUITS),
            scatter=self._scatter(),
        )
        return walk, cohorts

    def observations(self, selectivity: Floats | None = None) -> Observations:
        """The catches and the indices, with lognormal errors. A `selectivity` by cell takes the place of F's."""
        table, predictors = self.table, list[Predictor]([Catches(self.table.catch_cells)])
        if table.indices:
            log_q = Estimated.of(self.parameters.log_catchability, table.q_group)
            predictors.append(IndexModel(cells=table.index_cells(selectivity), log_catchability=log_q))
        cv, df = np.sqrt(np.expm1(table.given_variance)), self.setup.settings.student_t_df
        errors = Errors(
            name="log_observed",
            observed=Observed.of(table.observed, table.used, in_logs=True, dimension="fitted"),
            sd=Estimated.of(self.parameters.observation_sd, table.sd_group),
            given=GivenErrors(cv, np.zeros(len(cv)), adds=True) if cv.any() else None,
            student_t_df=df,
            sd_factor=None if df is None else np.sqrt(df / (df - 2)),
        )
        return Observations(tuple(predictors), (errors,))

    @property
    def _plus_group(self) -> Array:
        return int(self.setup.stock.plus_group)

    def _rates(self) -> Rates:
        stock, parameters = self.setup.stock, self.parameters
        log_f = Estimated.of(parameters.log_f, parameters.f_cells[:, parameters.f_group])
        return Rates(log_f, fished(stock).astype(float), NaturalMortality.of(stock, self.mean_m))

    def _scatter(self) -> SurvivalScatter:
        over_ages, over_years = (
            self._correlation(names.SURVIVAL_OVER_AGES),
            self._correlation(names.SURVIVAL_OVER_YEARS),
        )
        return SurvivalScatter(_member(self.parameters.process_sd, names.SURVIVAL), over_ages, over_years)

    def _correlation(self, label: str) -> Array:
        """Its atanh, which is 0 if it is not estimated."""
        block = self.parameters.atanh_correlation
        return _member(block, label) if label in block.labels else 0.0


def _member(block: Block, label: str) -> Estimated:
    return Estimated.of(block, block.labels.index(label))
