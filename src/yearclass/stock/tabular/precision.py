"""CVs and standard errors that stand among the indices, under headers such as `CV` or `Trawl SE`."""

import math
import re
from collections.abc import Collection
from typing import NamedTuple

from yearclass.stock.tabular.entries import Entry
from yearclass.stock.tabular.spelling import unmarked
from yearclass.stock.tabular.table import Table

_LEVEL = r"(?:80|90|95|99|2 5|97 5)"
_LIMIT = r"(?:lower|upper|low|high|lwr|upr|[lu]c[li]|ci|conf(?:idence)? (?:int|interval|limit|bound)s?)"
_LIMIT_PART = rf"(?:{_LIMIT}|{_LEVEL}|cl|limit|bound)"
_KINDS = {
    "cv": r"c ?vs?|coef\w* (?:of )?var\w*|[rp]se",
    "sd": r"s ?[ed]|sem|(?:st|std|standard) ?(?:err|error|dev|deviation)s?|std|sigma",
    "other": (
        rf"var|variance|(?:margin of )?err(?:ors?)?|moe|[lu]{_LEVEL}"
        rf"|(?:{_LEVEL} ?)?{_LIMIT}(?: ?{_LIMIT_PART}){{0,3}}"
    ),
}
_LOG = r"(?:log|ln)(?: ?scale)?"
_QUANTILE = re.compile(r"(?:2[.,]5|5|95|97[.,]5) ?%")
_FILLERS = ("of", "index", "percent", "pct")
_COMPASS = ("ne", "nw", "sw")
_MEANINGS = {"cv": "CVs", "sd": "standard errors", "other": "errors, variances or confidence limits"}


class Precision(NamedTuple):
    """What a header says of a series: its kind, the other words in it, and its scale."""

    kind: str
    stem: list[str]
    percent: bool
    logarithmic: bool

    @property
    def is_relative(self) -> bool:
        """Whether it has no unit, and so gives a CV."""
        return self.kind == "cv" or self.percent or self.logarithmic


def precision_of(name: str) -> Precision | None:
    """The measure of precision that a name begins or ends with, if any."""
    if _QUANTILE.fullmatch(name):
        return Precision("other", [], percent=True, logarithmic=False)
    words = " ".join(_words(re.sub(r"\.\d+$", "", unmarked(name))))  # R and pandas number a repeated header.
    for kind, spelling in _KINDS.items():
        term = rf"(?P<before>{_LOG} ?)?(?:{spelling})(?P<after> ?{_LOG})?(?: percent| pct)?"
        if match := re.search(rf"\b{term}$", words) or re.match(rf"{term}\b(?! \d)", words):  # SD 25 is an area.
            stem = [word for word in words.replace(match[0], "").split() if word not in _FILLERS]
            percent = bool(re.search(r"%|percent|pct|\bpse\b", f"{name.casefold()} {words}"))
            return Precision(kind, stem, percent, bool(match["before"] or match["after"]))
    return None


def _words(name: str) -> list[str]:
    parted = re.sub(r"(?<=[a-z\d])(?=CV|SE|SD)", " ", name)
    return re.findall(r"[^\W_]+", parted.casefold())


def with_precision(
    table: Table, series: list[list[Entry]], described: Collection[str], warnings: list[str]
) -> list[Entry]:
    """The values of the indices among these columns or rows, with each CV or standard error joined to its index.

    A series that `index_details` describes is an index, whatever it is called.
    """
    names = [found[0].series for found in series]
    kinds = [None if _is_index(name, names, described) else precision_of(name) for name in names]
    indices = dict(enumerate(series))
    for position, name in enumerate(names):
        if (precision := precision_of(name)) is None:
            continue
        owner = _owner(names, kinds, position) if kinds[position] else None
        if owner is None and kinds[position] and precision.kind != "other" and not precision.stem:
            cause = f"expected an index, found '{name}', which seems to hold {_MEANINGS[precision.kind]}"
            raise table.error(f"{cause}: put the name of its index before it, as in 'Trawl {name}'", table.header)
        if owner is None or _is_doubtful(precision, series[position], series[owner]):
            if owner is not None or precision.kind != "other" or not precision.stem:
                warnings.append(suspicion(table, name, precision))
        elif precision.kind == "other":
            warnings.append(f"'{name}' in {table.title} seems to hold {_MEANINGS['other']}, so it is not used.")
            del indices[position]
        else:
            indices[owner] = _joined(table, indices[owner], indices.pop(position), precision)
            warnings.append(_taken(table, name, names[owner], precision))
    return [entry for found in indices.values() for entry in found]


