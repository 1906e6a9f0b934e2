"""The first screen: status, advice, and what failed."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from yearclass.common.words import listed
from yearclass.inference.departure import DEPARTED
from yearclass.projection.advice import Advice
from yearclass.report.advice_card import advice_lines, key_table
from yearclass.report.advice_to_report import AdviceToReport
from yearclass.report.parts import Table, Verdict
from yearclass.report.result_to_report import ResultToReport
from yearclass.report.sections.checks import not_run, verdicts
from yearclass.report.sections.estimation import posterior_differs
from yearclass.report.sections.status import past_draws
from yearclass.report.status_card import Status, statuses, statuses_of_advice
from yearclass.stock.units import assumption_of

_ROOM = 900
"""Letters beside the status."""
_SAID_BY_VERDICTS = ("The sampler failed a convergence check", "The fit did not converge", DEPARTED)
_INTERVALS = "Medians, with 90% intervals."


@dataclass(frozen=True)
class Headline:
    """All that the first screen says. `coverage` is that check if it passed: its count is shown even then."""

    statuses: list[Status]
    status_note: str
    advice: list[str]
    scenarios: Table | None
    verdicts: list[Verdict]
    undiagnosed: str
    coverage: list[Verdict]
    warnings: list[str]

    @property
    def failed(self) -> list[Verdict]:
        """The checks that failed."""
        return [verdict for verdict in self.verdicts if verdict.passed is False]

    @property
    def crowded(self) -> bool:
        """Whether the failed checks need a wider column."""
        return _length(x.sentence + x.remedy for x in self.failed) > _ROOM

    @property
    def roomy(self) -> bool:
        """Whether the warnings fit under the failed checks."""
        return _length([*self.warnings, *(x.sentence + x.remedy for x in self.failed)]) < _ROOM


def _length(paragraphs: Iterable[str]) -> int:
    return sum(len(text) + 40 for text in paragraphs)


def headline(reported: ResultToReport) -> Headline:
    """The first screen of a result."""
    advice, found = reported.advice, verdicts(reported)
    warnings = dict.fromkeys((*reported.run.warnings, *(advice.warnings if advice else ())))
    without_draws = "The 90% intervals come from standard errors." * ("standard_errors" in reported.run.tables)
    note = without_draws if reported.run.draws is None else _INTERVALS
    note += (" The legacy point estimate comes from a different model: see Estimates.") * bool(
        posterior_differs(reported)
    )
    if advice is not None:
        same = np.allclose(advice.point.history["recruits"], reported.run.point["recruits"])
        used = ["apical F"] * (advice.framework == "iccat") + ["the projection's replaced recruitments"] * (not same)
        note += f" The ratios use {listed(used)}." if used else ""
    return Headline(
        statuses=statuses(reported),
        status_note=f"{note} {assumption_of(reported.stock.biomass_unit)}".strip(),
        advice=[] if advice is None else advice_lines(advice),
        scenarios=None if advice is None else key_table(AdviceToReport(advice)),
        verdicts=found,
        undiagnosed=_undiagnosed(reported),
        coverage=[verdict for verdict in found if verdict.anchor == "check-coverage" and verdict.passed],
        warnings=[warning for warning in warnings if not warning.startswith(_SAID_BY_VERDICTS)],
    )


def headline_of_advice(advice: Advice) -> Headline:
    """The first screen of advice that has no one assessment beside it, and so no checks."""
    reported = AdviceToReport(advice)
    note = _INTERVALS * (past_draws(advice) is not None) + " The ratios use apical F." * (not reported.is_ices)
    return Headline(
        statuses=statuses_of_advice(reported),
        status_note=f"{note} {assumption_of(advice.biomass_unit)}".strip(),
        advice=advice_lines(advice),
        scenarios=key_table(reported),
        verdicts=[],
        undiagnosed="This page has the projection alone. The checks are in the report of each assessment.",
        coverage=[],
        warnings=list(advice.warnings),
    )


def _undiagnosed(reported: ResultToReport) -> str:
    if reported.is_ensemble:
        return "Only convergence is checked here. The other checks are in each member's own report."
    if not reported.checks:
        return "Only convergence was checked. For the rest, run yearclass diagnose."
    missing = not_run(reported)
    return f"Not run: {listed(missing, len(missing))}. For those, run yearclass diagnose." if missing else ""
