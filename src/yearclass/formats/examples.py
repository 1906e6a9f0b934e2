"""The example projects that `init` copies."""

import shutil
from pathlib import Path

from yearclass.common.errors import InputError, unknown_name
from yearclass.formats.folder import staged
from yearclass.formats.settings import FILE_NAME

_PACKAGE = Path(__file__).resolve().parents[1]


def copy_example(name: str, folder: Path) -> list[str]:
    """Copy an example into a folder, overwriting nothing. Returns the names of its files."""
    # A wheel carries the examples inside the package; a checkout has them beside `src`.
    root = next(path for path in (_PACKAGE / "examples", _PACKAGE.parents[1] / "examples") if path.is_dir())
    examples = sorted(path.parent.name for path in root.glob(f"*/{FILE_NAME}"))
    if name not in examples:
        raise InputError(unknown_name("example", name, examples))
    files = sorted(path for path in (root / name).iterdir() if path.is_file())
    with staged(folder) as scratch:
        for path in files:
            shutil.copyfile(path, scratch / path.name)
    return [path.name for path in files]
