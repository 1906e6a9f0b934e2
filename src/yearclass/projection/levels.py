"""Catches and Fs as the settings give them: numbers, lists, and words such as `80% fmsy`."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from yearclass.common import limits

LARGEST_F = 100.0

_NAMES = {"msy": "msy", "0.1": "01", "01": "01", "max": "max", "90ymax": "90ymax", "current": "current"}
_TITLES = {"msy": "Fmsy", "01": "F0.1", "max": "Fmax", "90ymax": "F90%Ymax", "75fmax": "75% Fmax"}
_WORDS = re.compile(r"(?:(\d+\.?\d*|\.\d+) *(%|\*| ) *)?(?:f[_ ]?(0\.1|01)|f?[_ ]?([a-z9][a-z\d.]*))")


def read_f(words: str) -> tuple[float, str]:
    """The multiplier and the reference point in words such as `fmsy`, `80% f0.1`, `1.2 current` or `spr30`."""
    if match := _WORDS.fullmatch(words.strip().lower()):
        multiplier = float(match[1] or 1) / (100 if match[2] == "%" else 1)
        name = match[3] or match[4]
        if name in _NAMES:
            return multiplier, _NAMES[name]
        if re.fullmatch(r"spr[1-9]\d?(\.\d+)?", name):
            return multiplier, f"spr{float(name[3:]):g}"
    raise ValueError(
        "expected fmsy, f0.1, fmax, f90ymax, current or an SPR target such as spr30, "
        f"with or without a multiplier as in '80% fmsy'; found '{words:.40}'"
    )


def f_title(name: str) -> str:
    """How a reference point's F is printed."""
    return _TITLES.get(name) or ("current F" if name == "current" else f"F{name[3:]}%SPR")


def as_list(value: Any) -> Any:
    """One value stands for a list of one, and an array for its list."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return (value,) if isinstance(value, int | float | str | dict) else value


def _number_or_words(value: Any) -> Any:
    if isinstance(value, str):
        if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", value.strip()):
            read_f(value)
            return value
        value = float(value)
    if isinstance(value, int | float) and value < 0:
        raise ValueError(f"expected a number of 0 or more, found {value:g}")
    return value


Amount = Annotated[float, Field(ge=0)]
Level = Annotated[float | str, BeforeValidator(_number_or_words)]
_LIST = Field(min_length=1, max_length=limits.YEARS)
Amounts = Annotated[tuple[Amount, ...], BeforeValidator(as_list), _LIST]
Levels = Annotated[tuple[Level, ...], BeforeValidator(as_list), _LIST]
Fractions = Annotated[tuple[Annotated[float, Field(ge=0, le=1)], ...], BeforeValidator(as_list), _LIST]
Changes = Annotated[tuple[Annotated[float, Field(ge=-1)], ...], BeforeValidator(as_list), _LIST]
