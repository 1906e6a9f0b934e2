"""The table `[uncertainty]`: which errors a posterior allows for, beyond its method's own assumptions."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, get_args

from pydantic import model_validator

from yearclass.common.errors import unknown_name
from yearclass.common.options import Options
from yearclass.common.words import listed

Preset = Literal["default", "realistic"]

PARTS = {
    "year_effects": "survey year effects",
    "sd_by_age": "a standard deviation for each age of a survey",
    "m_drift": "drifting M",
    "q_drift": "drifting catchability",
    "heavy_tails": "heavy tails",
    "shared_f_error": "an error in terminal F that ages or years share",
}
"""Each switch, in words."""
_REALISTIC = ("year_effects", "sd_by_age", "m_drift", "shared_f_error")


class Uncertainty(Options):
    """Extra sources of error in the posterior. They do not change the fit or the bootstrap."""

    preset: Preset = "default"
    """`default` keeps the method's own assumptions. `realistic` turns on all switches below except `q_drift` and
    `heavy_tails`. A switch that you set overrides the preset."""
    year_effects: bool | None = None
    """The ages of a survey share an error in each year."""
    sd_by_age: bool | None = None
    """Each age of a survey has its own standard deviation, near that of the survey."""
    m_drift: bool | None = None
    """ln M follows a random walk over the years. This also absorbs other losses of fish, such as unreported catch."""
    q_drift: bool | None = None
    """The ln catchability of each survey follows a random walk over the years."""
    heavy_tails: bool | None = None
    """The indices have Student-t errors, with `student_t_df` degrees of freedom or else 4."""
    shared_f_error: bool | None = None
    """The assumption about terminal F may be wrong for all ages or all years together."""

    @model_validator(mode="before")
    @classmethod
    def _from_word(cls, value: Any) -> Any:
        if not isinstance(value, str | Mapping | cls):
            raise ValueError(f'expected "realistic", "default" or a table, found {value!r:.60}')
        table = as_table(value)
        if isinstance(table, Mapping) and (preset := table.get("preset", "default")) not in get_args(Preset):
            raise ValueError(unknown_name("preset", str(preset), get_args(Preset)))
        for key in table if isinstance(table, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(unknown_name("part", str(key), cls.model_fields))
        return table

    @property
    def parts(self) -> tuple[str, ...]:
        """The switches that are on."""
        preset = _REALISTIC if self.preset == "realistic" else ()
        return tuple(name for name in PARTS if (name in preset if getattr(self, name) is None else getattr(self, name)))


def in_words(parts: Sequence[str]) -> str:
    """Some switches, as part of a sentence."""
    return listed(PARTS[name] for name in parts)


def as_table(value: Any) -> Any:
    """The word `realistic` is short for a table with that preset."""
    return {"preset": value} if isinstance(value, str) else value
