"""Laurec-Shepherd and Hybrid tuning as methods."""

from typing import Any

import numpy as np

from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.dynamics.cohort import GIVEN_F, RATIO
from yearclass.methods.base import BootstrapOptions, Priors, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.adhoc.series import Tuning
from yearclass.methods.lowestoft.base import LowestoftMethod
from yearclass.methods.lowestoft.closure_words import given_f_in_closure, guessed_year_classes
from yearclass.methods.lowestoft.fixed_point import FIXED_POINT, Limits
from yearclass.methods.lowestoft.preparation import Draft, settle_last_year_f, settle_oldest_f
from yearclass.methods.lowestoft.settings import HybridSettings, LaurecShepherdSettings
from yearclass.methods.lowestoft.tuned.bootstrap import resample_indices
from yearclass.methods.lowestoft.tuned.preparation import (
    DEPARTURE_REMEDY,
    peel_tuning,
    report_unused,
    require_fleets,
    settle_tuning,
)
from yearclass.model.description import Columns, ModelDescription

type AdHocSetup = StockAndSettings[LaurecShepherdSettings]


class LaurecShepherd(LowestoftMethod[LaurecShepherdSettings]):
    """The last year's F at each age is a weighted mean of what the fleets' constant catchabilities imply."""

    name, title, settings = "laurec-shepherd", "Laurec-Shepherd tuning", LaurecShepherdSettings
    posterior_differs = (
        "Ad hoc tuning sets each cohort from its last year's index alone, and takes F at the oldest age as known. The "
        "posterior fits every year of the indices, and allows for error in F at the oldest age."
    )
    departure_remedy = DEPARTURE_REMEDY

    def settle(self, draft: Draft) -> None:
        settle_tuning(draft, self.title)
        settle_oldest_f(draft)
        if draft.settings.last_year_f is not None:
            settle_last_year_f(draft)
        tuning = Tuning.of(draft.stock, draft.settings)
        why = "it is the oldest true age, or has fewer than min_regression_points years with a catch and a weight"
        report_unused(draft, self.title, tuning.rows, why)
        _check_last_year(draft, tuning)
        _check_closures(draft, tuning)

    def peeled_settings(self, setup: AdHocSetup, years: int) -> dict[str, Any]:
        given = setup.settings.oldest_f
        return peel_tuning(setup, years) | {"oldest_f": given and given[: len(given) - years]}

    def solve(self, setup: AdHocSetup, near: Estimate | None = None) -> Estimate:
        from yearclass.methods.lowestoft.adhoc.models import run

        return run(Tuning.of(setup.stock, setup.settings), Limits.of(setup.settings)).estimate

    def point(self, setup: AdHocSetup) -> ModelDescription:
        from yearclass.methods.lowestoft.adhoc.models import run

        return run(Tuning.of(setup.stock, setup.settings), FIXED_POINT).description

    def posterior(self, setup: AdHocSetup, fit: Estimate, priors: Priors) -> ModelDescription:
        from yearclass.methods.lowestoft.adhoc.models import posterior

        return posterior(setup, fit, priors)

    def resample(
        self, setup: AdHocSetup, fit: Estimate, options: BootstrapOptions, rng: np.random.Generator
    ) -> AdHocSetup:
        return resample_indices(setup, Tuning.of(setup.stock, setup.settings).rows, fit, rng)

    def review(self, setup: AdHocSetup) -> tuple[dict[str, Columns], list[str]]:
        from yearclass.methods.lowestoft.adhoc.review import review

        return review(Tuning.of(setup.stock, setup.settings))


class Hybrid(LaurecShepherd):
    """As Laurec-Shepherd tuning, but the log catchability of some fleets follows a line in time."""

    name, title, settings = "hybrid", "Hybrid tuning", HybridSettings

    def settle(self, draft: Draft) -> None:
        trending = draft.settings.trend_fleets
        if not trending:
            names = listed((f"'{index.name}'" for index in draft.stock.active_indices), 30)
            raise InputError(
                f"the setting 'trend_fleets' is needed: the fleets whose catchability has a trend, of {names}"
            )
        require_fleets("trend_fleets", trending, draft)
        super().settle(draft)
        trend = Tuning.of(draft.stock, draft.settings).trend
        if trend.all():
            raise InputError("setting 'trend_fleets': at least one fleet that is used must have constant catchability")
        if not trend.any():
            draft.warnings.append("None of trend_fleets is used, so this is Laurec-Shepherd tuning.")


def _check_last_year(draft: Draft, tuning: Tuning) -> None:
    cohorts, rows, year = tuning.cohorts, tuning.rows, draft.stock.years[-1]
    ages, caught = np.array(draft.true_ages[:-1]), cohorts.caught[cohorts.recent]
    if len(lacking := ages[~tuning.informed & caught]) and draft.settings.last_year_f is None:
        raise InputError(
            f"the setting 'last_year_f' is needed, as no fleet{' or shrinkage' * draft.settings.shrink_f} informs F in "
            f"{year} at ages {listed(lacking)}{'' if draft.settings.shrink_f else '; or set shrink_f = true'}"
        )
    terminal = cohorts.oldest_rule(draft.settings)[0]
    terminal[cohorts.recent] = tuning.given_f + tuning.informed
    terminal[tuning.counted] = 1
    cohorts.require_positive(terminal)
    if draft.settings.last_year_f is not None:
        where = (
            f"only at ages {listed(lacking)}"
            if len(lacking)
            else ("at no age, because fleets or shrinkage give F at every age")
        )
        draft.warnings.append(f"last_year_f is used {where}.")
    in_last_year = tuning.last & (rows.year == cohorts.n_years - 1)
    if len(idle := np.delete(rows.labels, rows.series[in_last_year])):
        draft.warnings.append(
            f"These series have no value in {year}, so they do not tune that year's F: {listed(idle)}."
        )
    if len(untuned := ages[tuning.shrunk & caught & ~np.isin(np.arange(len(ages)), rows.age[in_last_year])]):
        draft.warnings.append(f"No fleet tunes ages {listed(untuned)}: their F in {year} is the mean of earlier years.")


def _check_closures(draft: Draft, tuning: Tuning) -> None:
    cohorts, kinds = tuning.cohorts, tuning.back_calculation(exact=True).kinds
    guessed = cohorts.caught & ~cohorts.ever_fished & (kinds == RATIO)
    draft.warnings += guessed_year_classes(cohorts.year_classes[guessed])
    given = np.isin(np.arange(len(cohorts)), cohorts.recent[tuning.given_f > 0])
    draft.warnings += given_f_in_closure(draft.stock, cohorts.token_ends(given), "last_year_f")
    if draft.settings.oldest_f:
        given = (kinds == GIVEN_F) & (cohorts.age == cohorts.n_true - 1)
        draft.warnings += given_f_in_closure(draft.stock, cohorts.token_ends(given), "oldest_f")
    if len(borrowing := np.intersect1d(cohorts.recent, tuning.borrowed.cohorts)):
        draft.warnings.append(
            f"The year classes {listed(cohorts.year_classes[borrowing])} end in a closure, where no fleet observes "
            "them. For each, the last F before the closure is borrowed from the neighbouring years and ages."
        )


LAUREC_SHEPHERD, HYBRID = LaurecShepherd(), Hybrid()
