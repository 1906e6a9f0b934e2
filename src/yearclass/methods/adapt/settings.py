"""The options of ADAPT, in the words of Punt and Butterworth's specification, whose equation numbers are cited."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from yearclass.common.options import Options
from yearclass.methods.base import TunedSettings
from yearclass.stock import Stock

type Selectivity = Literal["uniform", "partial_catches", "given"]

_REPLACED_RECRUITMENTS = 3
_HIGHEST_PROJECTED_F = 2.0


def _ascending(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError(f"expected a first year and then a last, found {list(span)}")
    return span


Span = Annotated[tuple[int, int], AfterValidator(_ascending)]
Positive = Annotated[float, Field(gt=0)]


class LinkedAges(Options):
    """Ages whose F in the last year keep fixed proportions. The survivors of exactly one of them are estimated."""

    ages: tuple[int, ...] = Field(min_length=2)
    """Ages in the last year of catches, below the plus group."""
    selectivity: tuple[Positive, ...] | None = None
    """Their relative F. The default is the same F for all."""

    @model_validator(mode="after")
    def _one_an_age(self) -> Self:
        if self.selectivity is not None and len(self.selectivity) != len(self.ages):
            raise ValueError(f"expected a selectivity for each of {len(self.ages)} ages, found {len(self.selectivity)}")
        return self


class RatioBlock(Options):
    """The F of the plus group divided by the F of the age below it, in a block of years (A.5)."""

    years: Span
    """First and last year."""
    rule: Literal["fixed", "estimated", "yearly"] = "fixed"
    """`fixed` at `value`, one ratio `estimated` for the block, or one estimated for each year."""
    value: Positive = 1.0
    """The fixed ratio; or the start of the search, and the centre of any prior."""
    prior_sd: Positive | None = None
    """Standard deviation of a lognormal prior on the estimate, or on the first of the yearly ones (A.18)."""
    walk_sd: Positive | None = None
    """Standard deviation of each step of a random walk in the logarithms of yearly ratios (A.19)."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.prior_sd and self.rule == "fixed":
            raise ValueError("'prior_sd' needs the rule 'estimated' or 'yearly', found 'fixed'")
        if self.walk_sd and self.rule != "yearly":
            raise ValueError(f"'walk_sd' needs the rule 'yearly', found '{self.rule}'")
        return self


class RatioError(Options):
    """Lognormal error in each year's fixed F-ratio (A.13): drawn in a bootstrap, and a prior in the posterior."""

    break_year: int = 1975
    """The first year in which `sd` applies."""
    sd_before: float = Field(default=0.4, ge=0, le=2)
    """Standard deviation of the logarithm in earlier years. With 0, their ratios stay fixed."""
    sd: float = Field(default=0.25, ge=0, le=2)
    """Standard deviation of the logarithm from `break_year` onwards."""

    def sd_in(self, year: int) -> float:
        """The standard deviation of a year."""
        return self.sd_before if year < self.break_year else self.sd


class StockRecruit(Options):
    """The stock-recruit relationship (A.14-A.17), which projections use too."""

    curve: Literal["beverton_holt", "two_line"]
    """In 2000 these were the high and the low recruitment scenario."""
    years: Span
    """First and last year of recruits. The first residual only starts the autocorrelation."""
    in_fit: bool = False
    """Add the penalty to the objective. Otherwise a projection fits the curve to the finished VPA."""
    rho: float = Field(default=0.0, gt=-1, lt=1)
    """Autocorrelation of the residuals."""
    sigma: float = Field(default=0.4, gt=0, le=10)
    """The marginal standard deviation of the residuals in the penalty, and its lowest value in projections."""
    ceiling_years: Span | None = None
    """For Beverton-Holt: alpha is at most the mean recruitment of these years."""
    critical_years: Span | None = None
    """For the two-line curve: recruitment is constant above the mean SSB of these years."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.curve == "two_line") != (self.critical_years is not None):
            raise ValueError(
                f"the curve '{self.curve}' {'takes no' if self.critical_years else 'needs'} critical_years"
            )
        if self.curve == "two_line" and self.ceiling_years:
            raise ValueError("the curve 'two_line' takes no ceiling_years")
        return self


class AdaptSettings(TunedSettings):
    """The options of ADAPT."""

    terminal_ages: tuple[int, ...] | None = Field(default=None, min_length=1)
    """Ages whose numbers are estimated at the start of the year after the last. Age 3 is the parameter `survivors[2]`.
    By default, every cohort in an index is estimated, and each other age is linked to the nearest of them."""
    linked_ages: tuple[LinkedAges, ...] = ()
    """Groups of ages. They set last-year F at the ages whose survivors are not estimated."""
    f_ratios: tuple[RatioBlock, ...] = ()
    """The F-ratio of the plus group, in blocks of years. In other years it is fixed at 1."""
    f_ratio_error: RatioError = RatioError()
    """How far the fixed ratios vary in the bootstrap and the posterior."""
    selectivity: dict[str, Selectivity] = Field(default_factory=dict)
    """For each index by name: `uniform`, from the fleet's `partial_catches` (A.6), or `given`. The default follows the
    data."""
    errors: Literal["lognormal", "normal"] | None = None
    """The error distribution of all indices (A.7). By default each index keeps its own."""
    weighting: Literal[1, 2, 3, 4, 5] | None = None
    """The variance of the indices. 1: the input variance. 2: input plus an estimate for each index. 3: input plus one
    estimate for all. 4: only an estimate for each index. 5: only one estimate for all. The default is 3 if every index
    has input errors, and otherwise 5. With normal errors it is 2 or 4."""
    student_t_df: Positive | None = None
    """In the posterior, give the indices Student-t errors with these degrees of freedom."""
    stock_recruit: StockRecruit | None = None
    """The stock-recruit curve. Without it, the fit has no such penalty and projections use their default curve."""
    aicc_parameters: dict[str, Annotated[float, Field(ge=0)]] = Field(default_factory=dict)
    """For the second form of AICc (A.20b): how many of the parameters count against each index, by its name."""

    def projection_defaults(self, stock: Stock) -> Mapping[str, object]:
        """Section A.8."""
        first, last = int(stock.years[0]), int(stock.years[-1])
        defaults: dict[str, object] = {
            "replace_recruits": _REPLACED_RECRUITMENTS,
            "too_few_recruits": "redraw_only",
            "selectivity_years": (max(last - 4, first), max(last - 2, first)),
            "max_f": _HIGHEST_PROJECTED_F,
            "bias_correction": False,
        }
        if (curve := self.stock_recruit) is None:
            return defaults
        defaults |= {
            "recruitment_years": recruit_years(stock, curve),
            "autocorrelation": curve.rho,
            "first_residual": False,
            "min_sigma": curve.sigma,
            "basis": "fmsy",
        }
        if curve.curve == "beverton_holt":
            return defaults | {"recruitment": "beverton_holt", "ceiling": "bound", "ceiling_years": curve.ceiling_years}
        hinge = {"hinge": "mean", "hinge_years": curve.critical_years, "hinge_limits_msy": False}
        return defaults | {"recruitment": "hockey_stick", **hinge}


def recruit_years(stock: Stock, curve: StockRecruit) -> tuple[int, int]:
    """The first and last year of the curve's residuals. A recruitment has one if its parents are in the data."""
    return max(curve.years[0], int(stock.years[0] + stock.ages[0])), curve.years[1]
