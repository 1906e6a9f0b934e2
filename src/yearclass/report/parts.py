"""What a page is made of. These hold values only; `drawing` and the templates show them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from yearclass.common.arrays import Floats
from yearclass.report.looks import Look
from yearclass.report.numerals import cell

type Scale = Literal["from zero", "linear", "log", "whole"]


@dataclass(frozen=True)
class Axis:
    """A label with its units. `names` label the whole numbers from 0."""

    label: str
    scale: Scale = "from zero"
    limits: tuple[float, float] | None = None
    names: Sequence[str] = ()


YEARS, AGES = Axis("Year", "whole"), Axis("Age (years)", "whole")


@dataclass(frozen=True, eq=False)
class Mark:
    """A look, and the values that its kind needs."""

    kind: Literal["plot", "band", "bars", "across", "upright", "bubbles", "words"]
    look: Look
    values: tuple[Floats, ...]
    text: str = ""


@dataclass(eq=False)
class Panel:
    """One pair of axes. Each method adds a mark and returns the panel."""

    title: str
    x: Axis
    y: Axis
    note: str = ""
    marks: list[Mark] = field(default_factory=list)

    def _add(self, kind: Any, look: Look, *values: ArrayLike) -> Self:
        arrays = (np.atleast_1d(np.asarray(x, dtype=float)) for x in values)
        finite = tuple(np.where(np.isfinite(x), x, np.nan) for x in arrays)
        if not np.isnan(finite[-1]).all():
            self.marks.append(Mark(kind, look, finite))
        return self

    def plot(self, x: ArrayLike, y: ArrayLike, look: Look) -> Self:
        """A line, dots or rings, as the look says."""
        return self._add("plot", look, x, y)

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, look: Look) -> Self:
        """The area between two lines."""
        return self._add("band", look, x, low, high)

    def bars(self, x: ArrayLike, height: ArrayLike, look: Look) -> Self:
        """Bars from 0, at whole numbers."""
        return self._add("bars", look, x, height)

    def spans(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, look: Look) -> Self:
        """Upright strokes."""
        x, low, high, gap = np.broadcast_arrays(x, low, high, np.nan)
        return self.plot(np.column_stack([x, x, gap]).ravel(), np.column_stack([low, high, gap]).ravel(), look)

    def across(self, y: float, look: Look) -> Self:
        """A level line from side to side."""
        return self._add("across", look, y)

    def upright(self, x: float, look: Look) -> Self:
        """A line from bottom to top."""
        return self._add("upright", look, x)

    def bubbles(self, x: ArrayLike, y: ArrayLike, area: ArrayLike, look: Look) -> Self:
        """Circles. An area of 1 has the look's diameter."""
        return self._add("bubbles", look, x, y, area)

    def words(self, x: float, y: float, text: str, look: Look) -> Self:
        """Text beside a place, on the side that faces the middle of the panel."""
        self.marks.append(Mark("words", look, (np.array([x, y]),), text))
        return self

    @property
    def empty(self) -> bool:
        """Whether it has nothing but guide lines."""
        return all(mark.kind in ("across", "upright", "words") for mark in self.marks)


@dataclass(frozen=True, eq=False)
class Table:
    """Text in rows, of which the first `stub` columns name the row. `tones` gives cells a class, by row and column."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    stub: int = 1
    tones: Mapping[tuple[int, int], str] = field(default_factory=dict)
    folded: bool = False
    half: bool = False
    wraps: bool = False
    """Whether its columns run on to further lines, so that none is hidden on a narrow screen."""

    @classmethod
    def of(cls, title: str, columns: Mapping[str, Iterable[Any]], **others: Any) -> Self:
        """From columns of values, by heading."""
        rows = [[cell(value) for value in row] for row in zip(*columns.values(), strict=True)]
        return cls(title, list(columns), rows, **others)

    @classmethod
    def crossed(cls, title: str, frame: pd.DataFrame, corner: str, **others: Any) -> Self:
        """From a frame whose labels name its rows and columns. `corner` heads the first column."""
        rows = [[cell(label), *map(cell, row)] for label, row in zip(frame.index, frame.to_numpy().tolist())]
        return cls(title, [corner, *map(cell, frame.columns)], rows, **others)


@dataclass(frozen=True, eq=False)
class Chart:
    """A figure with its table twins. `name` is the one that Python asks for."""

    name: str
    title: str
    caption: str
    drafts: Sequence[Panel]
    tables: Sequence[Table]
    square: bool = False
    in_pairs: bool = False

    @property
    def panels(self) -> list[Panel]:
        """The drafts that have something to show."""
        return [panel for panel in self.drafts if not panel.empty]

    @property
    def columns(self) -> int:
        """How many panels stand side by side on a wide page."""
        return {1: 1, 2: 2, 4: 2}.get(len(self.panels), 2 if self.in_pairs else 3)

    @property
    def legend(self) -> list[Look]:
        """The first look of each label."""
        found: dict[str, Look] = {}
        marks = (mark for panel in self.panels for mark in panel.marks if mark.kind != "words")
        for look in (mark.look for mark in marks if mark.look.label):
            found.setdefault(look.label, look)
        return list(found.values())


@dataclass(frozen=True)
class Verdict:
    """A finding: passed, failed, or `None`. `anchor` is its place on the page, and `remedy` what to try."""

    title: str
    passed: bool | None
    sentence: str
    anchor: str
    remedy: str = ""


@dataclass(frozen=True)
class Notes:
    """Whole sentences under a title."""

    title: str
    sentences: Sequence[str]


type Item = Chart | Table | Verdict | Notes


@dataclass(frozen=True, eq=False)
class Section:
    """A heading and what stands under it."""

    anchor: str
    title: str
    items: Sequence[Item]


def sections(drafts: Mapping[str, Iterable[Item]]) -> list[Section]:
    """Sections by title, without the items that are empty or the sections that this leaves empty."""
    found = (Section(title.lower().replace(" ", "-"), title, [*filter(_shows, x)]) for title, x in drafts.items())
    return [section for section in found if section.items]


def _shows(item: Item) -> bool:
    match item:
        case Chart():
            return bool(item.panels)
        case Table():
            return bool(item.rows)
        case Notes():
            return bool(item.sentences)
    return True
