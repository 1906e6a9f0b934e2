"""The control file."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from yearclass.common import limits
from yearclass.common.errors import InputError
from yearclass.formats.fortran import ListFile, Record, parse_number
from yearclass.formats.text import find_file
from yearclass.formats.vpa2box import codes
from yearclass.formats.vpa2box.blocks import padded_row
from yearclass.methods.vpa2box.settings import Vpa2boxSettings

FILE_ROLES = ("data", "parameters", "results", "estimates", "spreadsheet", "tags")


@dataclass(frozen=True)
class Control:
    """A control file. `files` gives each role's file name and its line; `replicates` is negative if parametric."""

    path: Path
    title: str
    files: dict[str, tuple[str, int]]
    zones: int
    options: dict[str, Any]
    seed: int
    replicates: int
    stine: bool
    binary: bool
    peels: int
    hessian: bool

    def input_file(self, role: str) -> Path:
        """The file that it names for a role."""
        name, line = self.files[role]
        return find_file(self.path.parent, name, self.path, line)


def recognise(path: Path) -> bool:
    """Whether a file starts with a title and six file names, and then the number of zones."""
    file = ListFile(path, ends="@")
    lines = [file.take_line("a line")[1] for _ in range(9) if not file.finished]
    numeric = [parse_number(re.split(r"[\s,;]", line.strip())[0]) is not None for line in lines]
    return len(lines) == 9 and not any(numeric[1:6]) and numeric[7]


def read_control(path: Path) -> Control:
    """Read a control file."""
    file = ListFile(path, ends="@")
    title = file.record("the title").text("the title", "")
    files = {}
    for role in FILE_ROLES:
        record = file.record(f"the name of the {role} file")
        files[role] = record.text("a name in quotes"), record.line
    options = _Options(file)
    zones = options.model()
    seed = file.record("the seed").integer("the seed")
    for what in ("the most restarts", "the restarts that must agree", "the spread of the simplex"):
        file.record(what).number(what)  # These steer the legacy simplex, which is not used.
    options.weighting()
    options.penalties(zones)
    options.estimation()
    record = file.record("the bootstrap line")
    replicates = record.integer("the number of replicates")
    limits.require_within(abs(replicates), limits.DRAWS, "replicates", path, record.line)
    if abs(replicates) == 1:
        raise record.error("expected no replicates, or 2 or more, found 1")
    stine, binary = (record.number(what) > 0 if record.numbers_left else True for what in ("Stine", "the file type"))
    peels = 0 if file.finished else file.record("the retrospective line").integer("the number of years")
    last = None if file.finished else file.record("the Hessian switch")
    hessian = last is None or not last.numbers_left or last.number("the switch") != 0
    return Control(path, title, files, zones, options.values, seed, replicates, stine, binary, max(peels, 0), hessian)


class _Options:
    """The method's settings, each checked at the line that gives it."""

    def __init__(self, file: ListFile) -> None:
        self.file = file
        self.values: dict[str, Any] = {}

    def _set(self, record: Record, **values: Any) -> None:
        try:
            Vpa2boxSettings.parse(values)
        except InputError as error:
            raise record.error(f"{record.what}: {error.cause}") from None
        self.values |= values

    def model(self) -> int:
        record = self.file.record("the number of zones")
        if (zones := record.integer("the number of zones")) not in (1, 2):
            raise record.error(f"expected 1 or 2 zones, found {zones}")
        record = self.file.record("the model type")
        code = record.integer("the model type")
        if zones == 2 and code == 0:
            raise record.error("model type 0, which sums two zones into one VPA, is not supported: sum the data")
        if zones == 2:
            self._set(record, mixing=codes.word_for(code, codes.MIXING, record, "the model type"))
        record = self.file.record("the tag line")
        if (code := record.integer("the tag likelihood")) > 0:
            likelihood = codes.word_for(code, codes.TAG_LIKELIHOODS, record, "the tag likelihood")
            weight, *months = padded_row(record, 13, "the weight and the twelve months", 1.0)
            self._set(record, tag_likelihood=likelihood, tag_weight=weight, tag_movement_by_month=months)
        return zones

    def weighting(self) -> None:
        record = self.file.record("the index scaling")
        self._set(record, scale_indices=record.number("the switch") > 0)
        record = self.file.record("the index weighting")
        if int(value := record.alone("the weighting")) == codes.OWN_VARIANCES:
            self._set(record, concentrate_variance=True)
        elif value:
            self._set(record, **{"index_cv" if value > 0 else "index_sd": abs(value)})
        record = self.file.record("the variance scaling")
        self._set(record, variance_scaling="add" if record.number("the switch") > 0 else "multiply")

    def penalties(self, zones: int) -> None:
        record = self.file.record("the vulnerability penalty")
        if (years := record.integer("the number of years")) > 1:
            sd, first, last = record.row(3, "the standard deviation and the two ages")
            self._set(record, vulnerability_penalty={"years": years, "sd": sd, "first_age": first, "last_age": last})
        record = self.file.record("the recruitment penalty")
        if (years := record.integer("the number of years")) > 1:
            self._set(record, recruitment_penalty={"years": years, "sd": record.row(1, "the standard deviation")[0]})
        record = self.file.record("the two-stock recruitment penalty")
        if (years := record.integer("the number of years")) > 0:
            if zones == 1:
                raise record.error("the two-stock recruitment penalty needs two zones, but there is one")
            sd, ratio = record.row(2, "the standard deviation and the ratio")
            self._set(record, recruitment_ratio_penalty={"years": years, "sd": sd, "ratio": ratio})
        record = self.file.record("the stock-recruit penalty")
        if code := record.integer("its distribution"):
            errors = codes.word_for(abs(code), codes.CURVE_ERRORS, record, "the stock-recruit penalty")
            first, last = record.row(2, "its first and last year")
            penalty = {"errors": errors, "concentrate_sigma": code < 0, "first_year": first, "last_year": last}
            self._set(record, stock_recruit_penalty=penalty)

    def estimation(self) -> None:
        record = self.file.record("the terminal option")
        self._set(
            record, terminal=codes.word_for(record.integer("the option"), codes.TERMINAL, record, "the terminal option")
        )
        record = self.file.record("the catchability option")
        self._set(record, concentrate_q=record.number("the option") <= 0)
