"""The table `[projection]`."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from yearclass.common import limits
from yearclass.common.errors import InputError
from yearclass.common.options import Options

SCENARIOS = 200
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


def _checked_basis(words: str) -> str:
    multiplier, name = read_f(words)
    if multiplier != 1 or name == "current":
        raise ValueError(f"expected a reference point such as fmsy, f0.1 or spr30, found '{words}'")
    return words


def _ascending(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError(f"expected a first year and then a last, found {list(span)}")
    return span


def _listed(value: Any) -> Any:
    """One value stands for a list of one, and an array for its list."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return (value,) if isinstance(value, int | float | str) else value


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
Span = Annotated[tuple[int, int], AfterValidator(_ascending)]
Catches = Annotated[tuple[Amount, ...], BeforeValidator(_listed), Field(min_length=1, max_length=limits.YEARS)]


class ControlRule(Options):
    """A hockey-stick harvest control rule, which sets each year's F from the SSB of the year before."""

    f: Level | None = None
    """The F at or above the trigger, as in `f`. The default is that of `basis`."""
    trigger: float = Field(default=1.0, gt=0)
    """The SSB below which F is cut, as a multiple of the SSB of `basis`."""
    limit: float = Field(default=0.0, ge=0)
    """The SSB at which F reaches 0, as the same kind of multiple."""
    max_change: float | None = Field(default=None, ge=0)
    """The largest change of catch from one year to the next, as a fraction. It lapses below the trigger."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.limit >= self.trigger:
            raise ValueError(f"expected a limit below the trigger of {self.trigger:g}, found {self.limit:g}")
        return self


class PlusGroupGrowth(Options):
    """A von Bertalanffy curve that weighs the projected plus group at its mean age."""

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
    """The fraction of the year at which spawners and the catch are weighed."""
    mean_age: float | None = Field(default=None, ge=0)
    """On 1 January of the last data year. The default is the age at which the curve gives its catch weight."""
    equilibrium_age: Literal["discrete", "continuous"] = "discrete"
    """Years past the plus group's first age, in reference points: 1/(exp(Z) - 1), or ADAPT's 1/Z."""
    unfished_weights: Literal["recent", "curve"] = "recent"
    """The weights of younger ages in `ssb_unfished`. ADAPT's K takes them from the curve."""


class ProjectionOptions(Options):
    """Scenarios and assumptions. What is left out is derived from the stock, and the advice says how."""

    years: int = Field(default=15, ge=1, le=limits.YEARS)
    """How many years to project past the last data year, interim years included."""
    tac: Annotated[tuple[Catches, ...], BeforeValidator(_listed), Field(max_length=SCENARIOS)] = ()
    """One scenario for each TAC, in the unit of SSB. An inner list goes year by year, and its last value continues.
    With no scenario of any kind: no catch, and a ladder of TACs around the recent catch."""
    f: Annotated[tuple[Level, ...], BeforeValidator(_listed), Field(max_length=SCENARIOS)] = ()
    """One scenario for each apical F: a number, or words such as `fmsy`, `80% f0.1`, `spr30` or `current`."""
    rules: tuple[ControlRule, ...] = Field(default=(), max_length=SCENARIOS)
    """One scenario for each harvest control rule."""
    interim: Annotated[tuple[Level, ...], BeforeValidator(_listed)] = ()
    """One entry for each year before the scenarios start: a catch, or an F in words such as `current`."""
    max_f: float = Field(default=3.0, gt=0, le=LARGEST_F)
    """The highest apical F that is used to take a TAC."""
    basis: Annotated[str, AfterValidator(_checked_basis)] | None = None
    """The reference point of stock status. The default is `fmsy` with a Beverton-Holt or Ricker curve, else `f0.1`."""
    probability: float = Field(default=0.6, gt=0, le=1)
    """The chance of the green quadrant that the highest TAC must give."""
    target_year: int | None = None
    """The year in which it must give it. The default is the last."""
    replicates: int = Field(default=500, ge=0, le=limits.DRAWS)
    """From a fit, which has no draws: the number of random futures."""

    legacy: bool | None = None
    """Follow the conventions of PRO-2BOX. The default is on for its files, and off for an assessment."""
    selectivity_years: Span | None = None
    """First and last year of the geometric mean F at age that gives selectivity and current F. Default: the last 3.
    Without `legacy`, closed and nearly closed years are left out."""
    biology_years: Span | None = None
    """First and last year of the mean weights, maturity and M. The default is the last year alone."""
    growth: PlusGroupGrowth | None = None
    """Without it, the plus group keeps its weight."""
    spr_targets: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = Field(default=(0.2, 0.3, 0.4), max_length=20)
    """Spawning potential ratios to find reference points for."""
    f_ratio: Annotated[float, Field(gt=0)] | Literal["current", "free"] = "current"
    """With two zones: the F of zone 2 over that of zone 1, in reference points."""

    recruitment: Literal["hockey_stick", "beverton_holt", "ricker", "resample", "model"] | None = None
    """The default is `model`, the assessment's own curve, if it has one; else `hockey_stick`."""
    recruitment_years: Span | None = None
    """First and last year of the recruitments that are fitted or resampled. Default: all that are not replaced."""
    hinge: Literal["lowest", "mean", "highest"] = "lowest"
    """Which SSB of `hinge_years` is the hinge of the hockey stick."""
    hinge_years: Span | None = None
    """The default is all years."""
    hinge_limits_msy: bool = True
    """Whether Fmsy is lowered from Fmax to keep SSB above the hinge. ADAPT's is not."""
    ceiling_years: Span | None = None
    """The mean recruitment of these years is a ceiling on a Beverton-Holt or Ricker curve."""
    ceiling: Literal["penalty", "bound"] = "penalty"
    """Whether a curve that passes the ceiling is penalised, as in PRO-2BOX, or ruled out, as in ADAPT."""
    autocorrelation: Annotated[float, Field(gt=-1, lt=1)] | Literal["estimate"] = "estimate"
    """Of log recruitment about the curve, from one year to the next."""
    first_residual: bool = True
    """Whether the first year's residual counts in the fit of a curve. ADAPT only conditions on it."""
    sigma: Amount | None = None
    """The marginal standard deviation of log recruitment. The default is to estimate it."""
    min_sigma: Amount = 0.0
    """A floor on that standard deviation."""
    bias_correction: bool = True
    """Whether reference points and the deterministic run use mean recruitment rather than the median."""
    carry_residual: bool = True
    """Whether the deterministic run carries the last recruitment residual, decaying by the autocorrelation."""
    replace_recruits: int | None = Field(default=None, ge=0)
    """How many of the latest recruitments are replaced from the curve. Default: those that the data do not inform."""
    too_few_recruits: Literal["redraw", "raise", "redraw_only"] = "redraw"
    """If a replacement cannot supply its cohort's catches: draw again, and failing that raise it until F is 3;
    raise it at once; or draw again, and failing that stop."""

    @model_validator(mode="after")
    def _above_floor(self) -> Self:
        if self.sigma is not None and self.sigma < self.min_sigma:
            raise ValueError(f"expected a sigma of min_sigma, {self.min_sigma:g}, or more, found {self.sigma:g}")
        return self

    def require_inside(self, first: int, last: int) -> None:
        """Refuse a span that leaves the years of the data, so that the slip does not wait for a projection."""
        for name in (name for name in type(self).model_fields if name.endswith("_years")):
            if (span := getattr(self, name)) and not first <= span[0] <= span[1] <= last:
                raise InputError(f"setting '{name}': expected years from {first} to {last}, found {list(span)}")