def _is_index(name: str, names: list[str], described: Collection[str]) -> bool:
    """Whether a series is an index in spite of its name. Beside `NW`, `SE` is the south-east."""
    return name in described or ("se" in _words(name) and any(x in _COMPASS for other in names for x in _words(other)))


def _is_doubtful(precision: Precision, found: list[Entry], index: list[Entry]) -> bool:
    """Whether a name such as `Upper Bay`, or a `Trawl SE` that is mostly above `Trawl`, may be that of an area."""
    if not precision.stem or precision.is_relative:
        return False
    above = sum(error.value > entry.value for error, entry in zip(found, index))
    return precision.kind == "other" or above > len(found) / 2


def suspicion(table: Table, name: str, precision: Precision) -> str:
    """The warning for a series that is read as an index in spite of its name."""
    return f"'{name}' in {table.title} is read as an index, but its name suggests {_MEANINGS[precision.kind]}."


def _owner(names: list[str], kinds: list[Precision | None], position: int) -> int | None:
    """The one index that a measure of precision can belong to."""
    indices = [i for i, kind in enumerate(kinds) if kind is None]
    precision = kinds[position]
    if precision and (stem := precision.stem):
        same = [i for i in indices if _words(unmarked(names[i])) == stem]
        matches = same or [i for i in indices if set(stem) <= set(_words(names[i]))]
        return matches[0] if len(matches) == 1 else None
    each_has_its_own = all(i + 1 < len(kinds) and kinds[i + 1] for i in indices) and kinds[0] is None
    if each_has_its_own:
        return max(i for i in indices if i < position)
    return indices[0] if len(indices) == 1 else None


def _joined(table: Table, index: list[Entry], found: list[Entry], precision: Precision) -> list[Entry]:
    field = "cv" if precision.is_relative else "sd"
    values = {(entry.year, entry.age): _rescaled(entry.value, precision) for entry in found}
    if field in index[0].beside or len(values) < len(found) or values.keys() != {(x.year, x.age) for x in index}:
        cause = f"expected one {field} for each value of '{index[0].series}', found others in '{found[0].series}'"
        raise table.error(cause, found[0].row)
    return [entry._replace(beside={**entry.beside, field: values[entry.year, entry.age]}) for entry in index]


def _rescaled(value: float, precision: Precision) -> float:
    """A negative value is a placeholder. A lognormal value whose logarithm has the sd s has the CV √(exp(s²) - 1)."""
    if not value >= 0:
        return math.nan
    value = value / 100 if precision.percent else value
    if precision.logarithmic and precision.kind == "sd":
        return math.sqrt(math.expm1(value**2)) if value < 20 else math.inf
    return value


def _taken(table: Table, name: str, owner: str, precision: Precision) -> str:
    what = "CV" if precision.kind == "cv" else "standard error"
    if precision.percent:
        scale = ", in per cent"
    elif precision.kind == "sd":
        scale = ", on the log scale" if precision.logarithmic else ", in the units of that index"
    else:
        scale = ""
    otherwise = "If it is an index, give it a row in index_details."
    return f"'{name}' in {table.title} is taken to be the {what} of '{owner}'{scale}. {otherwise}"
