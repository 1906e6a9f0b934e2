"""The settings of the Lowestoft methods. Defaults are those of the user guide (Darby and Flatman 1994)."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from yearclass.common.options import Options
from yearclass.methods.base import Settings, TunedSettings

type Positive = Annotated[float, Field(gt=0)]
type Weight = Annotated[float, Field(ge=0, le=1)]
type Rate = Annotated[float, Field(ge=0, le=10)]
type PositiveRate = Annotated[float, Field(gt=0, le=10)]
type Span = tuple[int, int]


class FMean(Options):
    """A mean of F over ages, for each year."""

    kind: Literal["fbar", "fbarc", "fbarp"] = "fbar"
    """Unweighted, weighted by the catch per recruit, or weighted by the mean numbers per recruit."""
    ages: Span
    """First and last age."""

    @field_validator("kind", mode="before")
    @classmethod
    def _known(cls, kind: Any) -> Any:
        if str(kind).lower() == "fbars":
            raise ValueError("FBARS is not offered, as the user guide does not define it: use fbar, fbarc or fbarp")
        return kind.lower() if isinstance(kind, str) else kind


class NumbersMean(Options):
    """A mean of stock numbers over years, for each age."""

    kind: Literal["geometric", "arithmetic"]
    """How the years are averaged."""
    years: Span
    """First and last year."""


class LowestoftSettings(Settings):
    """What all the Lowestoft methods share."""

    f_mean_ages: Span | None = None
    """First and last age of the mean F. With more than five ages, the default leaves out two at each end."""
    plus_group: bool | None = None
    """Whether the last age holds all older fish. The default for Lowestoft files, which do not say, is true."""
    table_f_means: tuple[FMean, ...] | None = Field(default=None, min_length=1, max_length=3)
    """Means of F over ages in the output tables. Relative F is divided by the first. The default is `fbar` over
    `f_mean_ages`."""
    table_f_years: tuple[Span, ...] | None = Field(default=None, max_length=2)
    """First and last year of each mean of F at age in the output tables. The default is the last three years."""
    table_numbers_means: tuple[NumbersMean, ...] | None = Field(default=None, max_length=2)
    """Means of numbers at age in the output tables. The default is both kinds, leaving out the last two years."""


class OldestFSettings(LowestoftSettings):
    """Where F at the oldest true age comes from."""

    oldest_f: tuple[Rate, ...] | None = None
    """F at the oldest true age in each year. The default is file 9 of the index file, or else `oldest_f_ratio`."""
    oldest_f_ratio: PositiveRate | None = None
    """F at the oldest true age, divided by the mean F of the ages below it. The default is 1."""
    oldest_f_ages: int | None = Field(default=None, ge=1)
    """The number of ages in the mean of `oldest_f_ratio`. The default is 3."""


class GivenSettings(OldestFSettings):
    """User-defined VPA and cohort analysis."""

    last_year_f: tuple[Rate, ...] | None = None
    """F in the last year, one for each true age. Required, unless the index file names a file 10."""


class IteratedSettings(LowestoftSettings):
    """What the methods that iterate, and have a likelihood, share."""

    max_iterations: int | None = Field(default=None, ge=1, le=1_000_000)
    """The iteration limit. The default is 2,000, or with `legacy` 30 (150 for separable VPA)."""
    convergence_tolerance: float = Field(default=1e-4, ge=0)
    """Tuning stops when the summed change in last-year F is below this. Without `legacy`, 0.05 times the summed change
    in last-year ln N must also be below it. Separable VPA stops when the largest mean residual is below it."""
    student_t_df: float | None = Field(default=None, ge=1)
    """In the posterior, use Student-t errors with these degrees of freedom. The default is normal errors."""


class TuningSettings(IteratedSettings, TunedSettings):
    """What XSA and ad hoc tuning share."""

    fleets: tuple[str, ...] | None = None
    """Names of the fleets to use. The default is all."""
    tuning_years: Span | None = None
    """First and last year of the tuning data. The default is the years of the assessment."""
    retrospective_window: Literal["full", "moving"] = "full"
    """In a retrospective run, `full` keeps the first of `tuning_years`, and `moving` moves it back with the last."""
    taper_years: int | None = Field(default=None, ge=0)
    """Years over which the weight of tuning data falls to 0; 0 is no taper. The default is 20."""
    taper_power: float | None = Field(default=None, ge=0, le=100)
    """The shape of the taper: 0 is flat, 1 linear, 2 bisquare, and 3 (the default) tricubic."""
    year_weights: tuple[Weight, ...] | None = None
    """A weight for each tuning year, in place of the taper."""
    shrink_f: bool = True
    """Shrink last-year F towards the mean of recent years. XSA also shrinks F at the oldest true age."""
    shrink_se: float = Field(default=0.5, ge=1e-3, le=100)
    """The log standard error of the mean F in shrinkage. A smaller value gives stronger shrinkage."""
    min_regression_points: int = Field(default=5, ge=2)
    """The fewest observations that a fleet needs at an age, for ad hoc tuning or for XSA's power model."""


