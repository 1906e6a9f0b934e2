"""The ICES reference points of one stock: those that are given, and the rest derived.

Each is one number for all draws. Every F is a mean F.
"""

from dataclasses import dataclass

import numpy as np

from yearclass.common.errors import InputError
from yearclass.common.progress import announce
from yearclass.dynamics.forward.cohort import HIGHEST_F
from yearclass.projection.ices.biomass_points import Breakpoint, find_breakpoint, precautionary, ssb_sigma
from yearclass.projection.ices.f_points import YieldCurve, f_at_risk, yield_curve
from yearclass.projection.ices.long_term import YEARS, LongTerm
from yearclass.projection.inputs import random_rows
from yearclass.projection.projector import Projector

NAMES = {
    "blim": ("blim", "Blim"),
    "bpa": ("bpa", "Bpa"),
    "btrigger": ("msy_btrigger", "MSY Btrigger"),
    "fmsy": ("fbar_msy", "Fmsy"),
    "fmsy_lower": ("fbar_msy_lower", "Fmsy lower"),
    "fmsy_upper": ("fbar_msy_upper", "Fmsy upper"),
    "fpa": ("fbar_p05", "Fpa"),
    "flim": ("fbar_lim", "Flim"),
}
"""By its setting: each point's name in `reference_points.csv`, and its title."""
_MSY_RANGE = ("fmsy", "fmsy_lower", "fmsy_upper")


@dataclass(frozen=True, eq=False, kw_only=True)
class IcesPoints:
    """The points, and how they came about.

    Parameters
    ----------
    values
        By setting. One that was not found is NaN.
    derived, capped
        The settings that were not given, and those of them that were lowered to Fpa.
    f_01
        The median F0.1, at most Fpa. It is the target of the rule if Fmsy is not found.
    runs
        How many were simulated; 0 if every F was given.
    """

    values: dict[str, float]
    derived: tuple[str, ...]
    capped: tuple[str, ...]
    f_01: float
    sigma: float
    breakpoint: Breakpoint | None
    curve: YieldCurve | None
    runs: int

    @property
    def has_fmsy(self) -> bool:
        """Whether it was given or found."""
        return not np.isnan(self.values["fmsy"])

    @property
    def target(self) -> float:
        """The F of the rule above its trigger. It is NaN if neither Fmsy nor F0.1 was found."""
        return self.values["fmsy"] if self.has_fmsy else self.f_01

    def flag(self, name: str) -> str:
        """What a point rests on, for the table."""
        if np.isnan(self.values[name]):
            return "not found"
        if name in self.capped:
            return "provisional, capped at Fpa"
        if name == "blim" and self.breakpoint and self.breakpoint.end:
            return f"provisional, at the {self.breakpoint.end} SSB"
        return "provisional" if name in self.derived else "given"


def find_ices_points(projector: Projector, years: int = YEARS) -> IcesPoints:
    """Biomasses first, since the risks refer to them; then Fpa, which caps Fmsy and its range."""
    values: dict[str, float] = projector.inputs.options.reference.model_dump(exclude_none=True)
    derived = tuple(name for name in NAMES if name not in values)
    hinge, sigma = find_breakpoint(projector) if "blim" in derived else None, ssb_sigma(projector)
    if hinge is not None:
        values["blim"] = hinge.blim
    values.setdefault("bpa", precautionary(values["blim"], sigma))
    values.setdefault("btrigger", values["bpa"])

    announce("Simulating the long term")
    long_term, blim, trigger = LongTerm(projector, years), values["blim"], values["btrigger"]
    mean_selectivity = projector.fishery.pooled[:, 0, projector.inputs.mean_f_columns].mean(axis=1)
    limit = HIGHEST_F * float(np.median(random_rows(mean_selectivity)))
    f_01 = float(np.median(random_rows(projector.points.values["f_01"][:, 0] * mean_selectivity)))
    if limit <= 0:
        raise InputError("expected some recent F at the ages of f_mean_ages, found none")
    guess = max(f_01, limit / 100)
    if "fpa" in derived:
        values["fpa"] = f_at_risk(
            lambda f: long_term.at(f, error=True, trigger=trigger).ssb, blim, 0.05, 2 * guess, limit
        )
    if "flim" in derived:
        start = 1.2 * values["fpa"] if values["fpa"] > 0 else 2 * guess
        values["flim"] = f_at_risk(lambda f: long_term.at(f, error=False).ssb, blim, 0.5, start, limit)

    curve, capped = None, []
    if set(_MSY_RANGE) & set(derived):
        curve = yield_curve(lambda f: float(np.median(long_term.at(f, error=True).landings)), guess, limit)
        for name, f in zip(_MSY_RANGE, (curve.peak, *curve.range)):
            beyond_limit = name == "fmsy_upper" and np.isnan(f) and not np.isnan(curve.peak)
            if name in derived and (limit if beyond_limit else f) > values["fpa"]:
                capped.append(name)
            values.setdefault(name, values["fpa"] if name in capped else f)
    has_f_01 = random_rows(projector.points.not_found["01"]).mean() < 0.5
    return IcesPoints(
        values={name: float(values[name]) for name in NAMES},
        derived=derived,
        capped=tuple(capped),
        f_01=float(np.fmin(f_01, values["fpa"])) if has_f_01 else np.nan,
        sigma=sigma,
        breakpoint=hinge,
        curve=curve,
        runs=long_term.runs if any(name.startswith("f") for name in derived) else 0,
    )
