"""The report of one result, or of advice alone."""

from collections.abc import Mapping, Sequence
from typing import Any

from yearclass.projection.advice import Advice
from yearclass.report.contents import advice_contents, contents
from yearclass.report.headline import headline, headline_of_advice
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


def render_advice(advice: Advice, provenance: Mapping[str, Any]) -> str:
    """The page of a projection from PRO-2BOX's files, of pooled advice, or of any advice without its assessment."""
    past, future = advice.point.history["year"].values, advice.point.future["year"].values
    source = "PRO-2BOX's files" if advice.source == "pro2box" else f"a {advice.source}"
    if "members" in advice.further_tables:
        source = f"a pool of {len(advice.further_tables['members'])} results"
    draws = f"{advice.draws.future.sizes['draw']:,} random futures" if advice.draws else "the deterministic run alone"
    facts = [f"Projection from {source}", f"data {past[0]}–{past[-1]}", f"projected to {future[-1]}", draws]
    first = headline_of_advice(advice)
    return fill("report.html", advice_contents(advice, provenance), title=advice.name, facts=facts, first=first)
