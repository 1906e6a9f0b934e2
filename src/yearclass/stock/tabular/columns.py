"""Which columns of a table hold labels, and which hold values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from yearclass.common import limits
from yearclass.stock.tabular.labels import Age, age_label, plain_age, year_label
from yearclass.stock.tabular.notes import opens_with_figure
from yearclass.stock.tabular.spelling import NOTE_COLUMNS, is_number, is_value, text
from yearclass.stock.tabular.table import Table

SUMMARY = re.compile(r"total|sum\b|mean|average|tonsland|sopcof", re.IGNORECASE)
"""How the label of a row or column of totals begins."""
_TWO_DIGIT_YEARS = 50
_FLR_DIMENSIONS = ("unit", "season", "area", "iter")


@dataclass
class Columns:
    """The positions of the labels, and of the values. The header may give each column of values an age or a year."""

    index: int | None
    zone: int | None
    year: int | None
    age: int | None
    values: list[int] = field(default_factory=list)
    ages: dict[int, Age] = field(default_factory=dict)
    years: dict[int, int] = field(default_factory=dict)

    @property
    def labels(self) -> tuple[int | None, ...]:
        """The positions of all the labels."""
        return self.index, self.zone, self.year, self.age


def columns_of(table: Table, warnings: list[str], extras: Sequence[str], named: bool) -> Columns:
    """The columns of a table with ages across, with years across, or with a row a value.

    `extras` are further columns that are in use. In a `named` table, each row belongs to an index.
    """
    columns = Columns(table.column("index"), table.column("zone"), table.column("year"), table.column("age"))
    others = [i for i, name in enumerate(table.keys) if i not in columns.labels and name not in extras]
    if _is_flr_frame(table):
        columns.values = [table.keys.index("data")]
        others = _without_flr_dimensions(table, others)
    elif table.years_across:
        _years_across(table, columns, others, named)
    elif any(plain_age(table.header.cells[i]) for i in others) or len(_numbered_ages(table, others)) > 1:
        _ages_across(table, columns, others)
    else:
        columns.values = [_value_column(table, others)]
    unused = [i for i in others if i not in (*columns.labels, *columns.values)]
    account_for(table, unused, bool(columns.ages or columns.years), warnings)
    return columns


def _is_flr_frame(table: Table) -> bool:
    """Whether the columns are those of FLR's `as.data.frame`."""
    return {"year", "data", *_FLR_DIMENSIONS} <= set(table.keys)


def _without_flr_dimensions(table: Table, others: list[int]) -> list[int]:
    """The other columns, less those of FLR's further dimensions. Each must have one level."""
    dimensions = [i for i in others if table.keys[i] in (*_FLR_DIMENSIONS, "slot")]
    for column in dimensions:
        if len(levels := {text(cell) for cell in table.filled(column)}) > 1:
            cause = f"expected one {table.keys[column]}, found {len(levels)}"
            raise table.error(f"{cause}: keep the rows of only one, or combine them in FLR first", table.header)
    return [i for i in others if i not in dimensions]


def _years_across(table: Table, columns: Columns, others: list[int], named: bool) -> None:
    """The labels are to the left of the years, whatever the corner says."""
    columns.years = {i: table.year(table.header, i) for i in others if year_label(table.header.cells[i])}
    columns.values = list(columns.years)
    left = [i for i in range(min(columns.values)) if i in (*others, columns.year) and table.filled(i)]
    columns.year = None
    if named and columns.index is None:
        columns.index = next((i for i in left if not any(map(age_label, table.filled(i)))), None)
    left = [i for i in left if i != columns.index]
    if columns.age is not None or not left:
        return
    aged = [i for i in left if any(map(age_label, table.filled(i)))]
    aged = [i for i in aged if i > 0 or table.keys[i]] or aged  # R and pandas number their rows.
    if len(aged) > 1:
        raise table.error("expected one column of ages before the years, found several: name it 'age'", table.header)
    if aged or (len(table.rows) > 1 and columns.index is None and columns.zone is None):
        columns.age = (aged or left)[-1]
        ages = [text(cell) for cell in table.filled(columns.age) if age_label(cell)]
        table.remark("the years run across, and the rows are taken to be ages {}.", " to ".join(ages[:1] + ages[-1:]))


