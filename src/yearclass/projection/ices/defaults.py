"""The usual assumptions of an ICES short-term forecast, for the settings that nobody has set."""

from typing import Any

from yearclass.projection.closures import RECENT_YEARS
from yearclass.projection.options import ProjectionOptions
from yearclass.stock import Stock

_RECENT_RECRUITMENTS = 10


def ices_defaults(stock: Stock, options: ProjectionOptions) -> dict[str, Any]:
    """Weights of three years, median recruitment, a fitted hinge, and an interim year if there is room for one."""
    recent, chosen = stock.years[-RECENT_YEARS:], options.model_fields_set
    defaults: dict[str, Any] = {"biology_years": (int(recent[0]), int(recent[-1])), "bias_correction": False}
    if options.recruitment in (None, "hockey_stick") and "hinge_years" not in chosen:
        defaults["hinge"] = "estimated"
    if options.years > 1 and options.target_year != stock.years[-1] + 1:
        defaults["interim"] = ("current",)
    return {name: value for name, value in defaults.items() if name not in chosen}


def forecast_recruitment_years(options: ProjectionOptions, fitted: tuple[int, int]) -> dict[str, Any]:
    """The latest of the `fitted` years, unless the user or the method has said what recruitment is."""
    if options.recruitment or options.recruitment_years or options.forecast_recruitment_years or options.legacy:
        return {}
    first, last = fitted
    return {"forecast_recruitment_years": (max(first, last + 1 - _RECENT_RECRUITMENTS), last)}
