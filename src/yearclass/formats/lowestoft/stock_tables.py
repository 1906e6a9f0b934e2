"""From stock files, once it is known what each holds, to the fields of a stock."""

import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.formats.lowestoft import contents as c
from yearclass.formats.lowestoft.lines import span_text
from yearclass.formats.lowestoft.stock_file import NO_DATA, TABLE, StockFile, read_stock_file
from yearclass.stock import Stock
from yearclass.stock.cells import named_cells

METHODS = ("xsa", "laurec-shepherd", "hybrid", "separable", "vpa", "cohort")
"""Those of the program that owns these layouts."""

_MISSING_CODE = re.compile(r"-(1|9+(\.9+)?)")
_BIOLOGY = (c.STOCK_WEIGHT, c.MORTALITY, c.MATURITY, c.F_BEFORE, c.M_BEFORE)
_ROUNDING = 1e-3


class StockTables:
    """The values of files over the years and ages of the catches, and the warnings that reading them gave."""

    def __init__(self, catch_path: Path) -> None:
        self.catch = read_stock_file(catch_path)
        if self.catch.layout != TABLE:
            cause = f"expected catches by year and age (format 1), found format {self.catch.layout}"
            raise InputError(cause, catch_path)
        self.warnings: list[str] = []
        self._other_years: dict[range, list[str]] = defaultdict(list)

    def read(self, path: Path, content: int) -> Floats | None:
        """A file's values, by year and age or by year alone. `None` if every one is missing."""
        file = read_stock_file(path, one_value_a_year=content in c.ONE_VALUE_A_YEAR)
        if file.layout == NO_DATA:
            cause = "found format 4, which is for stock weights that repeat catch weights"
            raise InputError(f"expected {c.CONTENTS[content]}, {cause}", path)
        self._require_shape(file, content)
        values = self._checked(file, content)
        self.warnings += file.warnings
        if file.years != self.catch.years:
            self._other_years[file.years].append(path.name)
        if np.isnan(values).all():
            return None
        spread = np.broadcast_to(values, (len(self.catch.years), len(self.catch.ages)))
        return spread[:, 0] if content in c.ONE_VALUE_A_YEAR else spread

    def read_if_sound(self, path: Path | None, content: int) -> Floats | None:
        """The same for a file that a fit can do without, so that a fault in it is only a warning."""
        try:
            return None if path is None else self.read(path, content)
        except InputError as error:
            where = Path(error.file or "").name + (f", line {error.line}" if error.line else "")
            self.warnings.append(f"The file of {c.CONTENTS[content]} is not used: {where}: {error.cause}.")
            return None

    def stock(self, name: str, catches: Mapping[str, Any], paths: Mapping[int, Path], source: str) -> Stock:
        """The stock with these fields of its catch, and the biology in `paths`. `source` starts a sentence."""
        fields = {key: table for key, table in catches.items() if table is not None}
        if "catch" not in fields:
            raise InputError("expected catch numbers, found only missing values", self.catch.path)
        for content in (content for content in _BIOLOGY if content in paths):
            repeats = content == c.STOCK_WEIGHT and read_stock_file(paths[content]).layout == NO_DATA
            if repeats and "catch_weight" in fields:
                fields["stock_weight"] = fields["catch_weight"]
            elif (values := self.read(paths[content], content)) is not None:
                fields[c.FIELDS[content]] = values
            elif content == c.MORTALITY:
                raise InputError("expected natural mortality, found only missing values", paths[content])
        if empty := [year for year, row in zip(self.catch.years, fields["catch"]) if not row.any()]:
            self.warnings.append(f"{self.catch.path.name} has no catch at any age in {listed(empty)}; F is 0 there.")
        fields = {"number_unit": "thousands", "biomass_unit": "tonnes"} | fields | self._stand_ins(fields, source)
        self.warnings += [
            f"{listed(dict.fromkeys(names))} {'are' if len(set(names)) > 1 else 'is'} headed {span_text(years)}, but "
            f"used for the years of the catches, {span_text(self.catch.years)}."
            for years, names in self._other_years.items()
        ]
        try:
            return Stock(years=np.array(self.catch.years), ages=np.array(self.catch.ages), name=name, **fields)
        except InputError as error:
            raise InputError(error.cause, self.catch.path) from None

    def _require_shape(self, file: StockFile, content: int) -> None:
        catch = self.catch
        if content in c.ONE_VALUE_A_YEAR and file.values.shape[1] > 1:
            raise InputError(f"expected one value a year (format 5), found format {file.layout}", file.path)
        covers = file.years[0] <= catch.years[0] and file.years[-1] >= catch.years[-1]
        if (file.by_year and not covers) or (file.by_age and file.ages != catch.ages):
            cause = f"expected {catch.shape_text}, as in {catch.path.name}, found {file.shape_text}"
            raise InputError(cause, file.path)

    def _checked(self, file: StockFile, content: int) -> Floats:
        """The values in the years of the catches. The usual codes for a missing value, such as -1, become NaN."""
        first = self.catch.years[0] - file.years[0] if file.by_year else 0
        values = file.values[first : first + len(self.catch.years)].copy()
        codes = [value for value in np.unique(values[values < 0]) if _MISSING_CODE.fullmatch(f"{value:g}")]
        if (coded := np.isin(values, codes)).any():
            values[coded] = np.nan
            years, ages = self.catch.years, self.catch.ages
            cells = named_cells(years, ages, np.broadcast_to(coded, (len(years), len(ages))))
            spelled = listed(f"{code:g}" for code in codes)
            self.warnings.append(f"{file.path.name} holds {spelled}, which counts as missing, in {cells}.")
        if content == c.LANDED_FRACTION:
            values[(values > 1) & (values < 1 + _ROUNDING)] = 1
        is_proportion = content in c.PROPORTIONS
        if (bad := (values < 0) | (is_proportion & (values > 1))).any():
            row, column = np.argwhere(bad)[0]
            cell = (f" in {self.catch.years[row]}" if file.by_year else "") + (
                f" at age {file.ages[column]}" * file.by_age
            )
            expected = f"{c.CONTENTS[content]} {'from 0 to 1' if is_proportion else 'of 0 or more'}"
            cause = f"expected {expected}{cell}, found {values[row, column]:g}"
            raise InputError(cause, file.path, file.lines[first + row])
        return values

    def _stand_ins(self, fields: Mapping[str, Any], source: str) -> dict[str, Any]:
        stand_ins: dict[str, Any] = {}
        if "stock_weight" not in fields and "catch_weight" in fields:
            stand_ins["stock_weight"] = fields["catch_weight"]
            self.warnings.append(f"{source} no stock weights, so the catch weights are used.")
        elif "stock_weight" not in fields:
            stand_ins |= {"stock_weight": 1.0, "biomass_unit": "thousands of fish (no weights given)"}
            self.warnings.append(f"{source} no weights, so SSB, biomass and yield are numbers of fish.")
        if "maturity" not in fields:
            stand_ins["maturity"] = 1.0
            self.warnings.append(f"{source} no proportions mature, so SSB counts every fish.")
        self.warnings += [
            f"{source} no {c.CONTENTS[content]}, so it is 0."
            for content in (c.F_BEFORE, c.M_BEFORE)
            if c.FIELDS[content] not in fields
        ]
        return stand_ins
