"""The method. Each part is imported when it is used, so that checking a stock stays quick."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from yearclass.methods.base import BootstrapOptions, Method, Priors, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.state_space.prepare import prepare
from yearclass.methods.state_space.settings import StateSpaceSettings
from yearclass.model.description import ModelDescription
from yearclass.stock import Stock

if TYPE_CHECKING:
    from yearclass.methods.state_space.model import Model

type Setup = StockAndSettings[StateSpaceSettings]


class StateSpace(Method[StateSpaceSettings]):
    """Numbers and F at age are random processes, which catches and indices observe with error."""

    name = "state-space"
    title = "State-space model"
    settings = StateSpaceSettings
    sample_defaults: ClassVar[Mapping[str, object]] = {"tune": 200, "target_accept": 0.9}
    """The whitening leaves little to tune. Shorter steps are needed where the errors in survival are small."""
    searched: ClassVar[bool] = False
    has_own_search: ClassVar[bool] = True
    bootstrap_warning = (
        "Every replicate is simulated from the fitted stock, which is smoother than a real stock. So these intervals "
        "and the errors in survival are too small. Use the posterior for advice."
    )
    variance_blocks = ("process_sd", "observation_sd")

    def prepare(self, stock: Stock, settings: StateSpaceSettings) -> Setup:
        return prepare(stock, settings)

    def solve(self, setup: Setup, near: Estimate | None = None) -> Estimate:
        from yearclass.methods.state_space.laplace_fit import search, search_from_cold
        from yearclass.methods.state_space.results import estimate_from

        return estimate_from(search_from_cold(_model(setup)) if near is None else search(_model(setup).near(near)))

    def solve_from_elsewhere(self, setup: Setup, fit: Estimate, rng: np.random.Generator) -> Estimate:
        from yearclass.methods.state_space.laplace_fit import jittered, search
        from yearclass.methods.state_space.results import estimate_from

        return estimate_from(search(jittered(_model(setup).near(fit), rng)))

    def finish(self, setup: Setup, estimate: Estimate) -> Estimate:
        from yearclass.methods.state_space.laplace_fit import at_start
        from yearclass.methods.state_space.standard_errors import with_standard_errors

        return with_standard_errors(estimate, at_start(_model(setup).near(estimate)))

    def profile(self, setup: Setup, fit: Estimate, sizes: Sequence[float]) -> Iterator[tuple[float, dict[str, float]]]:
        from yearclass.methods.state_space.profile import held_at

        return held_at(_model(setup).near(fit), sizes)

    def point(self, setup: Setup) -> ModelDescription:
        from yearclass.methods.state_space.laplace_fit import search_from_cold
        from yearclass.methods.state_space.point import point_description

        return point_description(search_from_cold(_model(setup)))

    def posterior(self, setup: Setup, fit: Estimate, priors: Priors) -> ModelDescription:
        from yearclass.methods.state_space.posterior import posterior_description

        return posterior_description(_model(setup, priors).near(fit))

    def resample(self, setup: Setup, fit: Estimate, options: BootstrapOptions, rng: np.random.Generator) -> Setup:
        from yearclass.methods.state_space.resample import parametric

        return parametric(setup, fit, rng)


def _model(setup: Setup, priors: Priors | None = None) -> "Model":
    from yearclass.methods.state_space.model import Model

    return Model.of(setup, priors)
