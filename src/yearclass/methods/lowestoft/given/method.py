"""User-defined VPA and cohort analysis as methods."""

from dataclasses import replace
from typing import Any

import numpy as np

from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.dynamics.cohort import RATIO
from yearclass.methods.base import BootstrapOptions, Priors, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.base import LowestoftMethod
from yearclass.methods.lowestoft.catch_errors import resample_catch
from yearclass.methods.lowestoft.closure_words import given_f_in_closure, guessed_year_classes
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.given.terminal import Terminal
from yearclass.methods.lowestoft.preparation import Draft, ignore_indices, settle_last_year_f, settle_oldest_f
from yearclass.methods.lowestoft.settings import GivenSettings
from yearclass.model.description import ModelDescription


class Given(LowestoftMethod[GivenSettings]):
    """Each cohort is worked back from a terminal F that the user gives: by the catch equation, if `exact`."""

    settings = GivenSettings
    posterior_differs = (
        "No data inform the terminal F values, so the posterior is their prior, and any prior on M, carried through "
        "the back-calculation. By default each is independent, with a log standard deviation of 0.5."
    )

    def __init__(self, name: str, title: str, exact: bool) -> None:
        self.name, self.title, self.exact = name, title, exact

    def settle(self, draft: Draft) -> None:
        ignore_indices(draft, self.title)
        if draft.settings.last_year_f is None:
            ages = f"{draft.true_ages[0]}-{draft.true_ages[-1]}"
            raise InputError(
                f"the setting 'last_year_f' is needed: F in {draft.stock.years[-1]} at each of ages {ages}"
            )
        settle_last_year_f(draft)
        settle_oldest_f(draft)
        terminal = Terminal.of(draft.stock, draft.settings)
        terminal.back_calculation(self.exact)  # Refuses a ratio rule that has no mean.
        cohorts = terminal.cohorts
        cohorts.require_positive(terminal.values)
        in_last_year = cohorts.year == cohorts.n_years - 1
        draft.warnings += given_f_in_closure(draft.stock, cohorts.token_ends(in_last_year), "last_year_f")
        if draft.settings.oldest_f:
            draft.warnings += given_f_in_closure(draft.stock, cohorts.token_ends(~in_last_year), "oldest_f")
        guessed = cohorts.caught & ~cohorts.ever_fished & (terminal.kinds == RATIO)
        draft.warnings += guessed_year_classes(cohorts.year_classes[guessed])
        ends_in_zero = cohorts.caught & (cohorts.last_caught < cohorts.age)
        ends_in_zero[terminal.borrowed.cohorts] = False
        if len(early := cohorts.year_classes[ends_in_zero]):
            draft.warnings.append(
                f"The year classes {listed(early)} end with a catch of 0, so the terminal F of each is applied at its "
                "last age with a catch. That F may not suit the younger age."
            )

    def peeled_settings(self, setup: StockAndSettings[GivenSettings], years: int) -> dict[str, Any]:
        given = setup.settings.oldest_f
        return {"oldest_f": given and given[: len(given) - years]}

    def solve(self, setup: StockAndSettings[GivenSettings], near: Estimate | None = None) -> Estimate:
        from yearclass.methods.lowestoft.given.models import solve

        return solve(setup, self.exact)

    def point(self, setup: StockAndSettings[GivenSettings]) -> ModelDescription:
        from yearclass.methods.lowestoft.given.models import point

        return point(setup, self.exact)

    def posterior(self, setup: StockAndSettings[GivenSettings], fit: Estimate, priors: Priors) -> ModelDescription:
        from yearclass.methods.lowestoft.given.models import posterior

        return posterior(setup, self.exact, priors)

    def resample(
        self, setup: StockAndSettings[GivenSettings], fit: Estimate, options: BootstrapOptions, rng: np.random.Generator
    ) -> StockAndSettings[GivenSettings]:
        """A VPA fits the catches exactly, so the residuals are those of ln F about a year effect plus an age effect."""
        cohorts = Cohorts.of(setup.stock, setup.settings)
        f = fit.state["f"][0, :, : cohorts.n_true]
        year, age = np.nonzero(f * cohorts.fished[:, : cohorts.n_true])
        design = np.hstack([np.eye(f.shape[0])[year], np.eye(f.shape[1])[age]])
        effects, _, rank, _ = np.linalg.lstsq(design, np.log(f[year, age]))
        residual = np.log(f[year, age]) - design @ effects
        return replace(setup, stock=resample_catch(setup.stock, year, age, residual, int(rank), rng))


VPA, COHORT = Given("vpa", "User-defined VPA", exact=True), Given("cohort", "Cohort analysis", exact=False)
