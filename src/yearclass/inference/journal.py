"""Finished pieces of long work, saved as JSON as they come, so that a stopped command can resume."""

import base64
import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from yearclass.methods.estimate import Estimate
from yearclass.model.blocks import Block
from yearclass.model.priors import Prior, PymcPrior

_RECORDS: dict[str, Any] = {kind.__name__: kind for kind in (Estimate, Block, Prior, PymcPrior)}


def fingerprint(work: object) -> str:
    """A hash of some values and of this program's version."""
    return hashlib.sha256(json.dumps([version("yearclass"), _encode(work)]).encode()).hexdigest()[:32]


class Journal:
    """One file in `folder`, named for everything that decides the results, with a line for each finished piece."""

    def __init__(self, folder: Path, work: object) -> None:
        self.path = folder / f"{fingerprint(work)}.jsonl"

    def read(self) -> dict[int, Any]:
        """The saved results by position. A piece whose line is cut short or damaged is done again."""
        results = {}
        for line in self.path.read_bytes().splitlines() if self.path.is_file() else ():
            checksum, _, content = line.strip().partition(b" ")
            if checksum != _checksum(content):
                continue
            try:
                position, result = json.loads(content)
                results[position] = _decode(result)
            except (ValueError, KeyError, TypeError):
                continue
        return results

    def add(self, position: int, result: Any) -> None:
        """Save one result."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        content = json.dumps([position, _encode(result)]).encode()
        with self.path.open("ab") as file:
            file.writelines([b"\n", _checksum(content), b" ", content])


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def _encode(value: Any) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, np.ndarray):
        array = value.astype(str) if value.dtype.kind in "OT" else value
        return {"array": [array.dtype.str, array.shape, base64.b64encode(array.tobytes()).decode()]}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return {"mapping": {str(key): _encode(item) for key, item in value.items()}}
    if isinstance(value, BaseModel):
        return {type(value).__name__: _encode(value.__dict__)}
    if is_dataclass(value):
        return {type(value).__name__: _encode({field.name: getattr(value, field.name) for field in fields(value)})}
    return [_encode(item) for item in value]


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_decode, value))
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    if kind == "array":
        dtype, shape, data = content
        return np.frombuffer(base64.b64decode(data), dtype).reshape(shape).copy()
    if kind == "mapping":
        return {key: _decode(item) for key, item in content.items()}
    return _RECORDS[kind](**_decode(content))
