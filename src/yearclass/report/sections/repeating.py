"""What is needed to repeat a run."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from yearclass.projection.advice import Advice
from yearclass.report.parts import Item, Notes, Table
from yearclass.report.result_to_report import ResultToReport

_LONGEST = 400


def items(reported: ResultToReport) -> Iterator[Item]:
    """The whole section."""
    run, known = reported.run, reported.provenance
    yield Notes("Derived from the data", run.setup.notes)
    commands = known.get("commands", ())
    yield Table.of("Commands", {"In order": commands}, stub=0)
    yield _pairs("Input files", "File", "SHA-256", known.get("inputs", {}))
    options = {f"{stage}.{key}": x for stage, table in known.get("options", {}).items() for key, x in table.items()}
    priors = {f"priors.{name}": prior.model_dump(exclude_none=True) for name, prior in run.priors.items()}
    chosen = {"method": run.method, "seed": run.summary["seed"], **options, **priors}
    yield _pairs("Options", "Option", "Value", chosen, half=True)
    yield _pairs("Versions", "Package", "Version", known.get("versions", {}), half=True)
    settings = run.setup.settings.model_dump(mode="json")
    yield _pairs("Every setting of the method", "Setting", "Value", settings, folded=True)


def of_advice(advice: Advice, known: Mapping[str, Any]) -> Iterator[Item]:
    """The section for advice that has no one assessment beside it. `known` is its provenance."""
    yield Table.of("Commands", {"In order": known.get("commands", ())}, stub=0)
    yield _pairs("Input files", "File", "SHA-256", known.get("inputs", {}))
    options = {f"projection.{key}": value for key, value in advice.settings.items()}
    yield _pairs("Options", "Option", "Value", {"seed": advice.seed, **options}, half=True)
    yield _pairs("Versions", "Package", "Version", known.get("versions", {}), half=True)


def setting(value: Any) -> str:
    """A value as JSON has it, cut short if it is long."""
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= _LONGEST else (f"{text[:_LONGEST]}… (in full in summary.json)")


def _pairs(title: str, key: str, value: str, values: Mapping[str, Any], **others: Any) -> Table:
    return Table.of(title, {key: values, value: map(setting, values.values())}, **others)