def _numbered_ages(table: Table, others: list[int]) -> list[int]:
    return [i for i in others if (label := age_label(table.header.cells[i])) and label.number is not None]


def _ages_across(table: Table, columns: Columns, others: list[int]) -> None:
    numbered = _numbered_ages(table, others)
    columns.values = [i for i in others if i in numbered or (age_label(table.header.cells[i]) and table.filled(i))]
    columns.ages = {i: table.age(table.header, i) for i in columns.values}
    ages = [age.number for age in columns.ages.values() if age.number is not None]
    if sorted(ages) != list(range(min(ages), min(ages) + len(ages))):
        found = ", ".join(map(str, ages[:12]))
        raise table.error(f"expected a header with consecutive ages, found {found}", table.header)
    limits.require_within(len(ages), limits.AGES, "ages", table.file, table.header.line)
    says_ages_down = columns.age is not None or re.fullmatch(r"ages?\W+years?", table.keys[0].replace("_", " "))
    if columns.year is None and columns.age is not None:
        columns.year, columns.age = columns.age, None
    elif columns.year is None and others[0] not in columns.values:
        columns.year = others[0]
    holds_years = columns.year is not None and all(map(year_label, table.filled(columns.year)))
    if min(ages) >= _TWO_DIGIT_YEARS and not holds_years:
        table.remark("the columns are read as ages {}. If they are years, write them in full.", f"from {min(ages)}")
    if says_ages_down and (columns.age is not None or not holds_years):
        cause = "expected calendar years across or down, found ages both ways"
        raise table.error(f"{cause}: put the years down, in a column 'year'", table.header)


def _value_column(table: Table, others: list[int]) -> int:
    if (column := table.column("value")) is not None:
        return column
    named = [i for i in others if table.keys[i]]
    for candidates in (named, [i for i in named if any(map(is_value, table.filled(i)))]):
        if len(candidates) == 1:
            return candidates[0]
    found = ", ".join(f"'{text(table.header.cells[i])}'" for i in named[:8]) or "neither"
    raise table.error(f"expected one column for each age, or one named 'value', found {found}", table.header)


def holds_notes(table: Table, column: int) -> bool:
    """Whether a column has words in it and no number, or is a remark that stands apart from the header."""
    if cells := table.filled(column):
        has_figures = any(is_number(cell) or opens_with_figure(cell) for cell in cells)
        return not (has_figures or all(map(is_value, cells)))
    return table.keys[column] in NOTE_COLUMNS or (column > 0 and not table.keys[column - 1])


def account_for(table: Table, unused: list[int], wide: bool, warnings: list[str]) -> None:
    """An unused column gets a warning, unless it may be an age or a year, which must not be lost."""
    for column in unused:
        name, cells = text(table.header.cells[column]), table.filled(column)
        if not cells or (column == 0 and not name and all(map(is_number, cells))):  # R and pandas number their rows.
            continue
        may_be_label = not name or (re.search(r"\d|\+|plus", name.casefold()) and not SUMMARY.match(name))
        if wide and may_be_label and any(map(is_number, cells)) and not _stands_apart(table, column, unused):
            wanted = "a year" if table.years_across else "an age such as 3 or 8+"
            raise table.error(f"expected {wanted} over column {column + 1}, found '{name}'", table.header)
        warnings.append(f"The column '{name or column + 1}' of {table.title} is not used.")


def _stands_apart(table: Table, column: int, unused: list[int]) -> bool:
    """Whether an empty column lies between this one and the last that is used."""
    last_used = max(i for i in range(len(table.keys)) if i not in unused)
    return table.grid and any(not table.keys[i] and not table.filled(i) for i in range(last_used + 1, column))
