"""Separable VPA as a method."""

from dataclasses import replace
from typing import Any

import numpy as np

from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.methods.base import BootstrapOptions, Priors, StockAndSettings
from yearclass.methods.closed_cells import closed_cells
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.base import LowestoftMethod
from yearclass.methods.lowestoft.catch_errors import resample_catch
from yearclass.methods.lowestoft.closure_words import guessed_year_classes
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.fixed_point import FIXED_POINT, Limits
from yearclass.methods.lowestoft.preparation import Draft, ignore_indices
from yearclass.methods.lowestoft.separable.cells import FittedCells
from yearclass.methods.lowestoft.settings import SeparableSettings
from yearclass.model.description import Columns, ModelDescription

type SeparableSetup = StockAndSettings[SeparableSettings]

_RECENT_PAIRS, _EARLIER_WEIGHT = 5, 0.001


class Separable(LowestoftMethod[SeparableSettings]):
    """A constant selection pattern, fitted to the catch ratios, gives the terminal values of a VPA."""

    name, title, settings = "separable", "Separable VPA", SeparableSettings
    posterior_differs = (
        "The legacy answer is a VPA that takes the catches as exact, and terminal F and terminal S as known. The "
        "posterior is of the separable stock itself, with error in the catches and priors on those two values, which "
        "the catches hardly inform."
    )

    def settle(self, draft: Draft) -> None:
        ignore_indices(draft, self.title)
        ages, years = draft.true_ages, draft.stock.years
        catch = draft.stock.catch[0, :, : len(ages)]
        draft.default("reference_age", ages[catch[:, :-1].sum(axis=0).argmax()], "the age with the largest catch")
        if (reference := draft.settings.reference_age) not in ages[:-1]:
            raise InputError(
                f"setting 'reference_age': expected an age from {ages[0]} to {ages[-2]}, found {reference}"
            )
        if draft.settings.terminal_f is None:
            raise InputError(
                f"the setting 'terminal_f' is needed: F in {years[-1]} at the reference age, {reference}, which "
                "catches alone cannot determine"
            )
        draft.default("terminal_s", 1.0, "the oldest true age is assumed to be fished as hard as the reference age")
        if draft.settings.year_weights is None:
            draft.change(year_weights=np.where(years[1:] > years[-1] - _RECENT_PAIRS, 1, _EARLIER_WEIGHT).tolist())
            draft.notes.append(f"year_weights: 1 for the last six years and {_EARLIER_WEIGHT} before.")
        draft.default("age_weights", (1.0,) * (len(ages) - 1), "all ages count equally")
        for name, labels in (("year_weights", years), ("age_weights", ages)):
            if (count := len(getattr(draft.settings, name))) != len(labels) - 1:
                expected = f"{len(labels) - 1} values, one for each successive pair of {labels[0]}-{labels[-1]}"
                raise InputError(f"setting '{name}': expected {expected}, found {count}")
        draft.iterations(150)
        if closed_cells(draft.stock)[-1, : len(ages)].all() and catch[-1].any():
            draft.warnings.append(
                f"The fishery is nearly closed in {years[-1]}, where terminal_f applies. The stock is about N = C / "
                "F, where C is the tiny (token) catch and F is your value. The fit also takes the age composition of "
                "that catch as exact, so the result is not reliable. Set last_year to the last open year, or choose a "
                "method that uses the surveys, such as xsa."
            )
        if not draft.settings.legacy:
            _check_closures(draft)
        elif zeros := [f"{years[y]} at age {ages[a]}" for y, a in np.argwhere(catch == 0)]:
            draft.warnings.append(
                f"The separable fit takes a catch of 0 as a tenth of the smallest catch: {listed(zeros)}."
            )

    def peeled_settings(self, setup: SeparableSetup, years: int) -> dict[str, Any]:
        return {"year_weights": (setup.settings.year_weights or ())[years:]}

    def solve(self, setup: SeparableSetup, near: Estimate | None = None) -> Estimate:
        from yearclass.methods.lowestoft.separable.point import run

        return run(setup, Limits.of(setup.settings)).estimate

    def point(self, setup: SeparableSetup) -> ModelDescription:
        from yearclass.methods.lowestoft.separable.point import run

        return run(setup, FIXED_POINT).description

    def posterior(self, setup: SeparableSetup, fit: Estimate, priors: Priors) -> ModelDescription:
        from yearclass.methods.lowestoft.separable.posterior import posterior

        return posterior(setup, priors)

    def resample(
        self, setup: SeparableSetup, fit: Estimate, options: BootstrapOptions, rng: np.random.Generator
    ) -> SeparableSetup:
        cohorts = Cohorts.of(setup.stock, setup.settings)
        year, age = np.nonzero(~FittedCells.of(cohorts).closed)
        fished = cohorts.fished[year, age]
        year, age = year[fished], age[fished]
        residual = np.log(cohorts.catch[year, age] / fit.state["predicted"][fished])
        stock = resample_catch(setup.stock, year, age, residual, fit.n_parameters + len(cohorts), rng)
        return replace(setup, stock=stock)

    def review(self, setup: SeparableSetup) -> tuple[dict[str, Columns], list[str]]:
        from yearclass.methods.lowestoft.separable.review import review

        return review(setup)


def _check_closures(draft: Draft) -> None:
    """Refuse a closure that cuts some years off from terminal F, or all ages from terminal S or the reference age."""
    cohorts = Cohorts.of(draft.stock, draft.settings)
    cells, years, ages = FittedCells.of(cohorts), draft.stock.years, draft.true_ages
    open_years, open_ages = ~cells.closed.all(axis=1), ~cells.closed.all(axis=0)
    if len(cut_off := years[:-1][open_years[:-1] & ~cells.paired.any(axis=1)]) or not open_years[-1]:
        last = cut_off[0] if len(cut_off) else years[open_years][-1]
        raise InputError(
            f"the fishery is closed after {last}, so no catch links the years before the closure to terminal_f, which "
            f"is F in {years[-1]}: set last_year = {last}, or choose a method that uses the surveys, such as xsa"
        )
    if not open_ages[-1]:
        raise InputError(f"terminal_s is the selection at age {ages[-1]}, which is hardly fished: lower last_age")
    if not open_ages[ages.index(reference := draft.settings.reference_age)]:
        raise InputError(f"setting 'reference_age': expected an age that is fished, found {reference}")
    draft.warnings += guessed_year_classes(cohorts.year_classes[cohorts.last_age_with(~cells.closed) < 0])


SEPARABLE = Separable()
