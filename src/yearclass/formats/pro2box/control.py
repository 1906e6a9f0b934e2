"""The control file."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from yearclass.common import limits
from yearclass.common.errors import InputError
from yearclass.formats.fortran import parse_number
from yearclass.formats.pro2box.lines import Lines, whole, within

DIFFUSION, OVERLAP, SEXES = 1, 2, 3
TEXT, BINARY, VPA_TEXT = 0, 1, -1
REQUIRED = ("quota", "abundance", "fishing mortality", "weight", "catch", "natural mortality")
OPTIONAL = ("vulnerability", "spawner-recruit", "transfer", "discard", "recruitment modifier", "N error", "F error")
_FLEETS = 100
_FILE = re.compile(r"""\s*([+-]?\d{1,9})(?:\.0*)?(?:[\s,]+(?:'([^']*)'|"([^"]*)"|([^\s,]+))|[\s,]*$)""")


@dataclass(frozen=True)
class Named:
    """A file that the control file names, with its type code."""

    kind: int
    name: str
    line: int


@dataclass(frozen=True)
class Group:
    """One stock or sex. `growth` has the nine entries of the spawners' line, and then of each fleet's."""

    fleets: int
    plus_age: float
    maturity: list[float]
    growth: list[list[float]]
    line: int


@dataclass(frozen=True, kw_only=True)
class Control:
    """The entries of a control file. `lines` has the line of those that are checked later."""

    path: Path
    model: int
    replicates: int
    culled: bool
    interval: float
    seed: int
    patch: int
    benchmark_group: int
    limiting_sex: int
    sex_share: float
    weight_method: int
    years: range
    last_projected: int
    first_age: int
    last_ages: tuple[int, ...]
    selectivity_years: tuple[int, int] | None
    recruit_years: tuple[int, int]
    spawner_years: tuple[int, int]
    lognormal: bool
    groups: tuple[Group, ...]
    files: dict[str, Named]
    lines: dict[str, int]
    warnings: list[str]
    m_spread: float = 0.0
    bias_correction: bool = False
    estimate_rho: bool = False
    spr_targets: tuple[float, ...] = (0.2, 0.3, 0.4)
    f_ratio: float | None = None

    @property
    def two_sexes(self) -> bool:
        """Whether the groups are sexes."""
        return self.model == SEXES and len(self.groups) == 2

    @property
    def stocks(self) -> int:
        """How many groups have their own recruitment and quotas."""
        return 1 if self.two_sexes else len(self.groups)

    @property
    def ages(self) -> range:
        """Those of the group that has the most."""
        return range(self.first_age, max(self.last_ages) + 1)

    @property
    def widths(self) -> list[int]:
        """Each group's number of ages."""
        return [last - self.first_age + 1 for last in self.last_ages]

    @property
    def fleets(self) -> tuple[int, ...]:
        """Each group's number of fleets."""
        return tuple(group.fleets for group in self.groups)

    @property
    def horizon(self) -> int:
        """The number of projected years."""
        return self.last_projected - self.years[-1]


def recognise(path: Path) -> bool:
    """Whether a file starts as a PRO-2BOX control file does: a model, one group or two, and no title or file name."""
    try:
        file = Lines(Path(path))
        starts = [file.take_line("a line")[1].replace(",", " ").split() for _ in range(5)]
    except InputError:
        return False
    numbers = [[parse_number(word) for word in words[:2]] for words in starts]
    alone = [len(pair) == 1 or pair[1] is None for pair in numbers]
    return numbers[0][0] in (1, 2, 3) and numbers[1][0] in (1, 2) and sum(alone) >= 4


