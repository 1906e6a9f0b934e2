"""The tables that a control file names, in text or binary. Results are `[run or 1, year, group, age]`."""

from itertools import product
from pathlib import Path

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.common.errors import InputError
from yearclass.formats.fortran import Record, parse_number
from yearclass.formats.pro2box.control import BINARY, REQUIRED, TEXT, VPA_TEXT, Control
from yearclass.formats.pro2box.lines import Lines
from yearclass.formats.text import find_file, read_bytes, read_lines

_BY_RUN = ("abundance", "fishing mortality", "catch", "natural mortality", "transfer")
_LONGEST_NAME = 30


class Tables:
    """Reads the files of one control file, and keeps the list of them and of what was odd in them."""

    def __init__(self, control: Control) -> None:
        self.control = control
        self.files = [control.path]
        self.warnings = list(control.warnings)
        self.records = self._records()

    def _records(self) -> Integers:
        """The record of each run, counted from 0."""
        control = self.control
        records = np.arange(control.replicates + 1)
        if not control.culled:
            return records
        path = find_file(control.path.parent, "BAD.OUT", control.path, control.lines["the number of replicates"])
        self.files.append(path)
        firsts = (parse_number(words[0]) for line in read_lines(path) if (words := line.replace(",", " ").split()))
        bad = np.isin(records + 1, [number for number in firsts if number is not None])
        self.warnings.append(
            f"{bad[1:].sum()} of {control.replicates} replicates are listed in BAD.OUT and were left out; PRO-2BOX "
            "projects nothing when it is asked to do that."
        )
        if bad[0]:
            self.warnings.append("BAD.OUT lists record 1, the point estimate; it is still the deterministic run.")
        return records[~bad | (records == 0)]

    def find(self, what: str) -> tuple[Path, int] | None:
        """A file and its type; `None` for an optional one that is not in use."""
        control, named = self.control, self.control.files.get(what)
        kinds = (
            (TEXT, BINARY, VPA_TEXT) if what in _BY_RUN else (TEXT, BINARY) if what == "spawner-recruit" else (TEXT,)
        )
        if named is None:
            return None
        if named.kind not in kinds or (named.kind < 0 and what not in REQUIRED):
            if what in REQUIRED:
                cause = f"expected the {what} file's type to be {' or '.join(map(str, kinds))}, found {named.kind}"
                raise InputError(cause, control.path, named.line)
            if named.kind >= VPA_TEXT:
                self.warnings.append(f"The {what} file '{named.name}' has the type {named.kind}, so it is not used.")
            return None
        try:
            path = find_file(control.path.parent, named.name, control.path, named.line)
        except InputError:
            if what in REQUIRED:
                raise
            self.warnings.append(f"The {what} file '{named.name}' is missing; as in PRO-2BOX, the default is used.")
            return None
        self.files.append(path)
        if len(named.name) > _LONGEST_NAME:
            self.warnings.append(f"PRO-2BOX would cut the name '{named.name}' to {_LONGEST_NAME} characters.")
        if named.kind == VPA_TEXT or (named.kind == BINARY and what == "natural mortality"):
            self.warnings.append(f"The {what} file has the type {named.kind}, which PRO-2BOX cannot read.")
        return path, named.kind

    def required(self, what: str) -> tuple[Path, int]:
        """A file that must be there, and its type."""
        found = self.find(what)
        assert found is not None
        return found

    def by_year(self, what: str) -> Floats:
        """Numbers or F."""
        path, kind = self.required(what)
        if kind != TEXT:
            return self._runs(path, kind, what)
        control, file = self.control, Lines(path)
        table = np.zeros((1, len(control.years), len(control.groups), len(control.ages)))
        for (g, width), (y, year) in product(enumerate(control.widths), enumerate(control.years)):
            table[0, y, g, :width] = _row(file, what, {"group": g + 1, "year": year}, width)
        return table

    def by_fleet(self, path: Path, what: str, *, first: int = 1, highest: float = np.inf) -> Floats:
        """A text table by `[year, group, fleet, age]`, whose fleets count from `first`."""
        control, file = self.control, Lines(path)
        table = np.zeros((len(control.years), len(control.groups), max(control.fleets) + 1 - first, len(control.ages)))
        for g, width in enumerate(control.widths):
            for fleet, (y, year) in product(range(first, control.fleets[g] + 1), enumerate(control.years)):
                labels = {"group": g + 1, "fleet": fleet, "year": year}
                table[y, g, fleet - first, :width] = _row(file, what, labels, width, highest)
        return table

    def catch(self) -> Floats:
        """With an axis for fleets before that for ages."""
        path, kind = self.required("catch")
        if kind == TEXT:
            return self.by_fleet(path, "catch")[None]
        if max(self.control.fleets) > 1:
            cause = f"expected a text catch file (type 0) for {max(self.control.fleets)} fleets, found the type {kind}"
            raise InputError(cause, self.control.path, self.control.files["catch"].line)
        if kind == BINARY and len(self.control.groups) == 1:
            self.warnings.append("The catch file is binary, which PRO-2BOX refuses for one group.")
        return self._runs(path, kind, "catch")[:, :, :, None]

    def by_age(self, path: Path, kind: int, what: str, highest: float = np.inf) -> Floats:
        """M or transfer coefficients. A binary file may have the guide's layout, with no years, or VPA-2BOX's."""
        control = self.control
        shape = (len(control.years), len(control.groups), len(control.ages))
        if kind == TEXT:
            file, table = Lines(path), np.zeros((1, 1, *shape[1:]))
            for g, width in enumerate(control.widths):
                table[0, 0, g, :width] = _row(file, what, {"group": g + 1}, width, highest)
        else:
            records, rest = divmod(path.stat().st_size, 4 * int(np.prod(shape)))
            yearless = kind == BINARY and (rest or records <= self.records[-1])
            table = self._runs(path, kind, what, years=1 if yearless else None, highest=highest)
        return np.broadcast_to(table, (len(table), *shape))

    def binary(self, path: Path, size: int, layout: str) -> Floats:
        """The records of the runs, each of `size` values."""
        data, needed = read_bytes(path), int(self.records[-1]) + 1
        records, rest = divmod(len(data), 4 * size)
        if rest or records < needed:
            raise InputError(
                f"expected {needed:,} or more whole records of {4 * size:,} bytes ({layout}), "
                f"found {len(data):,} bytes, which is {len(data) / (4 * size):,.2f} records",
                path,
            )
        with np.errstate(invalid="ignore"):
            return np.frombuffer(data, "<f4").reshape(records, size)[self.records].astype(float)

    def _runs(self, path: Path, kind: int, what: str, years: int | None = None, highest: float = np.inf) -> Floats:
        control = self.control
        shape = groups, ages, years = len(control.groups), len(control.ages), years or len(control.years)
        if kind == BINARY:
            layout = f"{groups} × {ages} ages" + (f" × {years} years" if years > 1 else ", with or without the years")
            table = self.binary(path, groups * ages * years, layout).reshape(-1, *shape)
        else:
            table = self._text_runs(path, what, shape)
        for g, width in enumerate(control.widths):
            table[:, g, width:] = 0.0
        if (bad := ~(np.isfinite(table) & (table >= 0) & (table <= highest))).any():
            run, g, a, y = np.argwhere(bad)[0]
            where = f"record {self.records[run] + 1}, group {g + 1}, age {control.ages[a]}, year {control.years[y]}"
            cause = f"expected {what} {_range(highest)}, found {table[run, g, a, y]:g}"
            raise InputError(f"{where}: {cause}; a bad replicate can be listed in BAD.OUT", path)
        return table.transpose(0, 3, 1, 2)

    def _text_runs(self, path: Path, what: str, shape: tuple[int, int, int]) -> Floats:
        """VPA-2BOX's text layout: record, zone, age, and a value a year."""
        file, runs = Lines(path), []
        for _ in range(self.records[-1] + 1):
            runs.append(np.zeros(shape))
            for g, a in np.ndindex(shape[:2]):
                record = file.record(f"{what} of record {len(runs)}")
                record.integer("the record")
                _check_labels(record, {"group": g + 1, "age": self.control.ages[a]})
                runs[-1][g, a] = record.row(shape[2], "the years")
        return np.stack(runs)[self.records]

    def vulnerability(self) -> Floats | None:
        """`[group, fleet, age]`. Only the first row of each fleet counts."""
        control = self.control
        if (found := self.find("vulnerability")) is None:
            if control.selectivity_years is None:
                raise InputError(
                    "expected a vulnerability file, as the selectivity years are negative, found none", control.path
                )
            return None
        file, table = Lines(found[0]), np.zeros((len(control.groups), max(control.fleets), len(control.ages)))
        for g, width in enumerate(control.widths):
            for fleet in range(control.fleets[g]):
                table[g, fleet, :width] = _row(file, "vulnerability", {"group": g + 1, "fleet": fleet + 1}, width)
        if not file.finished and parse_number(file.peek().split()[0]) is not None:
            self.warnings.append(f"Only the first row for each fleet in {found[0].name} is used, as in PRO-2BOX.")
        return table

    def multipliers(self) -> Floats | None:
        """Of recruitment, `[year, stock]`."""
        if (found := self.find("recruitment modifier")) is None:
            return None
        file, what = Lines(found[0]), "recruitment multipliers"
        return np.array(
            [_row(file, what, {"stock": q + 1}, self.control.horizon) for q in range(self.control.stocks)]
        ).T

    def standard_errors(self, what: str) -> Floats | None:
        """`[group, age]`, from one line an age."""
        if (found := self.find(what)) is None:
            return None
        file, table = Lines(found[0]), np.zeros((len(self.control.groups), len(self.control.ages)))
        for g, width in enumerate(self.control.widths):
            table[g, :width] = [_row(file, "a standard error", {"group": g + 1}, 1)[0] for _ in range(width)]
        return table


def _range(highest: float) -> str:
    return "of 0 or more" if np.isinf(highest) else f"from 0 to {highest:g}"


def _check_labels(record: Record, labels: dict[str, int]) -> None:
    for name, expected in labels.items():
        if (found := record.integer(f"the {name}")) != expected:
            raise record.error(f"{record.what}: expected the {name} {expected}, found {found}")


def _row(file: Lines, what: str, labels: dict[str, int], count: int, highest: float = np.inf) -> list[float]:
    record = file.record(f"{what} of {', '.join(f'{name} {label}' for name, label in labels.items())}")
    _check_labels(record, labels)
    values = record.row(count, what)
    for value in values:
        if not 0 <= value <= highest:
            raise record.error(f"{record.what}: expected a number {_range(highest)}, found {value:g}")
    return values
