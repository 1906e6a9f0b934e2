"""Sections as one HTML file that needs nothing else."""

import re
from collections.abc import Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from yearclass.common.words import encodable
from yearclass.report.drawing import house_style
from yearclass.report.parts import Chart, Section, Table
from yearclass.report.svg import Easel

_NUMERIC = re.compile(r"[-+<>–∞]?[\d.,e%+-]*∞?(?: to .*| \(.*\))?")


def fill(template: str, sections: Sequence[Section], **values: Any) -> str:
    """A page from one of the templates. Every value is escaped."""
    environment = Environment(
        loader=PackageLoader("yearclass.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"kind": lambda item: type(item).__name__, "wordy": _wordy}
    charts = [item for section in sections for item in section.items if isinstance(item, Chart)]
    with house_style():
        easel = Easel()
        pictures = {chart.name: [easel.picture(chart, panel) for panel in chart.panels] for chart in charts}
    environment.globals |= {"pictures": pictures}
    return encodable(environment.get_template(template).render(sections=sections, plot_styles=easel.styles(), **values))


def _wordy(table: Table) -> set[int]:
    """The columns that hold words, and so align to the left."""
    return {i for i, column in enumerate(zip(*table.rows)) if not all(map(_NUMERIC.fullmatch, column))}
