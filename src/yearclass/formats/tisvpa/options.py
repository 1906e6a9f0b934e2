"""The table `[stock]` for TISVPA's files, which hold numbers and no labels."""

from typing import Literal

from pydantic import Field

from yearclass.common import limits
from yearclass.common.options import Options


class IndexFile(Options):
    """One entry of `[[stock.indices]]`. A value of 0 or less in its file is missing."""

    file: str
    """The file. It has a row for each year, with a column for each age or one value for SSB."""
    measure: Literal["numbers", "ssb"] = "numbers"
    """What the index is proportional to."""
    time: float = Field(ge=0, le=1)
    """The fraction of the year at which it is observed."""
    name: str | None = None
    """The default is the name of the file."""
    first_year: int | None = Field(default=None, ge=0, le=9999)
    """The year of its first row. Without this, it must have the rows of the catch file."""
    first_age: int | None = Field(default=None, ge=0, le=999)
    """The age of its first column. Without this, an index of numbers must have the columns of the catch file."""


class StockFiles(Options):
    """Tables have a row a year and a column an age."""

    format: Literal["tisvpa"]
    """Marks the files as TISVPA's."""
    name: str | None = None
    """The title of the results. The default is the name of the folder."""
    first_year: int = Field(ge=0, le=9999)
    """The year of the first row."""
    first_age: int = Field(ge=0, le=999)
    """The age of the first column."""
    plus_group: bool = True
    """Whether the last column holds all older fish."""
    catch: str
    """The file of numbers caught. A last row of zeros means a year that has only indices."""
    stock_weight: str
    """The file of weights in the stock: a table like the catches, or one value for each age."""
    maturity: str
    """The file of fractions mature, in the same forms."""
    natural_mortality: str | None = None
    """The file of M, in the same forms. Without it, M is estimated."""
    indices: tuple[IndexFile, ...] = Field(default=(), max_length=limits.INDICES)
    """The files of indices."""