class XsaSettings(TuningSettings):
    """Extended Survivors Analysis."""

    first_constant_q_age: int | None = None
    """Younger ages follow the power model. The default is the first age, which means no power model."""
    q_plateau_age: int | None = None
    """Older ages have the catchability of this age. The default is the second-oldest true age. Use the oldest true age
    only for an exploratory run; it gives a warning."""
    regression: Literal["calibration", "predictive"] = "calibration"
    """The regression of the power model."""
    shrink_years: int | None = Field(default=None, ge=1)
    """The number of earlier years in the mean that last-year F is shrunk to. The default is 5."""
    shrink_ages: int | None = Field(default=None, ge=1)
    """The number of younger ages in the mean that F at the oldest true age is shrunk to. The default is 5."""
    shrink_population: bool = True
    """Shrink the survivors of power-model ages towards the mean numbers of the next age."""
    min_se: float = Field(default=0.3, ge=0, le=100)
    """The lowest standard error allowed for a fleet's estimates."""
    fleet_weights: dict[str, Weight] = Field(default_factory=dict)
    """Prior weights by fleet name, from 0 (left out) to 1, the default."""


class LaurecShepherdSettings(TuningSettings, OldestFSettings):
    """Laurec-Shepherd tuning."""

    last_year_f: tuple[Rate, ...] | None = None
    """F in the last year, one for each true age. It is used only at ages with no fleet and no shrinkage."""
    final_run: Literal["vpa", "cohort"] = "vpa"
    """Whether the final run from the tuned terminal F is a VPA or a cohort analysis."""


class HybridSettings(LaurecShepherdSettings):
    """Hybrid tuning."""

    trend_fleets: tuple[str, ...] = ()
    """The fleets whose log catchability has a trend in time. Give at least one fleet, but not all."""


class SeparableSettings(IteratedSettings):
    """Separable VPA."""

    reference_age: int | None = None
    """The age whose selection is 1. The default is the age with the largest catch in numbers."""
    terminal_f: PositiveRate | Annotated[tuple[PositiveRate, ...], Field(min_length=1, max_length=20)] | None = None
    """F at the reference age in the last year. Required. With a list, the main results use the first value."""
    terminal_s: PositiveRate | Annotated[tuple[PositiveRate, ...], Field(min_length=1, max_length=20)] | None = None
    """Selection at the oldest true age; the default is 1. A list works as for `terminal_f`."""
    year_weights: tuple[Positive, ...] | None = None
    """A weight for each pair of successive years. The default is 1 for the last five pairs and 0.001 before."""
    age_weights: tuple[Positive, ...] | None = None
    """A weight for each pair of successive true ages. The default is 1."""
    final_run: Literal["vpa", "cohort"] = "vpa"
    """Whether the final run from the separable terminal numbers is a VPA or a cohort analysis."""

    @field_validator("age_weights", mode="before")
    @classmethod
    def _not_automatic(cls, weights: Any) -> Any:
        if isinstance(weights, str):
            raise ValueError("automatic age weights are not offered, as their formula is unknown: give a list")
        return weights
