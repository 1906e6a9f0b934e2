"""Arguments, progress and exit codes. No science."""

import gc
import os
import sys

_THREAD_CAPS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main() -> None:
    """Run the command `yearclass`."""
    # The matrices are small, so BLAS threads only spin. This must come before NumPy is imported.
    os.environ.update(dict.fromkeys(_THREAD_CAPS, "1"))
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
