"""Projection options from several places, and projections from PRO-2BOX files."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from yearclass.common.errors import InputError
from yearclass.common.progress import announce
from yearclass.formats.inputs import existing
from yearclass.formats.output.stored_result import StoredResult
from yearclass.formats.settings import read_settings
from yearclass.front import provenance
from yearclass.front.plan import require_known
from yearclass.projection.options import ProjectionOptions

_SCENARIOS = {"tac", "f", "rules", "scenarios"}


def overridden(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """Projection options under later ones. Scenarios of any kind replace all earlier scenarios."""
    given = {name: _listed(value) for name, value in later.items() if value is not None}
    replaced = _SCENARIOS if _SCENARIOS & set(given) else set()
    return {name: value for name, value in earlier.items() if name not in replaced} | given


def _listed(value: Any) -> Any:
    if isinstance(value, range):
        return list(value)
    return value.tolist() if hasattr(value, "tolist") else value


def options_from(settings: Path | None, method: str | None) -> Mapping[str, Any]:
    """The table `[projection]` of a settings file, which may also describe a fit by `method`.

    With no method there is no fit, so a top-level `legacy` is meant for the projection.
    """
    if settings is None:
        return {}
    choices = read_settings(existing(settings))
    require_known(choices, choices.method or method)
    shared = {"legacy": choices.options["legacy"]} if method is None and "legacy" in choices.options else {}
    with choices.locating("projection"):
        ProjectionOptions.parse({**shared, **choices.projection})
    return {**shared, **choices.projection}


def from_control_file(path: Path, options: Mapping[str, Any], seed: int | None) -> StoredResult:
    """Project as a PRO-2BOX control file says, with the scenarios of `options` if it has any."""
    announce(f"Reading {path}")
    from yearclass.formats import pro2box

    started, path = time.perf_counter(), existing(path)
    if path.is_dir() or not pro2box.recognise(path):
        raise InputError(
            "expected results or a PRO-2BOX control file to project, found neither; fit an INPUT first", path
        )
    inputs = pro2box.read(path, ProjectionOptions.parse(options))
    advice = pro2box.project(inputs, seed=seed)
    known = {"seed": advice.seed, "inputs": provenance.checksums(inputs.files), "versions": provenance.versions()}
    done = {
        "options": {"projection": advice.settings},
        "seconds": {"projection": time.perf_counter() - started},
    }
    return StoredResult(None, advice, provenance=known | done)
