"""Separable VPA as a method."""

from dataclasses import replace
from typing import Any

import numpy as np

from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.methods.base import BootstrapOptions, Priors, Setup
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.base import LowestoftMethod
from yearclass.methods.lowestoft.catch_errors import resample_catch
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.fixed_point import FIXED_POINT, Limits
from yearclass.methods.lowestoft.preparation import Draft, ignore_indices
from yearclass.methods.lowestoft.settings import SeparableSettings
from yearclass.methods.problem import Columns, Problem

type SeparableSetup = Setup[SeparableSettings]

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
        if zeros := [f"{years[y]} at age {ages[a]}" for y, a in np.argwhere(catch == 0)]:
            draft.warnings.append(f"The separable fit takes a catch of 0 as a tenth of the smallest: {listed(zeros)}.")

    def peeled_settings(self, setup: SeparableSetup, years: int) -> dict[str, Any]:
        return {"year_weights": (setup.settings.year_weights or ())[years:]}

    def solve(self, setup: SeparableSetup, near: Estimate | None = None) -> Estimate:
        from yearclass.methods.lowestoft.separable.models import run

        return run(setup, Limits.of(setup.settings)).estimate

    def point(self, setup: SeparableSetup) -> Problem:
        from yearclass.methods.lowestoft.separable.models import run

        return run(setup, FIXED_POINT).problem

    def posterior(self, setup: SeparableSetup, fit: Estimate, priors: Priors) -> Problem:
        from yearclass.methods.lowestoft.separable.models import posterior

        return posterior(setup, priors)

    def resample(
        self, setup: SeparableSetup, fit: Estimate, options: BootstrapOptions, rng: np.random.Generator
    ) -> SeparableSetup:
        cohorts = Cohorts.of(setup.stock)
        catch = cohorts.catch[:, : cohorts.n_true]
        year, age = np.nonzero(catch)
        residual = np.log(catch[year, age] / fit.state["predicted"].reshape(catch.shape)[year, age])
        stock = resample_catch(setup.stock, year, age, residual, fit.n_parameters + len(cohorts), rng)
        return replace(setup, stock=stock)

    def review(self, setup: SeparableSetup) -> tuple[dict[str, Columns], list[str]]:
        from yearclass.methods.lowestoft.separable.review import review

        return review(setup)


SEPARABLE = Separable()
