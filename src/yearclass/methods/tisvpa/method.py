"""The method. Each part is imported when it is used, so that checking a stock stays quick."""

from dataclasses import replace
from typing import ClassVar, cast

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.base import BootstrapOptions, Dynamics, Method, Priors, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.tisvpa.fleets import for_indices
from yearclass.methods.tisvpa.prepare import peel, prepare
from yearclass.methods.tisvpa.settings import TisvpaBootstrap, TisvpaSettings
from yearclass.model.description import ModelDescription
from yearclass.stock import Stock


class Tisvpa(Method[TisvpaSettings]):
    """The instantaneous separable VPA, with or without generation factors."""

    name = "tisvpa"
    title = "ISVPA and TISVPA"
    settings = TisvpaSettings
    bootstrap_options = TisvpaBootstrap
    searched: ClassVar[bool] = False
    posterior_differs = (
        "The legacy fit takes the last year's catches as exact, holds selectivity constant, and finds it from sums of "
        "residuals; its loss chooses only terminal effort and M. The Student-t posterior, which is the default, fits "
        "every catch with error, lets selectivity drift, and estimates the weight of each index."
    )

    def prepare(self, stock: Stock, settings: TisvpaSettings) -> StockAndSettings[TisvpaSettings]:
        return prepare(stock, settings)

    def solve(self, setup: StockAndSettings[TisvpaSettings], near: Estimate | None = None) -> Estimate:
        from yearclass.methods.tisvpa.solve import solve

        return solve(setup, near)

    def size_profile(self, setup: StockAndSettings[TisvpaSettings], estimate: Estimate) -> tuple[Floats, Floats] | None:
        from yearclass.methods.tisvpa.findings import scan_likelihood

        return scan_likelihood(setup, estimate)

    def point(self, setup: StockAndSettings[TisvpaSettings]) -> ModelDescription:
        from yearclass.methods.tisvpa.point import point_description

        return point_description(setup)

    def posterior(self, setup: StockAndSettings[TisvpaSettings], fit: Estimate, priors: Priors) -> ModelDescription:
        if setup.settings.posterior == "robust_loss":
            from yearclass.methods.tisvpa.robust import robust_description

            return robust_description(setup, fit, priors)
        from yearclass.methods.tisvpa.posterior import posterior_description

        return posterior_description(setup, fit, priors)

    def resample(
        self,
        setup: StockAndSettings[TisvpaSettings],
        fit: Estimate,
        options: BootstrapOptions,
        rng: np.random.Generator,
    ) -> StockAndSettings[TisvpaSettings]:
        from yearclass.methods.tisvpa.resample import parametric

        return replace(setup, stock=parametric(setup, fit, cast(TisvpaBootstrap, options), rng))

    def simulated(
        self, setup: StockAndSettings[TisvpaSettings], fit: Estimate, rng: np.random.Generator
    ) -> StockAndSettings[TisvpaSettings]:
        from yearclass.methods.tisvpa.resample import from_residuals

        return replace(setup, stock=from_residuals(setup, fit, rng))

    def peel(self, setup: StockAndSettings[TisvpaSettings], years: int) -> StockAndSettings[TisvpaSettings]:
        return peel(setup, years)

    def restocked(self, settings: TisvpaSettings, old: Stock, new: Stock) -> tuple[TisvpaSettings, list[str]]:
        settings, warnings = super().restocked(settings, old, new)
        nearest = np.clip(new.years - old.years[0], 0, len(old.years) - 1)
        same_m = np.array_equal(old.natural_mortality[:, nearest], new.natural_mortality, equal_nan=True)
        if settings.mortality_model != "known" and not same_m:
            warnings.append(f"The new M is not used, as mortality_model '{settings.mortality_model}' estimates it.")
        return for_indices(settings, old, new), warnings

    def dynamics(self, setup: StockAndSettings[TisvpaSettings]) -> Dynamics:
        return Dynamics(catch_time=setup.settings.catch_time)
