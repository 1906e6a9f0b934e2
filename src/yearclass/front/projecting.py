"""Projection options from several places, and projections from PRO-2BOX files."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from yearclass.formats.inputs import existing
from yearclass.formats.output.record import Record
from yearclass.formats.settings import read_settings
from yearclass.front import provenance
from yearclass.projection.options import ProjectionOptions

_SCENARIOS = {"tac", "f", "rules"}


def overridden(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """Projection options under later ones. Scenarios of any kind replace all earlier scenarios."""
    given = {name: _listed(value) for name, value in later.items() if value is not None}
    replaced = _SCENARIOS if _SCENARIOS & set(given) else set()
    return {name: value for name, value in earlier.items() if name not in replaced} | given


def _listed(value: Any) -> Any:
    if isinstance(value, range):
        return list(value)
    return value.tolist() if hasattr(value, "tolist") else value


def options_from(settings: Path | None, flags: Mapping[str, Any]) -> dict[str, Any]:
    """The table `[projection]` of a settings file, under the flags."""
    if settings is None:
        return overridden({}, flags)
    choices = read_settings(existing(settings))
    with choices.locating("projection"):
        ProjectionOptions.parse(choices.projection)
    return overridden(choices.projection, flags)


def from_control_file(path: Path, options: Mapping[str, Any], seed: int | None) -> Record:
    """Project as a PRO-2BOX control file says."""
    from yearclass.formats import pro2box

    started = time.perf_counter()
    advice, files, seed = pro2box.project(existing(path), options, seed)
    known = {"seed": seed, "inputs": provenance.checksums(files), "versions": provenance.versions()}
    done = {"options": {"projection": dict(options)}, "seconds": {"projection": time.perf_counter() - started}}
    return Record(None, advice, provenance=known | done)
