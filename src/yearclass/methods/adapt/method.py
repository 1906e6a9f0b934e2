"""ADAPT as a method."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.adapt import description, prepare, resample
from yearclass.methods.adapt.settings import AdaptSettings
from yearclass.methods.base import BootstrapOptions, Method, Priors, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.model.description import ModelDescription
from yearclass.stock import Stock

type Ready = StockAndSettings[AdaptSettings]


class Adapt(Method[AdaptSettings]):
    """The specification's objective, searched; and the same model with q and the fixed F-ratios free, sampled."""

    name = "adapt"
    title = "ADAPT"
    settings = AdaptSettings
    posterior_differs = (
        "The fit holds fixed F-ratios at their input. The posterior lets each year's vary around it by f_ratio_error, "
        "as ADAPT's bootstrap does."
    )

    def prepare(self, stock: Stock, settings: AdaptSettings) -> Ready:
        return prepare.prepare(stock, settings)

    def point(self, setup: Ready) -> ModelDescription:
        return description.point_description(setup)

    def posterior(self, setup: Ready, fit: Estimate, priors: Priors) -> ModelDescription:
        return description.posterior_description(setup, fit, priors)

    def resample(self, setup: Ready, fit: Estimate, options: BootstrapOptions, rng: np.random.Generator) -> Ready:
        return resample.resample(setup, fit, rng)

    def with_observed(self, setup: Ready, observed: Floats, catch: Floats) -> Ready:
        return resample.with_observed(setup, observed, catch)

    def with_variances(self, setup: Ready, fit: Estimate) -> Ready:
        return resample.with_variances(setup, fit)

    def finish(self, setup: Ready, estimate: Estimate) -> Estimate:
        from yearclass.methods.adapt.statistics import with_statistics

        return with_statistics(estimate, setup.settings)

    def restocked(self, settings: AdaptSettings, old: Stock, new: Stock) -> tuple[AdaptSettings, list[str]]:
        settings, warnings = super().restocked(settings, old, new)
        settings, more = prepare.restocked(settings, old, new)
        return settings, warnings + more

    def peel(self, setup: Ready, years: int) -> Ready:
        return prepare.peel(setup, years)
