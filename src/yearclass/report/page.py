"""The report of one result."""

from collections.abc import Mapping, Sequence
from typing import Any

from yearclass.projection.advice import Advice
from yearclass.report.contents import contents
from yearclass.report.headline import headline
from yearclass.report.html import fill
from yearclass.report.result_to_report import ResultToReport
from yearclass.results.check import Check
from yearclass.results.run import AssessmentRun


def render(run: AssessmentRun, advice: Advice | None, checks: Sequence[Check], provenance: Mapping[str, Any]) -> str:
    """One self-contained HTML page."""
    reported = ResultToReport(run, advice, checks, provenance)
    stock = reported.stock
    ages = reported.age_names()
    facts = [
        reported.method_title,
        f"{stock.years[0]}–{stock.years[-1]}",
        f"ages {ages[0]}–{ages[-1]}",
        reported.source,
    ]
    return fill("report.html", contents(reported), title=stock.name, facts=facts, first=headline(reported))
