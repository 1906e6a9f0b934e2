"""The table `[projection]`."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from yearclass.common import limits
from yearclass.common.errors import InputError
from yearclass.common.options import Options
from yearclass.projection.fleet_options import FleetOptions
from yearclass.projection.levels import LARGEST_F, Amount, Amounts, Fractions, Level, as_list, read_f
from yearclass.projection.scenario_options import ControlRule, InterimYear, Quota, ScenarioOptions

SCENARIOS = 200
QUESTION = (
    "framework", "years", "tac", "f", "rules", "scenarios", "probability", "target_year", "previous_tac",
    "previous_advice",
)  # fmt: skip
"""The settings that say what is asked of a stock. All others are assumptions, which the members of a pool keep."""


def _checked_basis(words: str) -> str:
    multiplier, name = read_f(words)
    if multiplier != 1 or name == "current":
        raise ValueError(f"expected a reference point such as fmsy, f0.1 or spr30, found '{words}'")
    return words


def _ascending(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError(f"expected a first year and then a last, found {list(span)}")
    return span


Span = Annotated[tuple[int, int], AfterValidator(_ascending)]
Positive = Annotated[float, Field(gt=0)]
MeanF = Annotated[float, Field(gt=0, le=LARGEST_F)]
Multipliers = Annotated[
    Annotated[Amounts, Tag("by year")] | Annotated[dict[str, Amounts], Tag("by zone")],
    Discriminator(lambda value: "by zone" if isinstance(value, dict) else "by year"),
]


class GivenReferencePoints(Options):
    """ICES reference points from a benchmark. Those that you leave out are estimated, and marked as provisional."""

    blim: Positive | None = None
    """The SSB below which recruitment is impaired."""
    bpa: Positive | None = None
    """The precautionary SSB."""
    btrigger: Positive | None = None
    """MSY Btrigger, the SSB below which the advice rule cuts F."""
    fmsy: MeanF | None = None
    """The target of the advice rule. Every F here is the mean over `f_mean_ages`."""
    fmsy_lower: MeanF | None = None
    """The lower end of the range of Fmsy."""
    fmsy_upper: MeanF | None = None
    """The upper end of the range of Fmsy."""
    fpa: MeanF | None = None
    """The precautionary F. An estimated Fmsy is at most this."""
    flim: MeanF | None = None
    """The F that leads to Blim."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for names in (("blim", "bpa"), ("blim", "btrigger"), ("fmsy_lower", "fmsy", "fmsy_upper")):
            given = [(name, value) for name in names if (value := getattr(self, name)) is not None]
            for (lower, low), (higher, high) in pairwise(given):
                if low > high:
                    raise ValueError(f"expected {lower} to be at most {higher}, found {low:g} and {high:g}")
        return self


class PlusGroupGrowth(Options):
    """A von Bertalanffy curve that gives the weight of the projected plus group from its mean age."""

    l_infinity: float = Field(gt=0)
    """Asymptotic length."""
    k: float = Field(gt=0)
    """Growth rate, per year."""
    t0: float
    """Age at length 0, on the scale of the assessment's ages on 1 January."""
    a: float = Field(gt=0)
    """Weight is `a * length ** b`, in the stock's weight unit."""
    b: float = Field(gt=0)
    """See `a`."""
    time: float = Field(default=0.5, ge=0, le=1)
    """The fraction of the year at which the weights of spawners and of the catch are calculated."""
    mean_age: float | None = Field(default=None, ge=0)
    """The mean age of the plus group on 1 January of the last data year. The default is the age at which the curve
    gives its catch weight."""
    equilibrium_age: Literal["discrete", "continuous"] = "discrete"
    """In reference points, the mean age of the plus group exceeds its first age by 1/(exp(Z) - 1) (`discrete`), or by
    1/Z as in ADAPT (`continuous`)."""
    unfished_weights: Literal["recent", "curve"] = "recent"
    """The weights of younger ages in `ssb_unfished`. ADAPT's K takes them from the curve."""


