"""The verdict on an old run, from three tests in turn.

1. Are its ranges, catches and parameters those of this run?
2. Does this model give its printed SSB and objective at its estimates? If nothing was printed, could a search of
   these data have stopped there?
3. Where does a descent from its estimates end: at this fit, or at another minimum?
"""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.diagnostics.legacy_run.differences import other_catches, other_count, other_parameters, other_ranges
from yearclass.diagnostics.legacy_run.old_run import OldRun
from yearclass.diagnostics.legacy_run.replay import Replay, at_estimates, at_printed_numbers, best_single_step
from yearclass.inference.engine import BoundModel, bind
from yearclass.inference.minima import Minimum, largest_change
from yearclass.inference.refit import start_near
from yearclass.inference.search import SAME_OBJECTIVE, SAME_SSB
from yearclass.methods import get_method
from yearclass.methods.vpa2box.faults import ANOTHER_ANSWER
from yearclass.results.run import AssessmentRun
from yearclass.results.tables import estimate_of

SMALL_GAIN = 0.1
"""A fall in the objective that is of no account, so long as SSB stays the same."""
PLAIN_STEP = 0.5
"""A fall in the objective, from changing one parameter, that no search would have missed."""


class Verdict(StrEnum):
    """How an old run stands to the fit."""

    AGREES = "agrees"
    STOPPED_SHORT = "stopped short"
    ANOTHER_MINIMUM = "another minimum"
    LOWER_MINIMUM = "lower minimum"
    OTHER_DATA = "other data"
    LEGACY_FAULT = "legacy fault"
    UNREADABLE = "unreadable"


@dataclass(frozen=True, eq=False)
class Account:
    """What the tests found.

    Parameters
    ----------
    difference
        What the first test found, as a clause.
    end
        Where the descent from the old estimates ended, and `ends_at_fit` whether that is this fit.
    """

    run: AssessmentRun
    old: OldRun
    verdict: Verdict
    difference: str = ""
    replay: Replay | None = None
    end: Minimum | None = None
    ends_at_fit: bool = False

    @property
    def reproduced(self) -> bool | None:
        """`None` if there is no replay, or no printed figure to hold it to."""
        return None if self.replay is None or self.old.printed is None else self.replay.gives(self.old.printed)

    @property
    def old_objective(self) -> float | None:
        """As printed or, failing that, as replayed."""
        source = self.old.printed or self.replay
        return None if source is None else source.objective

    @property
    def old_ssb(self) -> Floats | None:
        """By zone and year, from the same source."""
        source = self.old.printed or self.replay
        return None if source is None else source.ssb

    @property
    def old_years(self) -> Integers:
        """The years of `old_ssb`."""
        return self.run.setup.stock.years if self.old.printed is None else self.old.printed.years

    @property
    def fitted_ssb(self) -> Floats:
        """This fit's, by zone and year."""
        return self.run.point["ssb"].to_numpy()


def account_of(run: AssessmentRun, old: OldRun) -> Account:
    """Judge an old run against a fit by the method VPA-2BOX."""
    printed, stock = old.printed, run.setup.stock
    if printed is None and old.estimates is None:
        return Account(run, old, Verdict.OTHER_DATA if old.misfit else Verdict.UNREADABLE, old.misfit)
    if printed and (difference := other_ranges(printed, stock) or other_catches(printed, stock)):
        return Account(run, old, Verdict.OTHER_DATA, difference)
    bound = bind(get_method(run.method).point(run.setup))
    replay, difference = _replay(bound, run, old)
    if replay is None or not (np.isfinite(replay.objective) and np.isfinite(replay.ssb).all()):
        return Account(
            run, old, Verdict.OTHER_DATA, difference or "this model has no finite answer at the old estimates"
        )
    account = Account(run, old, Verdict.OTHER_DATA, replay=replay)
    is_unexplained = not account.reproduced and not _near(replay, run.summary["objective"], account.fitted_ssb)
    if _meets_a_fault(run) and (account.reproduced is False or is_unexplained):
        return replace(account, verdict=Verdict.LEGACY_FAULT)
    if account.reproduced is False:
        return account
    if printed is None and (difference := _unlike_a_search(bound, replay)):
        return replace(account, difference=difference)
    return _by_descent(account, replay, Minimum.below(bound, replay.x))


def _replay(bound: BoundModel, run: AssessmentRun, old: OldRun) -> tuple[Replay | None, str]:
    """The replay, or else what differs. The results file stands in for estimates that are missing or of another run."""
    printed, difference = old.printed, other_parameters(old, run.setup, bound.description)
    replay = None if difference or old.estimates is None else at_estimates(bound, old.estimates)
    if printed is None or (replay and (replay.gives(printed) or _meets_a_fault(run))):
        return replay, difference
    if count := other_count(printed, run):
        return replay, difference or count
    by_stock = printed.numbers_by_stock if run.dynamics.mixing == "overlap" else None
    numbers = printed.numbers if by_stock is None else by_stock
    from_results = at_printed_numbers(bound, numbers, start_near(bound, estimate_of(run)))
    if from_results.gives(printed) or not (replay or difference):
        return from_results, ""
    return replay, difference


def _meets_a_fault(run: AssessmentRun) -> bool:
    """Whether the inputs meet a fault of the old program. One that only its peels meet does not count."""
    return any(text.startswith(ANOTHER_ANSWER) and "retrospective peel" not in text for text in run.warnings)


def _unlike_a_search(bound: BoundModel, replay: Replay) -> str:
    """A simplex stalls where several parameters must move together, not where one alone leads well downhill."""
    name, gain = best_single_step(bound, replay)
    if gain < PLAIN_STEP:
        return ""
    return (
        f"a search on these data would not have stopped at the old estimates, because changing {name} alone can lower "
        f"the objective by {gain:.3g}"
    )


def _by_descent(account: Account, replay: Replay, end: Minimum) -> Account:
    objective, ssb = account.run.summary["objective"], account.fitted_ssb
    ends_at_fit = end.matches(objective, ssb)
    gained, remaining = replay.objective - end.point.value, end.point.value - objective
    end_explains_it = _near(replay, end.point.value, end.ssb) or remaining > gained
    if end.point.value < objective - SAME_OBJECTIVE:
        verdict = Verdict.LOWER_MINIMUM
    elif _near(replay, objective, ssb):
        verdict = Verdict.AGREES
    elif end.confirmed and end_explains_it and not ends_at_fit:
        verdict = Verdict.ANOTHER_MINIMUM
    else:
        verdict = Verdict.STOPPED_SHORT
    return replace(account, verdict=verdict, end=end, ends_at_fit=ends_at_fit)


def _near(replay: Replay, objective: float, ssb: Floats) -> bool:
    return replay.objective - objective < SMALL_GAIN and abs(largest_change(ssb, replay.ssb)) < SAME_SSB
