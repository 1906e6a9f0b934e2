"""Everything that the inner fit reads, apart from terminal effort and M."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.common.arrays import Array
from yearclass.dynamics.separable.backward import BY_POINTS
from yearclass.methods.base import StockAndSettings
from yearclass.methods.tisvpa.catch_cells import generations, informative, periods, true_ages
from yearclass.methods.tisvpa.observations import SurveyRows
from yearclass.methods.tisvpa.settings import Comparison, Loss, Procedure, TisvpaSettings
from yearclass.model.values import Data, with_arrays

INDEX_VALUE = "index_value"
"""The dimension of the indices' observations."""


@dataclass(frozen=True)
class InnerOptions:
    """The settings that are words. `losses` are for the catches and then each index; other tuples are by index."""

    procedure: Procedure
    redistribute: bool
    losses: tuple[Loss, ...]
    relative: tuple[bool, ...]
    comparisons: tuple[Comparison, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class InnerInputs:
    """Its fields follow `model.values`, so a table of flags holds 0 and 1.

    Parameters
    ----------
    catch, informative, unfished
        By year and age: the catch, whether its residual is free to be other than 0, and whether the fishery is closed.
    period, generation
        Each year's selectivity period, and by year and true age the number of the generation factor.
    control
        The weight of the catch-controlled numbers, or `BY_POINTS`.
    part_weight
        The weight in the loss of the catches, and then of each index.
    fleet_start
        The first row of each index among the `survey_` arrays, and then their length.
    survey_series
        Each row's age within its index, from 0. The other `survey_` arrays are those of `SurveyRows`.
    """

    options: InnerOptions
    catch: Array
    informative: Array
    unfished: Array
    period: Array
    generation: Array
    control: Array
    catch_time: Array
    smoother: Array
    tolerance: Array
    max_iterations: Array
    central_elements: Array
    part_weight: Array
    fleet_start: Array
    survey_series: Array
    survey_year: Array
    survey_time: Array
    survey_weight: Array
    survey_observed: Array
    survey_used: Array

    @classmethod
    def of(cls, setup: StockAndSettings[TisvpaSettings], surveys: SurveyRows) -> Self:
        """As a part of a model's equations."""
        stock, settings = setup.stock, setup.settings
        active = [number for number, index in enumerate(stock.indices) if index.active]
        controls = {"catch_controlled": 1.0, "effort_controlled": 0.0, "mixed_by_points": BY_POINTS}
        weights = [settings.catch_weight, *(settings.fleet("weights", number) for number in active)]
        series = np.zeros(len(surveys), dtype=np.int64)
        for number in active:
            mine = surveys.fleet == number
            series[mine] = np.unique(surveys.age[mine], return_inverse=True)[1]
        return cls(
            options=InnerOptions(
                procedure=settings.procedure,
                redistribute=settings.generation_model == "redistribution",
                losses=(settings.catch_loss, *(settings.fleet("losses", number) for number in active)),
                relative=tuple(settings.fleet("scales", number) == "relative" for number in active),
                comparisons=tuple(settings.fleet("comparisons", number) for number in active),
            ),
            catch=Data("catch", np.array(stock.catch[0]), ("year", "age")),
            informative=informative(stock),
            unfished=(stock.catch[0] == 0) & (not settings.legacy),
            period=periods(stock, settings),
            generation=generations(stock, settings)[:, : true_ages(stock)].copy(),
            control=float(controls.get(settings.version, settings.catch_control_weight)),
            catch_time=float(settings.catch_time),
            smoother=float(settings.smoother),
            tolerance=settings.iteration_tolerance,
            max_iterations=settings.max_iterations,
            central_elements=settings.central_elements,
            part_weight=Data("part_weight", np.array(weights, dtype=float), ("part",)),
            fleet_start=np.searchsorted(surveys.fleet, [*active, len(stock.indices)]),
            survey_series=series,
            survey_year=surveys.year,
            survey_time=surveys.time,
            survey_weight=surveys.weight,
            survey_observed=Data("survey_observed", surveys.observed, (INDEX_VALUE,)),
            survey_used=surveys.used,
        )

    @classmethod
    def arrays_of(cls, setup: StockAndSettings[TisvpaSettings], surveys: SurveyRows) -> Self:
        """With NumPy arrays throughout, as `fit_inner` takes them."""
        return with_arrays(cls.of(setup, surveys), {})

    @property
    def fleet_rows(self) -> list[slice]:
        """The rows of each index."""
        return list(map(slice, self.fleet_start, self.fleet_start[1:]))

    def parameter_counts(self) -> list[int]:
        """How many values the inner loop finds for the catches, and then for each index."""
        n_years, n_true = self.generation.shape
        counts = [n_years - 1 + (self.period[-1] + 1) * (n_true - 2) + self.generation.max()]
        for rows, relative, comparison in zip(self.fleet_rows, self.options.relative, self.options.comparisons):
            count = len(np.unique(self.survey_series[rows])) if relative else 0
            if comparison != "abundance":
                count += len(np.unique(self.survey_year[rows][self.survey_used[rows] > 0])) - (count > 0)
            counts.append(count)
        return [int(count) for count in counts]
