"""Arguments, progress and exit codes. No science."""

import atexit
import gc
import os
import shutil
import sys
import tempfile
from pathlib import Path

_THREAD_CAPS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main() -> None:
    """Run the command `yearclass`."""
    # The matrices are small, so BLAS threads only spin. This must come before NumPy is imported.
    os.environ.update(dict.fromkeys(_THREAD_CAPS, "1"))
    _house_pytensor()
    # Importing PyMC makes many objects and no garbage, and the collector would pass over them again and again.
    gc.set_threshold(200_000, 10, 10)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A Windows code page lacks many letters.
            stream.reconfigure(errors="replace")
    try:
        from yearclass.cli.app import app

        app(prog_name="yearclass")
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()


def _house_pytensor() -> None:
    """PyTensor cannot be imported without a folder to write in. If the home is read-only, lend it a temporary one."""
    flags = os.environ.get("PYTENSOR_FLAGS", "")
    if sys.platform == "win32" or "compiledir" in flags:  # On Windows its folder is in LOCALAPPDATA.
        return
    usual = Path(os.path.expanduser("~/.pytensor"))  # noqa: PTH111 (Path's own raises for a user with no home)
    if not os.access(usual if os.access(usual, os.F_OK) else usual.parent, os.W_OK):
        folder = tempfile.mkdtemp(prefix="yearclass-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        os.environ["PYTENSOR_FLAGS"] = f"base_compiledir={folder},{flags}".rstrip(",")
