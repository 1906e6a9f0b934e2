"""The settings that are derived from an assessment when the user leaves them out."""

from typing import Any

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.projection.closures import RECENT_YEARS
from yearclass.projection.ices.defaults import forecast_recruitment_years, ices_defaults
from yearclass.projection.options import ProjectionOptions
from yearclass.results.run import AssessmentRun
from yearclass.stock import Stock

_MOST_REPLACED = 4
_MOST_UNSEEN = 3
_FEWEST_PAIRS = 4

_FITTED = ("hockey_stick", "beverton_holt", "ricker")
_NEEDS_RECRUITMENT = {
    **dict.fromkeys(("hinge", "hinge_years", "hinge_limits_msy"), ("hockey_stick",)),
    **dict.fromkeys(("ceiling", "ceiling_years"), ("beverton_holt", "ricker")),
    **dict.fromkeys(
        ("autocorrelation", "sigma", "min_sigma", "bias_correction", "carry_residual"),
        (*_FITTED, "geometric_mean", "model"),
    ),
    "first_residual": _FITTED,
    "recruitment_years": (*_FITTED, "geometric_mean", "resample"),
}


def changed_settings(options: ProjectionOptions) -> list[str]:
    """The names of the settings that are not at their defaults."""
    return [name for name, field in ProjectionOptions.model_fields.items() if getattr(options, name) != field.default]


def with_defaults(
    run: AssessmentRun, given: ProjectionOptions, numbers: Floats, framework: str
) -> tuple[ProjectionOptions, list[str]]:
    """The user's settings over the method's, the framework's and those derived here; and how they were derived."""
    stock = run.setup.stock
    own = {name: getattr(given, name) for name in given.model_fields_set if getattr(given, name) is not None}
    prescribed = run.setup.settings.projection_defaults(stock)
    if chosen := given.recruitment:  # What a method prescribes for its own curve may not suit the user's.
        prescribed = {name: x for name, x in prescribed.items() if chosen in _NEEDS_RECRUITMENT.get(name, (chosen,))}
    if given.sigma is not None:  # A method's floor is for an estimate.
        prescribed = {name: x for name, x in prescribed.items() if name != "min_sigma"}
    if given.recruitment == "geometric_mean":
        prescribed = {**prescribed, "autocorrelation": 0.0, "bias_correction": False}
    options = ProjectionOptions.parse({**prescribed, **own, "framework": framework})
    usual_ices = framework == "ices" and not given.predates_frameworks
    if usual_ices:
        options = options.changed(**ices_defaults(stock, options))
    derived: dict[str, Any] = {"recruitment": options.recruitment}
    if options.recruitment is None:
        derived["recruitment"] = "model" if _has_own_curve(run) else "hockey_stick"
    _refuse_unused(run, given, derived["recruitment"], framework)
    notes: list[str] = []
    count = options.replace_recruits
    if count is None and "survival_error" in run.point:  # Such a model already draws its recruits towards a process.
        count = 0
    elif count is None:
        count, notes = _uninformed(stock, numbers, has_draws=run.draws is not None)
    elif count > (most := _replaceable(stock)):
        raise InputError(f"replace_recruits: expected {most} or fewer for these years and ages, found {count}")
    recent = stock.years[-RECENT_YEARS:]
    derived["replace_recruits"] = count
    derived["selectivity_years"] = options.selectivity_years or (int(recent[0]), int(recent[-1]))
    derived["recruitment_years"] = options.recruitment_years or _recruitment_years(stock, numbers, count)
    if usual_ices:
        derived |= forecast_recruitment_years(options, derived["recruitment_years"])
    return options.changed(**derived), notes


def _has_own_curve(run: AssessmentRun) -> bool:
    """Two sexes share their recruits, so a curve for each is of no use."""
    return "stock_recruit" in run.point and run.dynamics.mixing != "sexes"


def _refuse_unused(run: AssessmentRun, given: ProjectionOptions, recruitment: str, framework: str) -> None:
    if framework == "ices" and len(run.setup.stock.zones) > 1:
        raise InputError("framework = 'ices' needs a stock of one zone and one sex, found two; use 'iccat'")
    if recruitment == "model" and not _has_own_curve(run):
        raise InputError("recruitment = 'model' needs an assessment with a stock-recruit penalty, and not of two sexes")
    for name in changed_settings(given):
        if recruitment not in (kinds := _NEEDS_RECRUITMENT.get(name, (recruitment,))):
            raise InputError(f"the setting '{name}' needs recruitment to be {' or '.join(kinds)}, found {recruitment}")
        if name == "hinge_years" and given.hinge == "estimated":
            raise InputError("the setting 'hinge_years' does not apply to a hinge that is estimated")
        if name == "forecast_recruitment_years" and given.legacy:
            raise InputError("the setting 'forecast_recruitment_years' needs legacy to be off")
        if name == "ceiling" and given.ceiling_years is None:
            raise InputError("the setting 'ceiling' needs ceiling_years")
        if name == "replicates" and run.draws is not None:
            raise InputError(f"the setting 'replicates' is for a fit; every draw of a {run.kind} is projected")
        if name == "f_ratio" and (len(run.setup.stock.zones) == 1 or run.dynamics.mixing == "sexes"):
            raise InputError("the setting 'f_ratio' needs two zones")


