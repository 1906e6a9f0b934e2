"""Measures the size of `result.nc` and the peak memory of `yearclass run examples/albacore`, with warm caches.

python benchmarks/footprint.py [BASELINE_SOURCE]

BASELINE_SOURCE is the folder `src` of another checkout, such as the last release, to measure in the same run.
"""

import sys
import tempfile
from pathlib import Path

import h5py
from processes import yearclass

ALBACORE = Path(__file__).resolve().parent.parent / "examples" / "albacore"
GROUPS = ("posterior", "log_likelihood", "advice")
MB = 1e6


def stored_bytes(node: h5py.Group | h5py.Dataset) -> int:
    """Of the values in a variable, or in all the variables of a group."""
    return node.id.get_storage_size() if isinstance(node, h5py.Dataset) else sum(map(stored_bytes, node.values()))


def row(label: str, environment: dict[str, str]) -> str:
    """A short run first compiles the kernels, which takes memory of its own."""
    with tempfile.TemporaryDirectory() as name:
        yearclass("run", ALBACORE, "--draws", 20, "--chains", 2, "--peels", 1, cwd=Path(name), env=environment)
        timing = yearclass("run", ALBACORE, cwd=Path(name), env=environment)
        path = Path(name, "out", "result.nc")
        with h5py.File(path) as file:
            sizes = [path.stat().st_size, *(stored_bytes(file[group]) for group in GROUPS)]
    return f"| {label} | {timing.memory:.0f} | " + " | ".join(f"{size / MB:.1f}" for size in sizes) + " |"


if __name__ == "__main__":
    print("| Version | Peak memory, MB | `result.nc`, MB | " + " | ".join(f"`{group}`" for group in GROUPS) + " |")
    print("|---" * (3 + len(GROUPS)) + "|")
    print(row("This one", {}))
    for source in sys.argv[1:]:
        print(row("Baseline", {"PYTHONPATH": str(Path(source).resolve())}))
