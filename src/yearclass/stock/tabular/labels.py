"""Years and ages as working groups write them."""

import re
from datetime import date
from typing import Any, NamedTuple

from yearclass.stock.tabular.spelling import DASHES, text, unmarked

CALENDAR = range(1000, 3000)
"""A label in this range is a year, and never an age."""

_PLAIN_AGE = re.compile(r"(?:ages?|a|x)?[ _.]?(\+)?(\d{1,4})(?:[.,]0)?(\.|[ _]?(?:\+|plus))?", re.ASCII)
_GROUP = r"(?:gp|grp|group)\.?"
_PLUS = rf"(?:(?:\+|plus|\.)[ _.-]?(?:{_GROUP})?|pg|(?:and|&|or) (?:over|older|above|more|up))"
_WORDED_AGE = re.compile(rf"(?:ages?|a|x)?[ _.-]?(>=|≥)? ?(\d{{1,3}})[ _-]?(\(\+\)|{_PLUS})?", re.ASCII)
_PLUS_GROUP = re.compile(rf"(?:age[ _]?|x\.)?(?:(?:\+|plus)[ _.-]?(?:{_GROUP})?|gp|pg|older)")
_OLDER_THAN = re.compile(r"(?:ages? ?)?> ?(\d{1,3})", re.ASCII)
_WINTER_RINGS = re.compile(r"(?<=[\d+])[ _.-]?(?:wr|\(wr\)|(?:winter[ -])?ring(?:s|ers?)?)(?=\+?$)")
_YEAR = re.compile(r"(?:x|y|yr|year)?[ _.]?(\d{4})(?:[.,]00?|\.|\d\))?", re.ASCII)
_FISHING_YEAR = re.compile(rf"(?:x|fy)? ?(\d{{4}}) ?(?:[/_{DASHES}]|(?<=x\d{{4}})\.) ?(\d{{1,2}}|\d{{4}})", re.ASCII)


class Age(NamedTuple):
    """An age, and whether it is marked as a plus group. `+gp` has no number of its own."""

    number: int | None
    plus: bool = False


class Year(NamedTuple):
    """A calendar year, or the first of the two that a fishing year spans."""

    number: int
    split: bool = False


def plain_age(cell: Any) -> Age | None:
    """The age in `3`, `Age 3`, `X3` or `8+`: the spellings that cannot be the name of an index."""
    match = _PLAIN_AGE.fullmatch(text(cell).casefold())
    return match and Age(int(match[2]), bool(match[1] or match[3]))


def age_label(cell: Any) -> Age | None:
    """An age in any spelling, such as `8+gp`, `8 and over`, `+gp`, `>7`, `3 wr` or `3*`."""
    word = _WINTER_RINGS.sub("", unmarked(text(cell), letters=False).casefold())
    if match := _OLDER_THAN.fullmatch(word):
        return Age(int(match[1]) + 1, plus=True)
    if age := plain_age(word):
        return age
    if match := _WORDED_AGE.fullmatch(word):
        return Age(int(match[2]), bool(match[1] or match[3]))
    return Age(None, plus=True) if _PLUS_GROUP.fullmatch(word) else None


def year_label(cell: Any) -> Year | None:
    """The year in `2005`, `X2005`, `2005*`, `2005/06`, `2005-2006` or `1999-00`."""
    if isinstance(cell, date):  # Excel turns a typed 2005-06 into 1 June 2005.
        return Year(cell.year, split=True) if (cell.month, cell.day) == ((cell.year + 1) % 100, 1) else None
    word = unmarked(text(cell)).casefold()
    match = _YEAR.fullmatch(word) or _FISHING_YEAR.fullmatch(word)
    if not match or (first := int(match[1])) not in CALENDAR:
        return None
    if match.re is _YEAR:
        return Year(first)
    return Year(first, split=True) if str(first + 1).endswith(match[2]) else None


def is_short_fishing_year(cell: Any) -> bool:
    """Whether a cell is such as `01/02`, which names no century."""
    match = re.fullmatch(rf"(\d\d) ?[/{DASHES}] ?(\d\d)", text(cell), re.ASCII)
    return bool(match and (int(match[1]) + 1) % 100 == int(match[2]))


def short_year_cause(cell: Any) -> str:
    """Why such a year is refused, and the remedy."""
    return f"expected a year with its century, found '{text(cell)}': write the first year in full, as in 2001/02"


def is_label(cell: Any) -> bool:
    """Whether a cell is a year or an age."""
    return bool(age_label(cell) or year_label(cell))
