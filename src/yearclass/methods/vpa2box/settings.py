"""The options of VPA-2BOX, in words."""

from typing import Literal, Self

from pydantic import Field, model_validator

from yearclass.common import limits
from yearclass.common.options import Options
from yearclass.methods.base import BootstrapOptions, TunedSettings

type TagLikelihood = Literal["multinomial", "lognormal", "normal", "poisson", "chi_square", "laplace", "gamma"]


class Parameter(Options):
    """How one parameter is treated."""

    rule: Literal["fixed", "free", "prior", "near", "same", "multiple"]
    """`fixed`: equal to `value`. `free`: estimated within the bounds. `prior`: lognormal around `value`. `near`:
    lognormal around the parameter `of`, as in a random walk. `same`: equal to the parameter `of`. `multiple`: a
    last-year F that is `value` times the F of the parameter `of`."""
    value: float | None = None
    """The fixed value, starting value, prior median or multiple. For M, the default is the input M."""
    lower: float = 0.0
    """Lower bound."""
    upper: float = 1e20
    """Upper bound."""
    sd: float | None = Field(default=None, gt=0)
    """Standard deviation of the logarithm, under `prior` and `near`."""
    of: str | None = None
    """The name of the other parameter, under `near`, `same` and `multiple`."""

    @property
    def estimated(self) -> bool:
        """Whether it is searched for."""
        return self.rule in ("free", "prior", "near")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for name, rules in (("sd", ("prior", "near")), ("of", ("near", "same", "multiple"))):
            if (getattr(self, name) is None) == (self.rule in rules):
                raise ValueError(f"the rule '{self.rule}' {'needs' if self.rule in rules else 'takes no'} '{name}'")
        if self.estimated and not self.lower < self.upper:
            raise ValueError(f"expected a lower bound below the upper one, found {self.lower:g} and {self.upper:g}")
        if self.rule in ("prior", "multiple") and self.value is not None and self.value <= 0:
            raise ValueError(f"the rule '{self.rule}' needs a value above 0, found {self.value:g}")
        return self


class WalkPenalty(Options):
    """A random walk in the logarithm over the last years."""

    years: int = Field(ge=2)
    """How many years are linked."""
    sd: float = Field(gt=0)
    """Standard deviation of each step."""


class VulnerabilityPenalty(WalkPenalty):
    """A random walk in F at age relative to the year's largest F."""

    first_age: int
    """Youngest age that is penalised."""
    last_age: int
    """Oldest age that is penalised."""


class RecruitmentRatioPenalty(Options):
    """Ties the recruits of two stocks or sexes together."""

    years: int = Field(ge=1)
    """How many of the last years; with `legacy`, all years are used."""
    sd: float = Field(gt=0)
    """Standard deviation of the logarithm of the ratio."""
    ratio: float = Field(default=1.0, gt=0)
    """Recruits of the first stock divided by recruits of the second."""


class StockRecruitPenalty(Options):
    """Departures from a Beverton-Holt curve, with first-order autocorrelation."""

    errors: Literal["lognormal", "normal"] = "lognormal"
    """The distribution of the residuals."""
    concentrate_sigma: bool = False
    """Solve for sigma analytically, and do not use the parameter `recruit_sigma`."""
    first_year: int
    """First year of recruits."""
    last_year: int
    """Last year of recruits."""


class GrowthCurve(Options):
    """Size at age, for an index of mean length or weight."""

    curve: Literal["chapman_richards", "gompertz"] = "chapman_richards"
    """`chapman_richards` with a `shape` of 1 is the von Bertalanffy curve."""
    asymptote: float = Field(gt=0)
    """Largest length; for Gompertz, largest weight."""
    k: float = Field(gt=0)
    """Growth rate, per year."""
    t0: float = 0.0
    """The age t0 of the curve, in years."""
    shape: float = 1.0
    """Chapman-Richards m."""
    weight_factor: float = 1.0
    """Weight is this times length to the `weight_power`."""
    weight_power: float = 3.0
    """See `weight_factor`."""
    offset: float = 0.0
    """Months by which the age class exceeds the true age on 1 January."""


