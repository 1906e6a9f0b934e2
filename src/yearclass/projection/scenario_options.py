"""The tables within `[projection]` that say how much is caught: scenarios, interim years and rules."""

from typing import Annotated, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from yearclass.common.options import Options
from yearclass.projection.levels import Amount, Amounts, Changes, Level, Levels


def _given(table: Options, *names: str) -> list[str]:
    return [name for name in names if getattr(table, name) not in (None, ())]


def _at_most_one(table: Options, *names: str) -> None:
    if len(given := _given(table, *names)) > 1:
        raise ValueError(f"expected only one of {' and '.join(given)}")


class Quota(Options):
    """A TAC, an F, or a TAC with a limit on F. A list goes year by year, and its last value continues."""

    tac: Amounts | None = None
    """A catch, in the unit of SSB. Here and below, a list goes year by year and its last value continues."""
    tac_change: Changes | None = None
    """A change from the previous TAC, as a fraction. The changes in a list accumulate."""
    f: Levels | None = None
    """An apical F, or words such as `0.8 current` or `f0.1`. Together with a TAC, it is an upper limit."""
    f_mean: Amounts | None = None
    """The mean F over `f_mean_ages`. Together with a TAC, it is an upper limit."""

    @property
    def keys(self) -> list[str]:
        """The names of the limits that are given."""
        return _given(self, "tac", "tac_change", "f", "f_mean")

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        _at_most_one(self, "tac", "tac_change")
        _at_most_one(self, "f", "f_mean")
        return self


class Part(Quota):
    """The limits of one zone, one fleet, or one fleet in one zone."""

    zone: str | int | None = None
    """A name, or a number from 1. The default is every zone."""
    fleet: str | int | None = None
    """A name, or a number from 1. The default is all fleets together, in their recent proportions."""

    @model_validator(mode="after")
    def _limited(self) -> Self:
        if not self.keys:
            raise ValueError("expected tac, tac_change, f or f_mean in each part, found none")
        return self


class ScenarioOptions(Quota):
    """A scenario or an interim year: a TAC or F for the whole stock, an SSB to reach, or `parts` by zone and fleet."""

    ssb: Amounts | None = None
    """The median SSB to reach in the following year. All draws are fished at the same F."""
    parts: tuple[Part, ...] = Field(default=(), max_length=200)
    """Separate limits for zones or fleets. Each fleet of each zone must be in exactly one part."""
    name: str | None = Field(default=None, min_length=1, max_length=200)
    """The label of the scenario in tables. The default is a description of it."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if len(kinds := [*self.keys[:1], *_given(self, "ssb", "parts")]) != 1:
            found = " and ".join(kinds) or "none"
            raise ValueError(f"expected a TAC or an F (tac, tac_change, f, f_mean), or ssb, or parts; found {found}")
        return self


def _for_one_year(table: ScenarioOptions) -> ScenarioOptions:
    lists = [getattr(quota, key) for quota in (table, *table.parts) for key in quota.keys]
    if any(len(values) > 1 for values in (*lists, table.ssb or ())):
        raise ValueError("expected one table for each interim year, found a list of several years in one")
    return table


InterimYear = Annotated[
    Annotated[Level, Tag("level")] | Annotated[ScenarioOptions, AfterValidator(_for_one_year), Tag("table")],
    Discriminator(lambda value: "table" if isinstance(value, dict | ScenarioOptions) else "level"),
]


class ControlRule(Options):
    """A harvest control rule, which reduces each year's target if the previous year's SSB is below a trigger."""

    f: Level | None = None
    """The F at or above the trigger, as in `f`. The default is that of `basis`."""
    f_mean: Amount | None = None
    """In place of `f`: a mean F."""
    ssb: Amount | None = None
    """In place of `f`: in each year, the F that would keep the median SSB at this value without the rule."""
    tac_change: float | None = Field(default=None, ge=-1)
    """In place of `f`: the previous TAC, changed by this fraction."""
    trigger: float = Field(default=1.0, gt=0)
    """The SSB below which F is cut, as a multiple of the SSB of `basis`."""
    limit: float = Field(default=0.0, ge=0)
    """The SSB at which F reaches 0, as the same kind of multiple."""
    trigger_ssb: float | None = Field(default=None, gt=0)
    """In place of `trigger`: a biomass, in the unit of SSB."""
    limit_ssb: Amount | None = None
    """With `trigger_ssb`, in place of `limit`: a biomass. The default is 0."""
    max_change: float | None = Field(default=None, ge=0)
    """The largest relative change in catch from one year to the next. It does not apply below the trigger."""

    @property
    def corners(self) -> tuple[float, float]:
        """The limit and the trigger, as multiples or as biomasses."""
        return (self.limit, self.trigger) if self.trigger_ssb is None else (self.limit_ssb or 0.0, self.trigger_ssb)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _at_most_one(self, "f", "f_mean", "ssb", "tac_change")
        _at_most_one(self, "tac_change", "max_change")
        if self.trigger_ssb is None and self.limit_ssb is not None:
            raise ValueError("expected trigger_ssb beside limit_ssb")
        if self.trigger_ssb is not None and (self.limit, self.trigger) != (0.0, 1.0):
            raise ValueError("expected either trigger and limit, or trigger_ssb and limit_ssb, found some of each")
        limit, trigger = self.corners
        if limit >= trigger:
            raise ValueError(f"expected a limit below the trigger of {trigger:g}, found {limit:g}")
        return self
