"""What a listed file says of itself. Its header, its name and its title are three witnesses, and any may be wrong."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from yearclass.common.errors import InputError
from yearclass.formats.lowestoft import contents as c
from yearclass.formats.lowestoft.lines import Lines
from yearclass.formats.lowestoft.stock_file import NO_DATA, TABLE, StockFile, read_number, read_stock_file
from yearclass.formats.lowestoft.tuning_file import is_tuning_file

_NAMES = {
    c.DISCARD_WEIGHT: r"wedis|dw$",
    c.DISCARD_NUMBERS: r"disnum|dn$",
    c.DISCARDS: r"diston",
    c.LANDED_FRACTION: r"lf$",
    c.CATCH: r"canum|lanum|catch[ _.-]?n(um\w*)?$|cn$",
    c.CATCH_WEIGHT: r"weca|weland|catch[ _.-]?(wt|weights?)$|cw$",
    c.STOCK_WEIGHT: r"west$|^west|stock[ _.-]?(wt|weights?)$|sw$",
    c.MORTALITY: r"natmor|natural[ _.-]?mort|^m$|nm$",
    c.MATURITY: r"matprop|matur|(^|[ _.-])mat$|mo$",
    c.F_BEFORE: r"fprop|propf|(f|harvest)[ _.-]?spwn|pf$",
    c.M_BEFORE: r"mprop|propm|m[ _.-]?spwn|pm$",
    c.OLDEST_F: r"fo$",
    c.LAST_YEAR_F: r"fn$",
    c.LANDINGS: r"caton|laton|landings$|la$",
}
_TITLES = {
    c.DISCARD_WEIGHT: r"discards?[ _.-](mean )?(weight|wt)|weights? (of|in) (the )?discards",
    c.DISCARD_NUMBERS: r"discards?[ _.-](in )?(numbers|at.age)",
    c.F_BEFORE: r"\bf\W+before|p\(f\)|prop\w* (of )?f\b|fishing mortality before",
    c.M_BEFORE: r"\bm\W+before|p\(m\)|prop\w* (of )?m\b|natural mortality before",
    c.MATURITY: r"matur",
    c.MORTALITY: r"natural mort",
    c.STOCK_WEIGHT: r"stock weight|weights?\b.* in (the )?stock",
    c.CATCH_WEIGHT: r"(catch|landings?) weight|weights?\b.* in (the )?(catch|landings)",
    c.CATCH: r"(catch|landings?)[ _.-](in )?(numbers|at.age)",
    c.LANDINGS: r"landings",
}
"""In both tables the first pattern that matches counts."""
_OTHER_NUMBERS = {27: c.FITTED_F, 28: c.FITTED_NUMBERS}
"""FLR writes the results of a fit under one pair of numbers, and reads them under another."""
_DISCARDS = re.compile(r"discard|(\b|_)disc", re.IGNORECASE)
_MORE_THAN_DISCARDS = re.compile(r"catch|land|total|stock|incl|excl|with|plus|\bno\b|[+&]", re.IGNORECASE)
_WEIGHTS = re.compile(r"weight|wt", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Evidence:
    """A file's witnesses, each of which is 0 if it is silent, and its table if that can be read.

    `words` are its name and its title.
    """

    header: int = 0
    name: int = 0
    title: int = 0
    is_tuning: bool = False
    table: StockFile | None = None
    words: tuple[str, str] = ("", "")

    @classmethod
    def of(cls, name: str, path: Path | None) -> Self:
        """The evidence on a listed name. A file that cannot be read has only that."""
        stem = Path(re.split(r"[\\/]", name)[-1] if path is None else path).stem
        if path is not None and is_tuning_file(path):
            return cls(is_tuning=True)
        header, title, table = 0, "", None
        if path is not None:
            with suppress(InputError):
                lines = Lines(path)
                title, number = lines.title, read_number(lines)
                header = _OTHER_NUMBERS.get(number, number if number in c.CONTENTS and number > 0 else 0)
                table = read_stock_file(path, one_value_a_year=True)
        return cls(header, _first_match(_NAMES, stem), _first_match(_TITLES, title), table=table, words=(stem, title))

    def could_hold(self, content: int) -> bool:
        """Whether the file's shape and values allow it. One that cannot be read is refused later, with its fault."""
        if self.is_tuning or content == c.TUNING:
            return self.is_tuning and content == c.TUNING
        if (table := self.table) is None:
            return True
        if table.layout == NO_DATA:
            return content == c.STOCK_WEIGHT
        if content in c.ONE_VALUE_A_YEAR:
            return table.values.shape[1] == 1
        if content in (c.CATCH, c.DISCARD_NUMBERS, c.TOTAL_NUMBERS):
            return table.layout == TABLE
        return True

    @property
    def votes(self) -> Counter[int]:
        """For each content that the file could hold, how many witnesses say that it does."""
        said = [self.header if c.TOTAL_OF.get(x) == self.header else x for x in (self.header, self.name, self.title)]
        return Counter(content for content in said if content and self.likely_holds(content))

    def votes_for_place(self, place: int) -> int:
        """How many witnesses give it this place in the standard list, where a total stands for its landings."""
        return sum(count for content, count in self.votes.items() if c.PART_OF.get(content, content) == place)

    @property
    def mentions_discards(self) -> bool:
        """Whether its name or its title speaks of discards at all."""
        return self.name in c.OF_DISCARDS or any(_DISCARDS.search(text) for text in self.words)

    def likely_holds(self, content: int) -> bool:
        """A stricter test than `could_hold`, for a file whose place does not speak for it."""
        if (table := self.table) is None or not self.could_hold(content):
            return self.could_hold(content)
        if content in (c.LANDINGS, c.DISCARDS, c.TOTAL):
            return table.by_year
        return not (content in c.PROPORTIONS and (table.values > 1).any())


def without_copied_header(file: Evidence, earlier: Sequence[Evidence]) -> Evidence:
    """A file of discards is often a copy of the file of landings. Its header then says only which kind it holds."""
    is_copy = any(other.header == file.header and not other.mentions_discards for other in earlier)
    if not (is_copy and file.header in c.TOTAL_OF and file.table):
        return file
    named, titled = (bool(_DISCARDS.search(text)) and not _MORE_THAN_DISCARDS.search(text) for text in file.words)
    if not (named or titled or file.name in c.OF_DISCARDS):
        return file
    if file.likely_holds(c.DISCARDS):
        kind = c.DISCARDS
    elif file.header == c.CATCH_WEIGHT or file.name == c.DISCARD_WEIGHT or _WEIGHTS.search(" ".join(file.words)):
        kind = c.DISCARD_WEIGHT
    elif file.header == c.CATCH:
        kind = c.DISCARD_NUMBERS
    else:
        return file
    return replace(file, header=0, name=kind if named else file.name, title=kind if titled else file.title)


def _first_match(patterns: dict[int, str], text: str) -> int:
    return next((content for content, pattern in patterns.items() if re.search(pattern, text, re.IGNORECASE)), 0)
