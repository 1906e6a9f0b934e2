"""VPA-2BOX as a method."""

from dataclasses import replace

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.base import BootstrapOptions, Dynamics, Method, Priors, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.vpa2box import other_data, prepare, resample
from yearclass.methods.vpa2box.conventions import convention_warnings
from yearclass.methods.vpa2box.description import make_description
from yearclass.methods.vpa2box.faults import fitted_faults
from yearclass.methods.vpa2box.posterior import posterior_description
from yearclass.methods.vpa2box.settings import Vpa2boxBootstrap, Vpa2boxSettings
from yearclass.methods.vpa2box.statistics import statistics_table
from yearclass.model.description import ModelDescription
from yearclass.stock import Stock

type Ready = StockAndSettings[Vpa2boxSettings]


class Vpa2box(Method[Vpa2boxSettings]):
    """The legacy objective, searched; and the same model with q and variances free, sampled."""

    name = "vpa2box"
    title = "VPA-2BOX"
    settings = Vpa2boxSettings
    bootstrap_options = Vpa2boxBootstrap
    departure_remedy = (
        "The fit is the highest point of the likelihood. That point can be a narrow peak, while most of the "
        "probability is in a broad region that fits almost as well. Priors and bounds may also decide the stock's "
        "size. Look for a flat part in the profile of terminal SSB, and try other priors on terminal F and the "
        "F-ratios."
    )
    variance_blocks = ("variance_scale",)

    def prepare(self, stock: Stock, settings: Vpa2boxSettings) -> Ready:
        return prepare.prepare(stock, settings)

    def point(self, setup: Ready) -> ModelDescription:
        return make_description(setup)

    def posterior(self, setup: Ready, fit: Estimate, priors: Priors) -> ModelDescription:
        return posterior_description(setup, fit, priors)

    def resample(self, setup: Ready, fit: Estimate, options: BootstrapOptions, rng: np.random.Generator) -> Ready:
        assert isinstance(options, Vpa2boxBootstrap)
        return resample.resample(setup, fit, options, rng)

    def with_observed(self, setup: Ready, observed: Floats, catch: Floats) -> Ready:
        return resample.with_observed(setup, observed, catch)

    def finish(self, setup: Ready, estimate: Estimate) -> Estimate:
        warnings = [*convention_warnings(setup, estimate), *fitted_faults(setup, estimate)]
        if estimate.objective_parts["bounds"] > 0:
            warnings.append("The transfer rates imply negative numbers at some age, so this fit cannot be used.")
        estimate = replace(estimate, tables={"statistics": statistics_table(setup, estimate)})
        return replace(
            estimate, warnings=tuple(warnings), converged=estimate.converged and not estimate.objective_parts["bounds"]
        )

    def peel(self, setup: Ready, years: int) -> Ready:
        return prepare.peel(setup, years)

    def restocked(self, settings: Vpa2boxSettings, old: Stock, new: Stock) -> tuple[Vpa2boxSettings, list[str]]:
        settings, warnings = super().restocked(settings, old, new)
        settings, more = other_data.restocked(settings, old, new)
        return settings, warnings + more

    def dynamics(self, setup: Ready) -> Dynamics:
        return Dynamics(mixing=setup.settings.mixing if len(setup.stock.zones) == 2 else "none")
