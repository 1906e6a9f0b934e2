"""The order of a report."""

from yearclass.report.parts import Section, sections
from yearclass.report.result_to_report import ResultToReport
from yearclass.report.sections import checks, estimation, fit, history, outlook, overlays, repeating, status


def contents(reported: ResultToReport) -> list[Section]:
    """Every section that has something to show."""
    return sections({
        "Stock history": history.items(reported),
        "Members": overlays.members(reported),
        "Status": status.items(reported),
        "Advice": outlook.items(reported),
        "Fit to the data": fit.items(reported),
        "Estimates": estimation.items(reported),
        "Checks": checks.items(reported),
        "To repeat this run": repeating.items(reported),
    })  # fmt: skip