class ProjectionOptions(Options):
    """Scenarios and assumptions. What is left out is derived from the stock, and the advice says how."""

    framework: Literal["ices", "iccat"] | None = None
    """The kind of advice. The default is `ices` for Lowestoft and SAM files, and `iccat` for all other input."""
    reference: GivenReferencePoints = GivenReferencePoints()
    """Your own ICES reference points."""
    previous_tac: Positive | None = None
    """Changes of TAC are relative to this. The default is the catch of the last interim year, if you gave one."""
    previous_advice: Positive | None = None
    """The catch that was advised for the year before, for the column `advice_change` of the catch options."""
    years: int = Field(default=15, ge=1, le=limits.YEARS)
    """How many years to project past the last data year, interim years included."""
    tac: Annotated[tuple[Amounts, ...], BeforeValidator(as_list), Field(max_length=SCENARIOS)] = ()
    """One scenario for each TAC, in the unit of SSB. An inner list goes year by year, and its last value continues. If
    you give no scenarios at all, you get zero catch and a range of TACs around the recent catch."""
    f: Annotated[tuple[Level, ...], BeforeValidator(as_list), Field(max_length=SCENARIOS)] = ()
    """One scenario for each apical F: a number, or words such as `fmsy`, `80% f0.1`, `spr30` or `current`."""
    rules: tuple[ControlRule, ...] = Field(default=(), max_length=SCENARIOS)
    """One scenario for each harvest control rule."""
    scenarios: tuple[ScenarioOptions, ...] = Field(default=(), max_length=SCENARIOS)
    """One scenario for each table: a mean F, an SSB to reach, a change of TAC, or limits by zone and fleet."""
    interim: Annotated[tuple[InterimYear, ...], BeforeValidator(as_list)] = ()
    """One entry for each year before the scenarios start: a catch, an F in words such as `current`, or a table as in
    `scenarios`. The default is none; under `ices`, one year at current F."""
    max_f: float = Field(default=3.0, gt=0, le=LARGEST_F)
    """The highest apical F that is used to take a TAC."""
    basis: Annotated[str, AfterValidator(_checked_basis)] | None = None
    """The reference point of stock status. The default is `fmsy` with a Beverton-Holt or Ricker curve, else `f0.1`."""
    probability: float = Field(default=0.6, gt=0, le=1)
    """The management goal: the required probability of being in the green Kobe quadrant."""
    target_year: int | None = None
    """The year in which the goal must be met. The default is the last projected year."""
    replicates: int = Field(default=500, ge=0, le=limits.DRAWS)
    """The number of random futures in the projection of a fit."""

    legacy: bool | None = None
    """Follow the conventions of PRO-2BOX. The default is true only for PRO-2BOX's files."""
    selectivity_years: Span | None = None
    """First and last year of the geometric mean F at age that gives selectivity and current F. The default is the last
    three years. Without `legacy`, closed and nearly closed years are left out."""
    biology_years: Span | None = None
    """First and last year of the mean weights, maturity and M. The default is the last year, or under `ices` the last
    three."""
    growth: PlusGroupGrowth | None = None
    """A growth curve for the weight of the plus group. Without it, that weight is constant."""
    spr_targets: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = Field(default=(0.2, 0.3, 0.4), max_length=20)
    """Spawning potential ratios to find reference points for."""
    f_ratio: Annotated[float, Field(gt=0)] | Literal["current", "free"] = "current"
    """With two zones: F in zone 2 divided by F in zone 1, in the reference points."""

    discards: Fractions | None = None
    """The fraction of the numbers caught that is discarded dead: one for all ages, or one for each. Under `iccat`,
    TACs and yields are then landings, as in PRO-2BOX. Under `ices` they stay the whole catch."""
    vulnerability: Amounts | None = None
    """Multiplies recent F in every projected year and in the reference points: one number, or one for each age."""
    fleets: tuple[FleetOptions, ...] = Field(default=(), max_length=100)
    """The fleets that share F. The default is one fleet in each zone."""
    m_noise: float = Field(default=0.0, ge=0, le=1)
    """In each year of a random future, M is multiplied by a uniform number within this distance of 1."""

    recruitment: Literal["hockey_stick", "beverton_holt", "ricker", "geometric_mean", "resample", "model"] | None = None
    """The recruitment model. The default is the assessment's own curve (`model`), or else `hockey_stick`."""
    recruitment_years: Span | None = None
    """First and last year of the recruitments that are fitted or resampled. The default is all that are not
    replaced."""
    forecast_recruitment_years: Span | None = None
    """Up to the year after the advice year, recruitment is the geometric mean of these years. Under `ices` the default
    is the last ten that are not replaced, unless you set `recruitment` or `recruitment_years`."""
    recruitment_multipliers: Multipliers | None = None
    """A factor on recruitment in each projected year; the last value continues. A table gives a list for each zone."""
    hinge: Literal["lowest", "mean", "highest", "estimated"] = "lowest"
    """The breakpoint of the hockey stick: an SSB of `hinge_years`, or `estimated`, which is the default under
    `ices`."""
    hinge_years: Span | None = None
    """First and last year of the SSB values for `hinge`. The default is all years."""
    hinge_limits_msy: bool = True
    """Whether Fmsy is reduced below Fmax if that is needed to keep SSB above the hinge."""
    ceiling_years: Span | None = None
    """The mean recruitment of these years is a ceiling on a Beverton-Holt or Ricker curve."""
    ceiling: Literal["penalty", "bound"] = "penalty"
    """Whether a curve above the ceiling is penalised, as in PRO-2BOX, or is not allowed, as in ADAPT."""
    autocorrelation: Annotated[float, Field(gt=-1, lt=1)] | Literal["estimate"] = "estimate"
    """The correlation between the log recruitment deviations of successive years."""
    first_residual: bool = True
    """Whether the first year's residual counts in the fit of a curve. If not, it only starts the autocorrelation."""
    sigma: Amount | None = None
    """The marginal standard deviation of log recruitment. The default is to estimate it."""
    min_sigma: Amount = 0.0
    """The lowest value allowed for `sigma`."""
    bias_correction: bool = True
    """Whether reference points and the deterministic run use mean recruitment rather than the median."""
    carry_residual: bool = True
    """Whether the last recruitment residual continues in the deterministic run, decaying with the autocorrelation."""
    replace_recruits: int | None = Field(default=None, ge=0)
    """How many of the latest recruitments are replaced from the curve. The default is those that are poorly
    estimated."""
    too_few_recruits: Literal["redraw", "raise", "redraw_only"] = "redraw"
    """What to do if a replaced recruitment is too small for its catches. `raise` increases it until F is 3. `redraw`
    first tries new draws. `redraw_only` tries new draws, and stops with an error if they all fail."""

    @model_validator(mode="after")
    def _above_floor(self) -> Self:
        if self.sigma is not None and self.sigma < self.min_sigma:
            raise ValueError(f"expected a sigma of min_sigma, {self.min_sigma:g}, or more, found {self.sigma:g}")
        return self

    @property
    def has_scenarios(self) -> bool:
        """Whether any scenario is given."""
        return bool(self.tac or self.f or self.rules or self.scenarios)

    @property
    def predates_frameworks(self) -> bool:
        """Whether there are scenarios of the first kinds and no framework. They must keep their years and numbers."""
        return self.framework is None and bool(self.tac or self.f or self.rules)

    @property
    def gives_mean_f(self) -> bool:
        """Whether any number is a mean F, whose meaning depends on its ages."""
        of_ices = any(name.startswith("f") for name in self.reference.model_dump(exclude_none=True))
        in_rules = any(rule.f_mean for rule in self.rules)
        return of_ices or in_rules or any(quota.f_mean for quota in self._quotas())

    def _quotas(self) -> list[Quota]:
        tables = [*self.scenarios, *(year for year in self.interim if isinstance(year, ScenarioOptions))]
        return [quota for table in tables for quota in (table, *table.parts)]

    def f_words(self) -> list[str]:
        """Every F that is given in words."""
        in_tables = [level for quota in self._quotas() for level in quota.f or ()]
        levels = (*self.f, *self.interim, *(rule.f for rule in self.rules), *in_tables)
        return [level for level in levels if isinstance(level, str)]

    def require_inside(self, first: int, last: int) -> None:
        """Refuse a span that leaves the years of the data, so that the slip does not wait for a projection."""
        for name in (name for name in type(self).model_fields if name.endswith("_years")):
            if (span := getattr(self, name)) and not first <= span[0] <= span[1] <= last:
                raise InputError(f"setting '{name}': expected years from {first} to {last}, found {list(span)}")
