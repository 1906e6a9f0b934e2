"""A stock and its settings as the description of either model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from yearclass.common.arrays import Array, Integers
from yearclass.methods.base import StockAndSettings
from yearclass.methods.vpa2box import kinks
from yearclass.methods.vpa2box.equations.indices import IndexErrors
from yearclass.methods.vpa2box.equations.objective import IndexFit, LegacyObjective
from yearclass.methods.vpa2box.equations.penalties import penalties_of
from yearclass.methods.vpa2box.equations.population import Penalty, Recursion, tracked_ages
from yearclass.methods.vpa2box.equations.tags import TagReturns
from yearclass.methods.vpa2box.index_cells import index_model
from yearclass.methods.vpa2box.index_rows import index_observations, input_errors, observed_rows, used_rows
from yearclass.methods.vpa2box.parameter_blocks import PARTS, ParameterBlocks
from yearclass.methods.vpa2box.rules import Rules
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.methods.vpa2box.tag_rows import tag_returns
from yearclass.methods.vpa2box.tidy import ABUNDANCE, RELATIVE
from yearclass.methods.vpa2box.uses import (
    IndexParameters,
    index_names,
    is_concentrated,
    is_scaled,
    uses,
    variance_floors,
    working_rules,
)
from yearclass.model.blocks import Block
from yearclass.model.description import Columns, Equations, ModelDescription, Objective
from yearclass.model.errors import Errors, Evidence, GivenErrors, Observations, Observed
from yearclass.model.indices import IndexModel
from yearclass.model.posterior import PosteriorEquations
from yearclass.model.spawning import Spawning
from yearclass.stock import Index


def make_description(
    setup: StockAndSettings[Vpa2boxSettings],
    rules: Rules | None = None,
    fitted: Mapping[str, float] | None = None,
    mean_m: Block | None = None,
    more_penalties: tuple[Penalty, ...] = (),
) -> ModelDescription:
    """The point model; or, given the posterior's `rules` and the `fitted` values, the posterior model."""
    stock, settings, point = setup.stock, setup.settings, fitted is None
    rules = rules or working_rules(stock, settings)
    parameters = ParameterBlocks(rules, uses(stock, settings, point), variance_floors(stock, settings, rules), fitted)
    penalties = (*penalties_of(stock, settings, parameters, in_posterior=not point), *more_penalties)
    dynamics = Recursion.of(stock, settings, parameters, mean_m, penalties)
    spawning = Spawning.of(stock, np.array(settings.expanded_maturity) if settings.expanded_maturity else None)

    observations, rows = index_observations(stock), dict[str, Integers]()
    indices = _Indices(setup, parameters, observations, point) if stock.active_indices else None
    if indices is not None:
        rows |= indices.fitted_rows
    tags: TagReturns | None = None
    if settings.tag_likelihood:
        tags, returns = tag_returns(stock, settings, parameters)
        rows["tag_observation"] = len(observations.get("observed", ())) + np.flatnonzero(returns["used"])
        observations = (
            {name: np.concatenate([observations[name], x]) for name, x in returns.items()} if indices else returns
        )

    equations: Equations
    objective = None
    if point:
        equations = LegacyObjective(dynamics, spawning, indices.legacy_fit() if indices else None, tags)
        concentrated = sum(is_concentrated(index, settings) for index in stock.active_indices)
        objective = Objective(PARTS, 1.0, concentrated, kinks.restarts, kinks.rivals, kinks.pinned)
    else:
        evidence: list[Evidence | None] = [indices.evidence() if indices else None, tags]
        equations = PosteriorEquations(dynamics, spawning, tuple(data for data in evidence if data is not None))
    blocks = (*parameters.blocks, *([mean_m] if mean_m else []))
    return ModelDescription(equations, blocks, _coords(setup, tags), observations, rows, objective)


