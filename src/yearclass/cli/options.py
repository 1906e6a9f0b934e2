"""The arguments that commands share."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from yearclass.common import limits
from yearclass.common.errors import InputError

_INPUT = (
    "A VPA-2BOX control file, a Lowestoft index file, a folder of SAM's files, a workbook, a settings file, or a "
    "folder with yearclass.toml."
)
_METHOD = (
    "The assessment method: vpa2box, adapt, xsa, laurec-shepherd, hybrid, separable, vpa, cohort, tisvpa or "
    "state-space."
)

Input = Annotated[Path, Argument(metavar="INPUT", help=_INPUT, show_default=False)]
Out = Annotated[Path | None, Option("--out", metavar="DIR", help="Where to write. Default: a new folder under ./out.")]
Method = Annotated[str | None, Option("--method", metavar="NAME", help=_METHOD)]
Settings = Annotated[
    Path | None, Option("--settings", metavar="FILE", help="A settings file that overrides the settings of INPUT.")
]
Legacy = Annotated[
    bool | None,
    Option(
        "--legacy/--no-legacy",
        help="Follow the conventions of the legacy (original) program. Default: on for that program's files.",
    ),
]
LegacyRun = Annotated[
    Path | None,
    Option(
        "--legacy-run",
        metavar="FILE",
        help="An old VPA-2BOX run to compare with: its results, its estimates or their folder. Default: the files "
        "that the control file names.",
    ),
]
Uncertainty = Annotated[
    str | None,
    Option(
        "--uncertainty",
        metavar="NAME",
        help="The sources of error in the posterior: default (the method's own) or realistic (more sources).",
    ),
]
Seed = Annotated[int, Option("--seed", metavar="N", min=0, max=limits.SEED, help="Seed for the random numbers.")]
OwnSeed = Annotated[
    int | None,
    Option(
        "--seed",
        metavar="N",
        min=0,
        max=limits.SEED,
        help="Seed for the random numbers. Default: the seed saved in the source, or else 0.",
    ),
]
Jobs = Annotated[
    int | None,
    Option(
        "--jobs", metavar="N", min=1, help="Maximum number of processor cores. Default: all, for long calculations."
    ),
]
Scheduler = Annotated[
    str | None,
    Option(
        "--scheduler", metavar="ADDRESS", help="Address of a Dask scheduler, to run long calculations on a cluster."
    ),
]
Quiet = Annotated[bool, Option("--quiet", help="Print nothing but errors.")]
Strict = Annotated[bool, Option("--strict", help="Exit with status 3 if the result failed a convergence check.")]
Draws = Annotated[int | None, Option("--draws", metavar="N", help="Number of draws kept from each chain.")]
Chains = Annotated[int | None, Option("--chains", metavar="N", help="Number of chains.")]
Peels = Annotated[
    int, Option("--peels", metavar="N", min=1, max=100, help="Number of years (peels) in the retrospective.")
]
Tac = Annotated[
    str | None, Option("--tac", metavar="A,B,...", help="Constant catches to project, in the units of SSB.")
]
F = Annotated[
    str | None,
    Option("--f", metavar="A,B,...", help="Constant values of apical F to project: numbers, or words such as fmsy."),
]
Years = Annotated[int | None, Option("--years", metavar="N", help="Years to project.")]


def scenarios(tac: str | None, f: str | None, years: int | None) -> dict[str, object]:
    """The projection options that the flags set."""
    given = {"tac": _listed("--tac", tac), "f": _listed("--f", f), "years": years}
    return {name: value for name, value in given.items() if value is not None}


def weights(text: str | None) -> list[float] | None:
    """The numbers of `--weights`."""
    try:
        return None if text is None else [float(word) for word in text.split(",")]
    except ValueError:
        raise InputError(f"--weights: expected numbers separated by commas, found '{text}'") from None


def refuse(why: str, **flags: object) -> None:
    """Refuse, by name, the first of these flags that was given."""
    for name, value in flags.items():
        if value is not None:
            raise InputError(f"--{name} cannot be used {why}")


def _listed(flag: str, text: str | None) -> list[float | str] | None:
    if text is None:
        return None
    words = [word.strip() for word in text.split(",")]
    if any(re.fullmatch(r"0\d\d", word) for word in words):
        raise InputError(f"{flag}: expected numbers without thousands commas, found '{text}'")
    return [float(word) if re.fullmatch(r"-?\d+\.?\d*", word) else word for word in words]
