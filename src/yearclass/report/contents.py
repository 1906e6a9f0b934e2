"""The order of a report."""

from yearclass.report.parts import Section, sections
from yearclass.report.sections import history
from yearclass.report.subject import Subject


def contents(subject: Subject) -> list[Section]:
    """Every section that has something to show."""
    return sections({"Stock history": history.items(subject)})
