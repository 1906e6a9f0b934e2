"""The base of every table of settings."""

from collections.abc import Mapping
from typing import Any, Self, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from yearclass.common.errors import InputError, unknown_name


class Options(BaseModel):
    """Frozen, validated settings that survive a round trip through JSON.

    Each field has a docstring below it, from which the manual's page of settings is generated.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _false_is_none(cls, values: Any) -> Any:
        """TOML has no null, so `false` switches off a setting that another file gave."""
        if not isinstance(values, dict):
            return values
        off = [name for name, value in values.items() if value is False and name in cls.model_fields]
        kinds = {name: get_args(cls.model_fields[name].annotation) for name in off}
        return values | {name: None for name in off if type(None) in kinds[name] and bool not in kinds[name]}

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Build from a user's values; anything wrong is an `InputError` that names the setting."""
        for key in values:
            if key not in cls.model_fields:
                raise InputError(unknown_name("setting", key, cls.model_fields))
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise input_error(error) from None

    def changed(self, **changes: Any) -> Self:
        """A validated copy with some settings changed."""
        return self.parse({name: getattr(self, name) for name in self.model_fields_set} | changes)


def input_error(error: ValidationError) -> InputError:
    """Pydantic's first few complaints, in our words."""
    return InputError("; ".join(_sentence(problem) for problem in error.errors()[:3]))


def _sentence(problem: Mapping[str, Any]) -> str:
    name = ".".join(str(part) for part in problem["loc"])
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "missing":
        return f"the setting '{name}' is needed"
    if problem["type"] == "extra_forbidden":
        return f"unknown setting '{name}'"
    if not name:
        return str(message)
    found = "" if problem["type"] == "value_error" else f", found {problem['input']!r:.60}"
    return f"setting '{name}': {message[0].lower()}{message[1:]}{found}"


def overlaid(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Settings in which later layers win. A table, such as `parameters`, keeps the entries that they do not name."""
    merged: dict[str, Any] = {}
    for layer in layers:
        for key, value in layer.items():
            both_tables = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
            merged[key] = {**merged[key], **value} if both_tables else value
    return merged