def _coords(setup: StockAndSettings[Vpa2boxSettings], tags: TagReturns | None) -> dict[str, Any]:
    stock, settings = setup.stock, setup.settings
    coords: dict[str, Any] = {"zone": range(1, len(stock.zones) + 1), "year": stock.years, "age": stock.ages}
    if (tracked := tracked_ages(stock, settings)) > len(stock.ages):
        coords["expanded_age"] = stock.ages[0] + np.arange(tracked)
    if settings.stock_recruit_penalty:
        coords["curve_parameter"] = ["alpha", "beta", "rho", "sigma"]
    if tags is not None:
        coords |= {"release": [tag.name for tag in stock.tags], "slot": range(tags.counted.shape[1] + 1)}
    return coords


class _Indices:
    """The index model of a stock, and the errors of each family of likelihood."""

    def __init__(
        self, setup: StockAndSettings[Vpa2boxSettings], parameters: ParameterBlocks, table: Columns, point: bool
    ) -> None:
        self.settings, self.parameters, self.table, self.point = setup.settings, parameters, table, point
        self.indices = indices = setup.stock.active_indices
        self.sizes = [int(observed_rows(index).sum()) for index in indices]
        family_of_row = np.repeat([index.likelihood for index in indices], self.sizes)
        self.rows = {family: np.flatnonzero(family_of_row == family) for family in sorted(set(family_of_row.tolist()))}
        self.order = np.argsort(np.concatenate(list(self.rows.values()))) if len(self.rows) > 1 else None
        self.model: IndexModel = index_model(setup.stock, setup.settings)
        if not (point and self.settings.concentrate_q):
            self.model = replace(self.model, catchability=self._by_row(indices, lambda names: names.q))
        self.errors = tuple(self._errors(family, rows) for family, rows in self.rows.items())

    @property
    def fitted_rows(self) -> dict[str, Integers]:
        """The rows of each observed variable."""
        return {f"{family}_observation": rows[self.table["used"][rows]] for family, rows in self.rows.items()}

    def evidence(self) -> Observations:
        """For the posterior."""
        errors: tuple[Errors, ...] = self.errors
        return Observations((self.model,), errors, self.order)

    def legacy_fit(self) -> IndexFit:
        """For the point model."""
        settings, measures = self.settings, {index.measure for index in self.indices}
        has_q = np.repeat([is_concentrated(index, settings) for index in self.indices], self.sizes)
        return IndexFit(
            model=self.model,
            families=self.errors,
            order=self.order,
            solves_q=settings.concentrate_q,
            solves_variance=settings.concentrate_variance,
            has_q=None if measures <= set(ABUNDANCE) else has_q,
            skips_negative=settings.legacy and bool(measures & set(RELATIVE)),
        )

    def _errors(self, family: str, rows: Integers) -> IndexErrors:
        settings, in_logs = self.settings, family == "lognormal"
        indices = [index for index in self.indices if index.likelihood == family]
        used = self.table["used"][rows]
        series = np.repeat(np.arange(len(indices)), [len(used_rows(index)) for index in indices])
        cv, sd = (np.concatenate(x) for x in zip(*(input_errors(index, settings) for index in indices)))
        name = "log_observed" if in_logs else f"{family}_data"
        has_index_sd = settings.concentrate_variance and not self.point
        return IndexErrors(
            name="log_index" if in_logs else f"{family}_index",
            family=family,
            observed=Observed.of(self.table["observed"][rows], used, in_logs, f"{family}_observation", name),
            rows=rows if len(self.rows) > 1 else None,
            given=GivenErrors(cv, sd, settings.variance_scaling == "add", bool((sd if in_logs else cv).any())),
            sd=self._by_row(indices, lambda names: names.variance_scale)
            if is_scaled(family, settings.legacy)
            else None,
            student_t_df=None if self.point else settings.student_t_df,
            legacy=settings.legacy,
            series=series,
            used=used.astype(float),
            counts=np.bincount(series, used),
            index_sd=self._by_row(indices, lambda names: names.index_sd) if has_index_sd else None,
        )

    def _by_row(self, indices: Sequence[Index], role: Callable[[IndexParameters], list[str]]) -> Array:
        """A parameter at each observation of these indices, or 1 where there is none."""
        names: list[str] = []
        for index in indices:
            own, count = role(index_names(index, self.settings, self.point)) or [""], int(observed_rows(index).sum())
            names += own if len(own) == count else own * count
        return self.parameters.values(names, 1.0)