class Vpa2boxSettings(TunedSettings):
    """The options of VPA-2BOX."""

    mixing: Literal["diffusion", "overlap", "sexes"] = "diffusion"
    """How two zones exchange fish. `sexes` never mix, and share one F and one TAC in a projection."""
    terminal: Literal["f", "survivors"] = "f"
    """Whether the last year's parameters are `terminal_f[age]`, or the `survivors[age]` at its end."""
    expanded_maturity: tuple[tuple[float, ...], ...] = ()
    """Track the ages inside the plus group. For each zone, give the maturity of each of these ages."""
    concentrate_q: bool = True
    """Solve for each index's q analytically, and do not use the parameters `q[index, year]`."""
    scale_indices: bool = False
    """Divide each index of abundance by its mean."""
    index_cv: float | None = Field(default=None, gt=0)
    """One CV for all indices of abundance. It replaces the errors in the data."""
    index_sd: float | None = Field(default=None, gt=0)
    """One standard deviation for all indices of abundance. It replaces the errors in the data."""
    concentrate_variance: bool = False
    """Take each index's variance from its residuals (weighting 999)."""
    variance_scaling: Literal["multiply", "add"] = "multiply"
    """Whether the square of `variance_scale[index]` multiplies the input variance or is added to it."""
    student_t_df: float | None = Field(default=None, gt=0)
    """In the posterior, give lognormal and normal indices Student-t errors with these degrees of freedom."""
    vulnerability_penalty: VulnerabilityPenalty | None = None
    """A penalty on changes in selectivity in the last years."""
    recruitment_penalty: WalkPenalty | None = None
    """A penalty on changes in recruitment in the last years."""
    recruitment_ratio_penalty: RecruitmentRatioPenalty | None = None
    """A penalty on departures from a fixed ratio between the recruits of two stocks."""
    stock_recruit_penalty: StockRecruitPenalty | None = None
    """A penalty on departures of recruitment from a Beverton-Holt curve."""
    tag_likelihood: TagLikelihood | None = None
    """The distribution of tag returns. Without it, tags are not used."""
    tag_weight: float = Field(default=1.0, gt=0)
    """Weight of all tag data in the objective."""
    tag_movement_by_month: tuple[float, ...] = Field(default=(1.0,) * 12, min_length=12, max_length=12)
    """For each month of release, the fraction of that year's transfer that applies to the tagged fish."""
    growth: dict[str, GrowthCurve] = Field(default_factory=dict)
    """A growth curve for each index of mean length or weight, by the name of the index."""
    parameters: dict[str, Parameter] = Field(default_factory=dict)
    """Rules by parameter name, such as `"f_ratio[1995]"`. Other parameters get default rules from the data."""

    @model_validator(mode="after")
    def _one_weighting(self) -> Self:
        if (self.index_cv is not None) + (self.index_sd is not None) + self.concentrate_variance > 1:
            raise ValueError("give only one of index_cv, index_sd and concentrate_variance")
        if any(len(row) > limits.AGES or min(row, default=-1) < 0 for row in self.expanded_maturity):
            raise ValueError(f"expanded_maturity: expected from 1 to {limits.AGES} values of 0 or more for each zone")
        return self


class CatchError(Options):
    """How a bootstrap draws one zone's catches around the data."""

    distribution: Literal["none", "lognormal", "normal", "poisson", "uniform", "triangular"]
    """`none` keeps the catches."""
    cv: float = Field(default=0.0, ge=0)
    """Coefficient of variation."""
    sd: float = Field(default=0.0, ge=0)
    """Standard deviation in numbers, in place of `cv`."""

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if self.cv and self.sd:
            raise ValueError("give 'cv' or 'sd', not both")
        return self


class Vpa2boxBootstrap(BootstrapOptions):
    """The table `[bootstrap]` for VPA-2BOX."""

    kind: Literal["nonparametric", "parametric"] = "nonparametric"
    """Resample each index's standardised residuals, or draw from its fitted distribution."""
    stine: bool = True
    """Stine's correction: inflate the residuals to allow for the parameters fitted to each index."""
    catch_errors: tuple[CatchError, ...] = ()
    """To draw the catches too, give one entry for each zone."""
