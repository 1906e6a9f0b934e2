"""Figures and tables as files for a paper."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from yearclass.common.errors import InputError, unknown_name
from yearclass.common.progress import announce
from yearclass.formats.output.manifest import FIGURE_PREFIX, WORKBOOK
from yearclass.formats.output.store import Writer
from yearclass.formats.output.stored_result import StoredResult

if TYPE_CHECKING:
    from yearclass.report.parts import Section

FIGURE_FORMATS = ("png", "pdf", "svg")


def figure_formats(given: str | Sequence[str] | None) -> list[str]:
    """One format, several with commas between them, or a list."""
    words = [] if given is None else given.split(",") if isinstance(given, str) else given
    formats = list(dict.fromkeys(str(word).strip().lower().removeprefix(".") for word in words))
    for name in formats:
        if name not in FIGURE_FORMATS:
            raise InputError(unknown_name("figure format", name, FIGURE_FORMATS))
    return formats


def exporter(record: StoredResult, figures: Sequence[str], tables: bool) -> Writer:
    """A writer of every figure in each of these formats, and of the workbook."""

    def write(folder: Path) -> None:
        if figures:
            announce("Drawing the figures")
            _write_figures(record, figures, folder)
        if tables:
            from yearclass.formats.output.excel import write_sheets
            from yearclass.report.workbook import sheets

            write_sheets(folder / WORKBOOK, sheets(record))

    return write


def _write_figures(record: StoredResult, formats: Sequence[str], folder: Path) -> None:
    from yearclass.report.contents import advice_contents, contents
    from yearclass.report.result_to_report import ResultToReport

    if record.run is not None:
        sections = contents(ResultToReport(record.run, record.advice, record.checks))
    else:
        assert record.advice is not None
        sections = advice_contents(record.advice, {})
    write_figures(sections, formats, folder)


def write_figures(sections: "Sequence[Section]", formats: Sequence[str], folder: Path) -> None:
    """Every figure of a page in each of these formats, and a table of their captions."""
    from yearclass.formats.cells import write_csv
    from yearclass.report.figures import charts_of, save_for_print

    charts = charts_of(sections)
    for name, chart in charts.items():
        save_for_print(chart, [folder / f"{FIGURE_PREFIX}{name}.{suffix}" for suffix in formats])
    captions = ([FIGURE_PREFIX + name, chart.title, chart.caption] for name, chart in charts.items())
    write_csv(folder / f"{FIGURE_PREFIX}captions.csv", [["file", "title", "caption"], *captions])
