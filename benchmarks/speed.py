"""Times whole processes and their stages, and prints the table of docs/speed.md. Needs Linux.

    python benchmarks/speed.py [CASE ...] [--vpa2box PATH] [--uncertainty CASE] [--scaling]

A CASE is a folder with an `expected.json` that names its control or index file. Use an otherwise idle machine.
"""

import argparse
import json
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from processes import HEADER, YEARCLASS, Timing, timed, yearclass

from yearclass.formats.fortran import ListFile

EXAMPLE = Path(__file__).resolve().parent.parent / "examples" / "albacore"
REPLICATES, LEGACY_REPLICATES = 500, 10
BOOTSTRAP_RECORD = 24
"""The bootstrap line is this record of a VPA-2BOX control file, and the retrospective line the next."""


def basics(scratch: Path) -> Iterator[str]:
    """The import that every fit pays for, the commands that avoid it, and the README's job."""
    empty = {"NUMBA_CACHE_DIR": str(scratch / "numba"), "MPLCONFIGDIR": str(scratch / "matplotlib")}
    yield yearclass("run", EXAMPLE, cwd=scratch, env=empty).row("`run examples/albacore`, empty caches")
    yield yearclass("run", EXAMPLE, cwd=scratch, env=empty).row("`run examples/albacore`")
    yield timed(sys.executable, "-c", "import pymc", cwd=scratch).row("`import pymc`")
    yield timed(*YEARCLASS, "--help", cwd=scratch).row("`--help`")
    yield timed(*YEARCLASS, "check", EXAMPLE, cwd=scratch).row("`check examples/albacore`")


def copied(case: Path, scratch: Path) -> tuple[list[object], dict]:
    """The arguments that name a copy of the case's inputs, and its `expected.json`."""
    expected = json.loads((case / "expected.json").read_text("utf-8"))
    for file in case.iterdir():
        if file.is_file():
            shutil.copyfile(file, scratch / file.name)
    arguments = [expected.get("control") or expected["index"], "--jobs", 1]
    return arguments + (["--settings", "settings.toml"] if (case / "settings.toml").exists() else []), expected


def legacy(program: Path, control: str, scratch: Path, replicates: int) -> Timing:
    """The legacy program on a control file that is changed to ask for these replicates, and for no peels."""
    file = ListFile(scratch / control, ends="@")
    records = [file.take_line("a record")[1] for _ in range(BOOTSTRAP_RECORD - 1)]
    (scratch / "timed.c1").write_text("\n".join([*records, f"{replicates} 1 1", "0", "@", ""]))
    return timed(program, "timed.c1", cwd=scratch)


def point_answer(case: Path, scratch: Path, program: Path | None) -> Iterator[str]:
    """A fit, or for a PRO-2BOX case the projection."""
    arguments, expected = copied(case, scratch)
    verb = "project" if "benchmarks" in expected else "fit"
    arguments = [x for x in arguments if x not in ("--jobs", 1)]
    yearclass(verb, *arguments, cwd=scratch)  # This one fills the caches.
    ours, note = yearclass(verb, *arguments, cwd=scratch), ""
    if program and "objective" in expected:
        note = f"VPA-2BOX {legacy(program, expected['control'], scratch, 0).cpu:.2f} s"
    yield ours.row(f"`{verb}` {case.name}", note)


def uncertainty(case: Path, scratch: Path, program: Path | None) -> Iterator[str]:
    """The bootstrap and the posterior, on one core and on two; and everything."""
    arguments, expected = copied(case, scratch)
    theirs = None
    if program:
        fit, few = (legacy(program, expected["control"], scratch, n).cpu for n in (0, LEGACY_REPLICATES))
        theirs = fit + (few - fit) * REPLICATES / (LEGACY_REPLICATES + 1)  # It also fits the mean of the replicates.

    def beside_legacy(ours: Timing) -> str:
        return f"{theirs / ours.cpu:.0f} times faster than the legacy bootstrap, {theirs:.0f} s" if theirs else ""

    yearclass("bootstrap", *arguments, "--replicates", 2, cwd=scratch)
    ours = yearclass("bootstrap", *arguments, "--replicates", REPLICATES, cwd=scratch)
    yield ours.row(f"`bootstrap` {case.name}, {REPLICATES} replicates", beside_legacy(ours))
    ours = yearclass("sample", *arguments, cwd=scratch)
    bulk, tail = (ours.summary["sampler"][key] for key in ("min_ess_bulk", "min_ess_tail"))
    yield ours.row(
        f"`sample` {case.name}", f"Least ESS {bulk:.0f}, tail {tail:.0f}. {beside_legacy(ours) * (bulk >= 1000)}"
    )
    for verb, size in (("bootstrap", ("--replicates", 3000)), ("sample", ("--draws", 16000))):
        one, two = (yearclass(verb, *arguments, *size, "--jobs", jobs, cwd=scratch) for jobs in (1, 2))
        yield one.row(f"`{verb} {size[0]} {size[1]} --jobs 1`")
        stage = two.summary["seconds"][verb]
        gain = (
            f"{one.summary['seconds'][verb] / stage:.2f} times as fast in that stage, {one.wall / two.wall:.2f} in all"
        )
        yield f"| The same with `--jobs 2` | | {two.wall:.2f} | | {verb} {stage:.1f} | {gain} |"
    yield yearclass("run", *arguments, cwd=scratch).row(f"`run --jobs 1` {case.name}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", metavar="CASE", nargs="*", type=Path)
    parser.add_argument("--vpa2box", metavar="PATH", type=Path, help="an optimised build of the legacy program")
    parser.add_argument("--uncertainty", metavar="CASE", type=Path, help="a VPA-2BOX case to bootstrap and sample")
    parser.add_argument("--scaling", action="store_true", help="also measure how cost grows with size")
    given = parser.parse_args()
    program = given.vpa2box and given.vpa2box.resolve()
    jobs = [basics, *(lambda scratch, case=case: point_answer(case, scratch, program) for case in given.cases)]
    jobs += [lambda scratch: uncertainty(given.uncertainty, scratch, program)] if given.uncertainty else []
    print(HEADER)
    for job in jobs:
        with TemporaryDirectory() as scratch:
            for row in job(Path(scratch)):
                print(row, flush=True)
    if given.uncertainty:
        from refits import refit_quality

        control = json.loads((given.uncertainty / "expected.json").read_text("utf-8"))["control"]
        print("", refit_quality(given.uncertainty / control), sep="\n", flush=True)
    if given.scaling:
        from scaling import scaling_table

        print("", *scaling_table(), sep="\n")


if __name__ == "__main__":
    main()
