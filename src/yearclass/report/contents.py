"""The order of a report."""

from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

from yearclass.projection.advice import Advice
from yearclass.report.advice_to_report import AdviceToReport
from yearclass.report.parts import Item, Section, sections
from yearclass.report.result_to_report import ResultToReport
from yearclass.report.sections import (
    checks,
    estimation,
    fit,
    history,
    ices,
    old_run,
    options,
    outlook,
    overlays,
    pooled,
    repeating,
    status,
)


def contents(reported: ResultToReport) -> list[Section]:
    """Every section that has something to show."""
    return sections({
        "The old run": old_run.items(reported),
        "Stock history": history.items(reported),
        "Members": overlays.members(reported),
        **(_of_advice(reported.advice) if reported.advice else {}),
        "Fit to the data": fit.items(reported),
        "Estimates": estimation.items(reported),
        "Checks": checks.items(reported),
        "To repeat this run": repeating.items(reported),
    })  # fmt: skip


def advice_contents(advice: Advice, provenance: Mapping[str, Any]) -> list[Section]:
    """Those of advice that has no one assessment beside it."""
    return sections(_of_advice(advice) | {"To repeat this run": repeating.of_advice(advice, provenance)})


def _of_advice(advice: Advice) -> dict[str, Iterable[Item]]:
    reported = AdviceToReport(advice)
    return {
        "Status": chain(ices.items(reported), status.items(reported)),
        "Advice": chain(options.items(reported), outlook.items(reported)),
        "Advice by member": pooled.items(reported),
    }