def _replaceable(stock: Stock) -> int:
    """A replaced cohort must have parents in the data, and must not have reached the plus group."""
    return int(min(len(stock.ages) - stock.plus_group, len(stock.years) - max(stock.ages[0], 1)))


def _recruitment_years(stock: Stock, numbers: Floats, replaced: int) -> tuple[int, int]:
    """All that have parents and are kept, after the last one that is zero."""
    last = len(stock.years) - 1 - replaced
    empty = np.flatnonzero((numbers[:, : last + 1, :, 0] <= 0).any(axis=(0, 2)))
    first = max(int(stock.ages[0]), int(empty.max(initial=-1)) + 1)
    if first > last:
        raise InputError(
            "expected some recruitments above 0 with parents in the data, found none; set recruitment_years"
        )
    return int(stock.years[first]), int(stock.years[last])


def _uninformed(stock: Stock, numbers: Floats, has_draws: bool) -> tuple[int, list[str]]:
    """How many of the latest recruitments the data say less about than the earlier recruitments do, and why."""
    most = max(min(_MOST_REPLACED, _replaceable(stock), len(stock.years) - int(stock.ages[0]) - _FEWEST_PAIRS), 0)
    recruits, unseen = numbers[..., 0], min(_unseen(stock), most)
    reasons = {
        "no index has observed those cohorts": unseen,
        "one of them is estimated as zero": _reach((recruits <= 0).any(axis=(0, 2)), most),
    }
    of_fit = max(unseen, _reach((recruits[0] <= 0).any(axis=1), most))
    if has_draws and most:
        logs = np.log(np.maximum(recruits[1:], 1e-300))
        logs -= np.median(logs[:, :-most], axis=1, keepdims=True)  # Doubt about the whole stock's scale is not theirs.
        earlier = logs[:, :-most]
        natural = np.minimum(_spread(earlier, axis=1), _spread(np.diff(earlier, axis=1), axis=1))
        wider = _spread(logs, axis=0) > np.median(natural, axis=0)
        reason = "the draws of the earliest one vary more than recruitment varies between years"
        reasons[reason] = _reach(wider.any(axis=1), most)
    reason = max(reasons, key=lambda key: reasons[key])
    count = reasons[reason]
    notes = [f"The replaced recruitments are those that the data do not inform: {reason}."] if count else []
    if count < most and not has_draws:
        notes.append(
            "A fit has no draws to show which recruitments are poorly estimated, so by default a posterior or a "
            "bootstrap may replace more of them, and give other advice for that reason."
        )
    elif count > of_fit:
        notes.append(
            f"A fit has no draws to show this, so by default it replaces {of_fit} rather than {count}, and "
            "may give other advice for that reason."
        )
    return count, notes


def _spread(values: Floats, axis: int) -> Floats:
    """The width of the middle 80%."""
    return np.diff(np.quantile(values, [0.1, 0.9], axis=axis), axis=0)[0]


def _reach(marked: np.ndarray, most: int) -> int:
    """How many years, back from the last, take in every mark among the last `most`."""
    return int(np.flatnonzero(marked[::-1][:most]).max(initial=-1)) + 1


def _unseen(stock: Stock) -> int:
    """How many of the youngest cohorts no index has covered. Without indices, that is taken to be one."""
    born = [-np.inf]
    for index in stock.active_indices:
        ages = np.broadcast_to(index.ages, (len(index.years), len(index.ages)))
        seen = np.isfinite(index.values if index.by_age else index.values[:, None]) & np.isin(ages, stock.ages)
        seen &= ~np.isin(index.years, index.held_out)[:, None] & (index.years <= stock.years[-1] + 1)[:, None]
        if index.selectivity_at_age is not None:
            seen &= index.selectivity_at_age[:, np.clip(index.ages - stock.ages[0], 0, len(stock.ages) - 1)] > 0
        born.extend((index.years[:, None] - ages + stock.ages[0])[seen])
    return int(np.clip(stock.years[-1] - max(born), 0, _MOST_UNSEEN)) if stock.active_indices else 1
