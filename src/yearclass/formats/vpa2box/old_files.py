"""Find and read the results and estimates files of an old run. A file that cannot be used is named, not refused."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from yearclass.common.errors import InputError
from yearclass.diagnostics.legacy_run.old_run import OldRun
from yearclass.formats.text import find_file, read_lines
from yearclass.formats.vpa2box import parameters
from yearclass.formats.vpa2box.control import Control
from yearclass.formats.vpa2box.output.fields import SIGNATURE
from yearclass.formats.vpa2box.results_file import OBJECTIVE, read_results
from yearclass.methods.base import StockAndSettings

type Paths = dict[str, Path]
"""By role: `results` and `estimates`."""

_ROLES = ("results", "estimates")
_COUNT = re.compile(r"\s*# Number of parameters =\s*(\d{1,9})\s*$")
_LONG_ESTIMATE = re.compile(r"\s*\S+\s+-?0\.\d{6}D[+-]\d+\s")
_ESTIMATE = re.compile(r"(\s*-?\d?\.\d+[DE][+-]\d+){3}\s+\S+\s+\S+\s+\d+\b")


def named_by(control: Control, inputs: Sequence[Path], folder: Path | None = None) -> Paths:
    """The old files that a control file names, beside it or in another `folder`."""
    found: Paths = {}
    for role in _ROLES:
        name = control.files[role][0]
        if name.lower() == "none":
            continue
        spellings = _spellings(folder or control.path.parent, name)
        old = [path for path in spellings if not (is_own_output(path) or any(map(path.samefile, _present(inputs))))]
        found |= {role: old[0]} if old else {}
    return found


def with_companion(path: Path, control: Control | None) -> Paths:
    """A results or estimates file, and the other of the two if the control file or the same stem points to it."""
    role = role_of(path)
    if role is None:
        raise InputError("expected an old results or estimates file of VPA-2BOX, found neither", path)
    (other,) = set(_ROLES) - {role}
    named = named_by(control, (), path.parent) if control else {}
    if named.get(role) == path and other in named:
        return named
    namesakes = [x for x in _files_in(path.parent) if x.stem.casefold() == path.stem.casefold()]
    companions = [x for x in namesakes if role_of(x) == other and not is_own_output(x)]
    return {role: path, other: companions[0]} if len(companions) == 1 else {role: path}


def is_own_output(path: Path) -> bool:
    """Whether the stand-in wrote a file. It signs its results, and gives estimates six digits in place of four."""
    lines = _lines(path)
    is_signed = any(SIGNATURE in line for line in lines[:5])
    return is_signed or (any(map(_COUNT.match, lines)) and any(map(_LONG_ESTIMATE.match, lines)))


def read_old_run(paths: Paths, setup: StockAndSettings[Any]) -> OldRun:
    """Whatever can be read of these files. The estimates are named as the parameters of `setup` are."""
    old = OldRun(tuple(paths[role] for role in _ROLES if role in paths))
    for role, path in paths.items():
        try:
            old = replace(old, printed=read_results(path)) if role == "results" else _with_estimates(old, path, setup)
        except InputError as error:
            where = f" (line {error.line})" if error.line else ""
            problem = f"The old {role} file {path.name} cannot be used{where}: {error.cause}."
            old = replace(old, problems=(*old.problems, problem))
    return old


def _with_estimates(old: OldRun, path: Path, setup: StockAndSettings[Any]) -> OldRun:
    names = parameters.setup_order(setup)
    counts = [int(found[1]) for line in read_lines(path) if (found := _COUNT.match(line))]
    if counts and counts[-1] != len(names):
        return replace(old, misfit=f"it lists {counts[-1]} parameters, and this model has {len(names)}")
    lines = parameters.read_lines(path, names)
    values = {name: line.value for name, line in lines.items() if not parameters.is_multiple(name, line)}
    return replace(old, estimates=values, estimated=frozenset(name for name, x in lines.items() if x.method > 0))


def role_of(path: Path) -> str | None:
    """`results` or `estimates`, by content. The program numbers its estimates, which tells them from parameters."""
    lines = _lines(path)
    if any(map(OBJECTIVE.match, lines[:30])):
        return "results"
    return "estimates" if any(map(_ESTIMATE.match, lines)) else None


def _spellings(folder: Path, name: str) -> list[Path]:
    """The files of this name in any letter case, the control file's own first."""
    try:
        first = find_file(folder, name)
    except InputError:
        return []
    return [first, *(x for x in _files_in(first.parent) if x != first and x.name.casefold() == first.name.casefold())]


def _files_in(folder: Path) -> list[Path]:
    try:
        return _present(sorted(folder.iterdir()))
    except OSError:
        return []


def _present(paths: Sequence[Path]) -> list[Path]:
    return [path for path in paths if path.is_file()]


def _lines(path: Path) -> list[str]:
    try:
        return read_lines(path)
    except InputError:
        return []
