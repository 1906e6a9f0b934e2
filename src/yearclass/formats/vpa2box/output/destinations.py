"""Where the stand-in's files go: never outside the control file's folder, and never onto an input."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from yearclass.common.errors import InputError
from yearclass.formats.folder import require_free, staged
from yearclass.formats.text import find_file
from yearclass.formats.vpa2box.control import Control

LOG = "VPA-2BOX.LOG"
PEEL_ENDINGS = {"results": "R", "estimates": "EST", "spreadsheet": "SPD"}
_OF_A_BOOTSTRAP = tuple(
    f"{x}.OUT" for x in ("BOOTSTRP", "BAD", "OBJ", "NAA", "FAA", "CAA", "MAA", "TAA", "IND", "TERM", "SR")
)
_UNSAFE = re.compile(r'[\x00-\x1f<>:"|?*]|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)|[. ]$', re.IGNORECASE)
_LONGEST_NAME = 200


class Destinations:
    """The files that a control file asks for, checked before any work. `named` has them by role."""

    def __init__(self, control: Control, inputs: Sequence[Path]) -> None:
        self.control, self.folder = control, control.path.parent.resolve()
        self.named = {
            role: self._inside(*control.files[role])
            for role in PEEL_ENDINGS
            if control.files[role][0].lower() != "none"
        }
        own = [LOG, *(f"MINUS{n}.{x}" for n in range(1, control.peels + 1) for x in PEEL_ENDINGS.values())]
        own += _OF_A_BOOTSTRAP if control.replicates else ()
        targets: list[tuple[Path, int | None]] = [(self.folder / name, None) for name in own]
        targets += [(path, control.files[role][1]) for role, path in self.named.items()]
        self._refuse_clashes(targets, [*inputs, *self._unused_inputs()])
        self._targets = [path for path, _ in targets]
        for folder, names in self._by_folder().items():
            require_free(folder, names, self._present(folder))

    def _inside(self, name: str, line: int) -> Path:
        parts = [part for part in re.split(r"[\\/]", name) if part not in ("", ".")]
        cause = f"expected the name of an output file inside {self.folder}, found '{name[:80]}'"
        if not parts or name[0] in "\\/" or any(_UNSAFE.search(x) or len(x.encode()) > _LONGEST_NAME for x in parts):
            raise InputError(cause, self.control.path, line)
        folder = self.folder.joinpath(*parts[:-1])
        if not (folder.is_dir() and folder.resolve().is_relative_to(self.folder)):
            raise InputError(cause + ", which is not in a folder there", self.control.path, line)
        return folder.resolve() / parts[-1]

    def _unused_inputs(self) -> list[Path]:
        """A tag file is an input even while the tags are switched off."""
        try:
            return [find_file(self.folder, self.control.files["tags"][0])]
        except InputError:
            return []

    def _refuse_clashes(self, targets: list[tuple[Path, int | None]], inputs: list[Path]) -> None:
        spellings = [x for path in inputs for x in (path.resolve(), path.parent.resolve() / path.name)]
        taken = dict.fromkeys((str(path).casefold() for path in spellings), "an input")
        for path, line in targets:
            if (key := str(path).casefold()) in taken:
                raise InputError(f"the output file '{path.name}' would overwrite {taken[key]}", self.control.path, line)
            taken[key] = "another output"

    def _by_folder(self) -> dict[Path, set[str]]:
        return {x.parent: {y.name.casefold() for y in self._targets if y.parent == x.parent} for x in self._targets}

    def _present(self, folder: Path) -> list[str]:
        """Earlier outputs, in any letter case."""
        names = self._by_folder()[folder]
        return [path.name for path in folder.iterdir() if path.name.casefold() in names]

    def left_over(self) -> list[str]:
        """Files of an earlier bootstrap or retrospective that this run does not replace."""
        ours, names = self._present(self.folder), sorted(path.name for path in self.folder.iterdir())
        earlier = (
            x for x in names if x.upper() in _OF_A_BOOTSTRAP or re.fullmatch(r"MINUS[1-9]\d*\.(R|EST|SPD)", x.upper())
        )
        return [name for name in earlier if name not in ours]

    @contextmanager
    def writing(self) -> Iterator[dict[Path, Path]]:
        """For each folder, a scratch folder whose files replace the earlier outputs if the block ends well."""
        with ExitStack() as stack:
            yield {folder: stack.enter_context(staged(folder, self._present(folder))) for folder in self._by_folder()}
