"""XSA as a method."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.methods.base import BootstrapOptions, Priors, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.base import LowestoftMethod
from yearclass.methods.lowestoft.fixed_point import FIXED_POINT, Limits
from yearclass.methods.lowestoft.preparation import Draft
from yearclass.methods.lowestoft.settings import XsaSettings
from yearclass.methods.lowestoft.tuned.bootstrap import resample_indices
from yearclass.methods.lowestoft.tuned.preparation import (
    DEPARTURE_REMEDY,
    peel_tuning,
    report_unused,
    require_fleets,
    settle_tuning,
)
from yearclass.methods.lowestoft.xsa.series import Tuning
from yearclass.model.description import Columns, ModelDescription


class Xsa(LowestoftMethod[XsaSettings]):
    """Each cohort's survivors are a weighted mean of what every fleet says of it at every age."""

    name, title, settings = "xsa", "XSA", XsaSettings
    posterior_differs = (
        "XSA holds its weights and shrinkage targets fixed, weights each fleet and age separately, and often stops "
        "short of its fixed point. The posterior lets the targets move with the stock, and estimates one error for "
        "each fleet."
    )
    departure_remedy = DEPARTURE_REMEDY

    def settle(self, draft: Draft) -> None:
        weights = draft.settings.fleet_weights
        require_fleets("fleet_weights", weights, draft)
        settle_tuning(draft, self.title, left_out=tuple(name for name, weight in weights.items() if weight == 0))
        ages = draft.true_ages
        draft.default("first_constant_q_age", ages[0], "the first age, so no age follows the power model")
        draft.default("q_plateau_age", ages[-2], "the second oldest true age")
        draft.count("shrink_years", 5, len(draft.stock.years) - 1, "years before the last")
        draft.count("shrink_ages", 5, len(ages) - 1, "ages below the oldest true age")
        settings = draft.settings
        if not ages[0] <= settings.q_plateau_age <= ages[-1]:
            raise InputError(
                f"setting 'q_plateau_age': expected an age from {ages[0]} to {ages[-1]}, the oldest true age, "
                f"found {settings.q_plateau_age}"
            )
        if settings.q_plateau_age == ages[-1]:
            draft.warnings.append(_no_plateau(ages[-1], settings.shrink_f))
        if settings.first_constant_q_age > (highest := min(settings.q_plateau_age + 1, ages[-1])):
            raise InputError(
                f"setting 'first_constant_q_age': expected at most {highest}, as the oldest true age and those above "
                f"q_plateau_age have constant catchability, found {settings.first_constant_q_age}"
            )
        if settings.regression == "predictive" and settings.first_constant_q_age <= ages[0]:
            draft.warnings.append("Predictive regression has no effect, as no age is below first_constant_q_age.")
        elif settings.regression == "predictive" and settings.shrink_population:
            draft.warnings.append("Predictive regression with shrink_population shrinks the recruits twice.")
        why = "its year weights sum to 1 or less, or it is above the plateau and the fleet lacks the plateau age"
        report_unused(draft, self.title, Tuning.of(draft.stock, settings).rows, why)

    def peeled_settings(self, setup: StockAndSettings[XsaSettings], years: int) -> dict[str, Any]:
        return peel_tuning(setup, years)

    def solve(self, setup: StockAndSettings[XsaSettings], near: Estimate | None = None) -> Estimate:
        """A refit ignores `near`: the answer of a run that stops early depends on its start."""
        from yearclass.methods.lowestoft.xsa.models import run

        return run(Tuning.of(setup.stock, setup.settings), Limits.of(setup.settings)).estimate

    def point(self, setup: StockAndSettings[XsaSettings]) -> ModelDescription:
        from yearclass.methods.lowestoft.xsa.models import run

        return run(Tuning.of(setup.stock, setup.settings), FIXED_POINT).description

    def posterior(self, setup: StockAndSettings[XsaSettings], fit: Estimate, priors: Priors) -> ModelDescription:
        from yearclass.methods.lowestoft.xsa.models import posterior

        return posterior(setup, fit, priors)

    def implied_parameters(
        self, setup: StockAndSettings[XsaSettings], state: Mapping[str, Floats]
    ) -> dict[str, Floats]:
        from yearclass.methods.lowestoft.xsa.implied import implied_parameters

        return implied_parameters(setup, state)

    def resample(
        self, setup: StockAndSettings[XsaSettings], fit: Estimate, options: BootstrapOptions, rng: np.random.Generator
    ) -> StockAndSettings[XsaSettings]:
        return resample_indices(setup, Tuning.of(setup.stock, setup.settings).rows, fit, rng)

    def review(self, setup: StockAndSettings[XsaSettings]) -> tuple[dict[str, Columns], list[str]]:
        from yearclass.methods.lowestoft.xsa.review import review

        return review(Tuning.of(setup.stock, setup.settings))


def _no_plateau(oldest: int, shrink_f: bool) -> str:
    """The warning for the exploratory run of the user guide's section 10.3."""
    anchor = (
        ("only the shrinkage of F determines")
        if shrink_f
        else ("without shrink_f the starting values largely determine")
    )
    return (
        f"This XSA is exploratory: q_plateau_age is the oldest true age, {oldest}, so every age has its own "
        f"catchability, and {anchor} the numbers at that age. Use tuning_catchability.csv to choose a younger "
        "plateau for the assessment."
    )


XSA = Xsa()