def read_control(path: Path) -> Control:
    """Read it. It may stop anywhere after the required files."""
    file = Lines(path)
    lines: dict[str, int] = {}

    def one(what: str, low: int = -(2**31), high: int = 2**31) -> int:
        record = file.record(what)
        lines[what] = record.line
        return whole(record, what, low, high)

    model, count = one("the model type", 1, 3), one("the number of groups", 1, 2)
    sexes = model == SEXES and count == 2
    replicates = one("the number of replicates", -limits.DRAWS, limits.DRAWS)
    interval = within(file.record("the confidence interval"), "a percentage", 0, 100)
    seed, patch = one("the seed"), one("the number of recruitments to replace")
    benchmark_group = one("the group of the reference points", *((1, 3) if count == 2 else ()))
    limiting_sex = one("the sex that limits recruitment", *((1, 3) if sexes else ()))
    sex_share = within(file.record("the share of sex 1"), "a share", *((1e-9, 1 - 1e-9) if sexes else (-1e9, 1e9)))
    weight_method = one("the weight method", 0, 2)
    years, last_projected = _years(file)
    first_age, last_ages = _ages(file, count, sexes, len(years))
    if patch > (most := min(min(last_ages) - first_age, len(years) - first_age)):
        line = lines["the number of recruitments to replace"]
        raise InputError(f"expected at most {most} recruitments to replace, found {patch}", path, line)
    selectivity_years = _selectivity_years(file, years)
    record = file.record("the years of recruits and spawners")
    lines["years"] = record.line
    spans = [record.integer("a year") for _ in range(4)]
    lognormal = one("the error type", 1, 2) == 1
    groups = tuple(_group(file, last - first_age + 1) for last in last_ages)
    if sexes and groups[0].fleets != groups[1].fleets:
        found = f"{groups[0].fleets} and {groups[1].fleets}"
        raise InputError(f"expected the same number of fleets for both sexes, found {found}", path, groups[1].line)
    files = {what: _named(file, what) for what in (*REQUIRED, *OPTIONAL) if what in REQUIRED or not file.finished}
    extras = _extras(file)
    return Control(
        path=path, model=model, replicates=abs(replicates), culled=replicates < 0, interval=interval, seed=abs(seed),
        patch=max(patch, 0), benchmark_group=benchmark_group, limiting_sex=limiting_sex, sex_share=sex_share,
        weight_method=weight_method, years=years, last_projected=last_projected, first_age=first_age,
        last_ages=last_ages, selectivity_years=selectivity_years, recruit_years=(spans[0], spans[1]),
        spawner_years=(spans[2], spans[3]), lognormal=lognormal, groups=groups, files=files, lines=lines,
        warnings=file.faults(), **extras,
    )  # fmt: skip


def _years(file: Lines) -> tuple[range, int]:
    record = file.record("the years")
    first = record.integer("the first year")
    last = whole(record, "the last data year", first + 1, first + limits.YEARS - 1)
    return range(first, last + 1), whole(record, "the last projected year", last + 1, last + limits.YEARS)


def _ages(file: Lines, groups: int, sexes: bool, years: int) -> tuple[int, tuple[int, ...]]:
    record = file.record("the ages")
    first = whole(record, "the first age", 0, years - 1)
    last = tuple(whole(record, "the plus group", first + 1, first + limits.AGES - 1) for _ in range(groups))
    if not sexes and last[0] != last[-1]:
        raise record.error(f"expected the same plus group for both stocks, found {last[0]} and {last[1]}")
    return first, last


def _selectivity_years(file: Lines, years: range) -> tuple[int, int] | None:
    record = file.record("the selectivity years")
    first = record.integer("a year")
    if first < 0 or (last := record.integer("a year")) < 0:
        return None
    if not years[0] <= first <= last <= years[-1]:
        raise record.error(f"expected selectivity years from {years[0]} to {years[-1]}, found {first} to {last}")
    return first, last


def _group(file: Lines, ages: int) -> Group:
    fleets = whole(file.record("the number of fleets"), "a number of fleets", 1, _FLEETS)
    age = file.record("the mean age of the plus group")
    plus_age = age.number("an age")
    record = file.record("maturity")
    maturity = record.row(ages, "maturity at age")
    if min(maturity) < 0:
        raise record.error(f"expected maturity of 0 or more, found {min(maturity):g}")
    growth = []
    for _ in range(1 + fleets):
        record = file.record("a growth curve")
        growth.append(record.row(9, "the curve"))
        if not 0 <= growth[-1][7] <= 12:
            raise record.error(f"a growth curve: expected a month from 0 to 12, found {growth[-1][7]:g}")
    return Group(fleets, plus_age, maturity, growth, age.line)


def _named(file: Lines, what: str) -> Named:
    line, text = file.take_line(f"the {what} file")
    if not (match := _FILE.match(text)):
        found = text.strip()[:40]
        raise InputError(f"expected the type and name of the {what} file, found '{found}'", file.path, line)
    return Named(int(match[1]), match[2] or match[3] or match[4] or "", line)


def _extras(file: Lines) -> dict[str, Any]:
    """The entries that version 3 added."""
    extras: dict[str, Any] = {}
    if not file.finished:
        extras["m_spread"] = max(within(file.record("the spread of M"), "a fraction", -1e9, 1), 0.0)
    if not file.finished:
        record = file.record("bias correction and autocorrelation")
        extras |= {name: record.number("a switch") > 0 for name in ("bias_correction", "estimate_rho")}
    if not file.finished:
        record = file.record("the SPR targets")
        extras["spr_targets"] = tuple(within(record, "an SPR target", 0.001, 0.999) for _ in range(3))
    if not file.finished and (f_ratio := file.record("the F ratio").number("a ratio")) not in (0, -999):
        extras["f_ratio"] = f_ratio
    return extras
