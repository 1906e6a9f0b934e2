"""The report of one result."""

from collections.abc import Mapping, Sequence
from typing import Any

from yearclass.projection.advice import Advice
from yearclass.report.contents import contents
from yearclass.report.headline import headline
from yearclass.report.html import fill
from yearclass.report.subject import Subject
from yearclass.results.check import Check
from yearclass.results.run import Run


def render(run: Run, advice: Advice | None, checks: Sequence[Check], provenance: Mapping[str, Any]) -> str:
    """One self-contained HTML page."""
    subject = Subject(run, advice, checks, provenance)
    stock = subject.stock
    ages = subject.age_names()
    facts = [subject.method_title, f"{stock.years[0]}–{stock.years[-1]}", f"ages {ages[0]}–{ages[-1]}", subject.source]
    return fill("report.html", contents(subject), title=stock.name, facts=facts, first=headline(subject))
