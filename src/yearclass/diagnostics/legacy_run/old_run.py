"""What an old run of VPA-2BOX left behind."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from yearclass.common.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class PrintedResults:
    """The figures of a results file, which rounds the objective to 0.01 and all else to whole numbers.

    Parameters
    ----------
    ssb
        By zone and year.
    catch, numbers
        By zone, year and age, with the plus group as one age. With two zones, `numbers` are by area.
    numbers_by_stock
        `None` unless the file has them for two zones.
    """

    objective: float
    n_parameters: int
    years: Integers
    ages: Integers
    ssb: Floats
    catch: Floats
    numbers: Floats
    numbers_by_stock: Floats | None = None


@dataclass(frozen=True, eq=False)
class OldRun:
    """Whichever of an old run's two files could be read.

    Parameters
    ----------
    files
        All that were found.
    estimates
        The value of every parameter, but for a last-year F that is a multiple of another.
    estimated
        The names of those that the old run searched for.
    misfit
        Why the estimates file cannot be of this model, as a clause.
    problems
        Whole sentences on the files that could not be used.
    """

    files: tuple[Path, ...]
    printed: PrintedResults | None = None
    estimates: Mapping[str, float] | None = None
    estimated: frozenset[str] = frozenset()
    misfit: str = ""
    problems: tuple[str, ...] = ()
