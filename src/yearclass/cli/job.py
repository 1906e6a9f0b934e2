"""The steps that commands share: read the input, choose the folder, write the results and say so."""

import itertools
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING

from yearclass.cli.failures import NOT_CONVERGED, stop
from yearclass.cli.terminal import say
from yearclass.common.progress import announce

if TYPE_CHECKING:
    from yearclass.formats.output.store import Writer
    from yearclass.formats.output.stored_result import StoredResult
    from yearclass.front.assessment import Assessment
    from yearclass.front.comparing import Comparison
    from yearclass.front.results import Result

_RESERVATIONS = ExitStack()


def read_assessment(
    source: Path, method: str | None, settings: Path | None, legacy: bool | None, uncertainty: str | None = None
) -> "Assessment":
    """The assessment that INPUT and the shared flags describe."""
    announce(f"Reading {source}")
    from yearclass.front.assessment import read

    assessment = read(source, method=method, settings=settings)
    flags = {name: x for name, x in (("legacy", legacy), ("uncertainty", uncertainty)) if x is not None}
    return assessment.with_options(**flags) if flags else assessment


def command_line(arguments: list[str]) -> str:
    """The command, quoted so that this system's shell can run it again."""
    words = ["yearclass", *arguments]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def holds_results(path: Path) -> bool:
    """Whether a path is an output folder or its `result.nc`."""
    return (path / "result.nc").is_file() or path.suffix == ".nc"


def default_folder(source: Path, label: str, taken_by: str) -> Path:
    """The first folder under `out`, named for the source, that lacks the file `taken_by`."""
    return next(_default_folders(source, label, taken_by))


def _default_folders(source: Path, label: str, taken_by: str) -> Iterator[Path]:
    path = source.resolve()
    name = f"{path.name if path.is_dir() else path.parent.name if path.stem == 'yearclass' else path.stem}-{label}"
    folders = (Path("out", name if count == 1 else f"{name}-{count}") for count in itertools.count(1))
    return (folder for folder in folders if not (folder / taken_by).exists())


def freeing_its_folder[**P](command: Callable[P, None]) -> Callable[P, None]:
    """The folder that `Job.start` reserves is free again when the command ends, in whatever way."""

    @wraps(command)
    def freeing(*arguments: P.args, **options: P.kwargs) -> None:
        with _RESERVATIONS:
            command(*arguments, **options)

    return freeing


@dataclass(frozen=True)
class Job:
    """One command's output folder."""

    folder: Path
    quiet: bool
    strict: bool

    @classmethod
    def start(cls, out: Path | None, source: Path, label: str, quiet: bool, strict: bool = False) -> "Job":
        """Reserve the folder and check it, before any long work. A default folder that is in use is passed over."""
        from yearclass.formats.folder import FolderInUse, reserved
        from yearclass.formats.output.manifest import SUMMARY, require_writable

        for folder in [out] if out else _default_folders(source, label, taken_by=SUMMARY):
            try:
                _RESERVATIONS.enter_context(reserved(folder))
                break
            except FolderInUse:
                if out:
                    raise
        require_writable(folder)
        return cls(folder, quiet, strict)

    @property
    def checkpoint(self) -> Path:
        """Where refits are saved as they go, so that the same command resumes."""
        return self.folder / ".yearclass-checkpoint"

    def save(self, record: "StoredResult", report: bool = False, extra: "Writer | None" = None) -> None:
        """Write the results. If the report cannot be drawn, they are written without it."""
        from yearclass.formats.output import store
        from yearclass.front.results import render

        commands = [*record.provenance.get("commands", ()), command_line(sys.argv[1:])]
        record = replace(record, provenance={**record.provenance, "commands": commands})
        try:
            page = render(record) if report else None
        except Exception:
            store.save(record, self.folder, None, extra)
            raise
        announce("Writing the results")
        store.save(record, self.folder, page, extra)
        shutil.rmtree(self.checkpoint, ignore_errors=True)

    def finish(self, record: "StoredResult") -> None:
        """Say what was found and where it is, and end with the status that `--strict` asks for."""
        if not self.quiet:
            from yearclass.front import overview

            say(overview.text(record))
            if (report := self.folder / "report.html").exists():
                say(f"Results are in {self.folder}. Open {report}.")
            elif record.run is None:
                say(f"Results are in {self.folder}.")
            else:
                say(f'Results are in {self.folder}. For the report: yearclass report "{self.folder}"')
        if self.strict and not record.converged:
            stop(f"The result in {self.folder} failed a convergence check.", NOT_CONVERGED)

    def finish_comparison(self, comparison: "Comparison", hint: str = "") -> None:
        """The same for a comparison or a grid. `hint` is a last line, on what to do next."""
        if not self.quiet:
            say(f"{comparison!r}\nResults are in {self.folder}. Open {self.folder / 'report.html'}.")
            if hint:
                say(hint)
        if self.strict and not comparison.converged:
            stop("One of the results failed a convergence check, or could not be made.", NOT_CONVERGED)


def reopen(source: Path) -> "tuple[Result, Writer]":
    """The result in an output folder, and a writer of the files that must go wherever it goes."""
    announce(f"Reading {source}")
    from yearclass.formats.output import store
    from yearclass.front.results import load

    result = load(source)
    return result, store.carrier(source, result._record)
