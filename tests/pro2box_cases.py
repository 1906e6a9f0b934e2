"""PRO-2BOX's cases, and edited copies of them."""

import json
import shutil
import tomllib

from shared_cases import CASES, REFERENCE

from yearclass.formats import pro2box
from yearclass.projection.options import ProjectionOptions

HERE = CASES / "pro2box"
SIMULATED = (
    "bad-out", "basic", "bh-fit-ar1-bias", "bh-penalty", "binary-inputs", "constant-short-control", "diffusion",
    "f-codes", "fleets-discards", "overlap", "patch-too-small", "ricker-fit-normal", "ricker-penalty",
    "steepness-fit-age0", "steepness-patch", "stochastic-recruitment", "two-line-regression", "two-line-tac-collapse",
    "two-sexes", "vulnerability-input",
)  # fmt: skip
OUTSIDE = (
    "benchmark", "real-bfte-2010-high", "real-bfte-2010-low", "real-bfte-2017", "steepness-fit", "stochastic-bootstrap",
)  # fmt: skip
ALL = {name: HERE / name for name in SIMULATED} | {name: REFERENCE / "pro2box" / name for name in OUTSIDE}


def expected(name):
    return json.loads((ALL[name] / "expected.json").read_text())


def advice_of(case, **settings):
    """The advice of a case's name, or of a control file."""
    control = ALL[case] / expected(case)["control"] if isinstance(case, str) else case
    if (file := control.parent / "settings.toml").exists():
        settings = tomllib.loads(file.read_text())["projection"] | settings
    return pro2box.project(pro2box.read(control, ProjectionOptions.parse(settings)), seed=1)


def edited(folder, name, entries=None, **files):
    """A copy of a case. `entries` replaces control lines by the words that end them; `files` replaces `<key>.txt`."""
    shutil.copytree(HERE / name, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("legacy"))
    lines = (folder / "control.ctl").read_text().splitlines()
    for words, values in (entries or {}).items():
        row = next(i for i, line in enumerate(lines) if line.endswith(f" {words}") and not line.startswith("#"))
        lines[row] = values
    (folder / "control.ctl").write_text("\n".join(lines) + "\n")
    for stem, text in files.items():
        (folder / f"{stem}.txt").write_text(text)
    return folder / "control.ctl"


def quotas(*scenarios):
    """A quota file. Each scenario maps `(zone, fleet)` to its TAC and F limit."""
    text = f"{len(scenarios)}\n"
    for scenario in scenarios:
        for column in range(2):
            text += "".join(f"{zone} {fleet} 300*{pair[column]}\n" for (zone, fleet), pair in scenario.items()) + "-1\n"
    return text
