"""The base of every table of settings."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from yearclass.common.errors import InputError, unknown_name


class Options(BaseModel):
    """Frozen, validated settings that survive a round trip through JSON.

    Each field has a docstring below it, from which the manual's page of settings is generated.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, allow_inf_nan=False)

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Build from a user's values; anything wrong is an `InputError` that names the setting."""
        for key in values:
            if key not in cls.model_fields:
                raise InputError(unknown_name("setting", key, cls.model_fields))
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError("; ".join(_sentence(problem) for problem in error.errors()[:3])) from None

    def changed(self, **changes: Any) -> Self:
        """A validated copy with some settings changed."""
        return self.parse({name: getattr(self, name) for name in self.model_fields_set} | changes)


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
