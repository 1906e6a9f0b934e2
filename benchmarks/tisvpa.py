"""Times a TISVPA fit, scan included, as a whole process with warm caches. It fails if that takes 15 s of CPU or more.

python benchmarks/tisvpa.py INPUT SETTINGS

Without arguments it fits the example of the model card.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

MODELS = Path(__file__).resolve().parent.parent / "models" / "tisvpa"
TARGET_SECONDS = 15
FIT = """
import atexit, time
atexit.register(lambda: print(time.process_time()))
from yearclass.cli import main
main()
"""


def cpu_seconds(source: str, settings: str) -> float:
    """Of one `yearclass fit`, from the interpreter's start to the written output folder."""
    with tempfile.TemporaryDirectory() as out:
        options = ["--method", "tisvpa", "--settings", settings, "--out", out, "--quiet"]
        done = subprocess.run([sys.executable, "-c", FIT, "fit", source, *options], stdout=subprocess.PIPE, check=True)
    return float(done.stdout.split()[-1])


if __name__ == "__main__":
    arguments = sys.argv[1:] or [str(MODELS / "example"), str(MODELS / "mixed.toml")]
    first, warm = cpu_seconds(*arguments), cpu_seconds(*arguments)
    print(f"CPU seconds: {first:.1f} for the first run, {warm:.1f} with warm caches")
    sys.exit(warm >= TARGET_SECONDS)
