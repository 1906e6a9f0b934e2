"""Advice as users hold it."""

from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Self

from yearclass.front import overview
from yearclass.projection import advice as computed

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Advice(computed.Advice):
    """Projections, reference points, and the tables and figures that managers decide from.

    `headline` has the advised catch, `catch_options` the alternatives, and `assumptions` and `warnings` what they rest
    on. `point` and `draws` hold the deterministic run and the random futures.
    """

    @classmethod
    def _of(cls, advice: computed.Advice) -> Self:
        """The same values, with figures."""
        if isinstance(advice, cls):
            return advice
        return cls(**{field.name: getattr(advice, field.name) for field in fields(advice)})

    def figure(self, name: str) -> "Figure":
        """A figure of the report, as a Matplotlib figure. An unknown name is answered with the choices."""
        from yearclass.report.contents import advice_contents
        from yearclass.report.figures import figure_from

        return figure_from(advice_contents(self, {}), name)

    def report(self, path: str | PathLike[str] | None = None) -> str:
        """Status and advice as one self-contained HTML page, also written to `path` if that is given."""
        from yearclass.report.page import render_advice

        page = render_advice(self, {})
        if path is not None:
            Path(path).write_text(page, encoding="utf-8")
        return page

    def _repr_html_(self) -> str:
        return overview.advice_html(self)
