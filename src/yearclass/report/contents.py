"""The order of a report."""

from yearclass.report.parts import Section, sections
from yearclass.report.sections import checks, estimation, fit, history, outlook, overlays, repeating, status
from yearclass.report.subject import Subject


def contents(subject: Subject) -> list[Section]:
    """Every section that has something to show."""
    return sections({
        "Stock history": history.items(subject),
        "Members": overlays.members(subject),
        "Status": status.items(subject),
        "Advice": outlook.items(subject),
        "Fit to the data": fit.items(subject),
        "Estimates": estimation.items(subject),
        "Checks": checks.items(subject),
        "To repeat this run": repeating.items(subject),
    })  # fmt: skip
