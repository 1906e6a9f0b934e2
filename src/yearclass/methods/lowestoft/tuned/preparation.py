"""The fleets and the years' weights of a tuned method, checked against a stock."""

from typing import Any

import numpy as np

from yearclass.common.errors import InputError, unknown_name
from yearclass.common.words import listed
from yearclass.methods.base import StockAndSettings
from yearclass.methods.lowestoft.closure_words import ages_in_words
from yearclass.methods.lowestoft.preparation import Draft, require_span
from yearclass.methods.lowestoft.tuned.rows import TuningRows
from yearclass.stock import Index
from yearclass.stock.by_age import as_numbers_at_age

DEPARTURE_REMEDY = (
    "The indices may hardly fix the size of this stock, which then depends on F at the oldest age. More draws will "
    "not help, and the stock status and advice are unsafe. Try priors on f_over_m and on oldest_f_ratio (oldest_f, if "
    "you give that) in [priors], such as a lognormal with sd 0.5, and compare the results under several priors."
)


def settle_tuning(draft: Draft, title: str, left_out: tuple[str, ...] = ()) -> None:
    """Choose the fleets, put them in numbers at age, and settle the years' weights."""
    settings, stock = draft.settings, draft.stock
    require_fleets("fleets", settings.fleets or (), draft)
    indices = []
    for index in stock.indices:
        chosen = index.active and index.name not in left_out and index.name in (settings.fleets or [index.name])
        fleet = as_numbers_at_age(index, stock) if chosen else None
        if isinstance(fleet, str):
            draft.warnings.append(f"{title} cannot use the index '{index.name}': {fleet}.")
        indices.append(fleet if isinstance(fleet, Index) else index.changed(active=False))
    draft.stock = stock.changed(indices=indices)
    if not draft.stock.active_indices or settings.fleets == ():
        found = " ".join(draft.warnings) or ("The methods separable, vpa and cohort need no index.")
        raise InputError(f"{title} needs an index of numbers at age, and found none to use. {found}")
    if own := [f"'{x.name}'" for x in draft.stock.active_indices if x.cv is not None or x.sd is not None]:
        draft.warnings.append(f"{title} estimates each series' error, and ignores the CVs given for {listed(own)}.")
    _settle_weights(draft)
    draft.iterations(30)


def require_fleets(setting: str, names: Any, draft: Draft) -> None:
    """Refuse a name that is no fleet's."""
    known = [index.name for index in draft.uncut.indices]
    for name in names:
        if name not in known:
            raise InputError(f"setting '{setting}': {unknown_name('fleet', name, known)}")


def _settle_weights(draft: Draft) -> None:
    settings, years = draft.settings, draft.stock.years
    first, last = settings.tuning_years or (years[0], years[-1])
    require_span("tuning_years", (int(first), int(last)), years)
    if settings.retrospective_window == "moving" and settings.tuning_years is None:
        raise InputError("a moving retrospective_window needs the setting 'tuning_years', which is that window")
    if settings.year_weights is None:
        draft.default("taper_years", 20, "the user guide's default")
        draft.default("taper_power", 3, "tricubic, the user guide's default")
    elif settings.taper_years or settings.taper_power:
        raise InputError("give either year_weights or a taper (taper_years and taper_power), not both")
    elif len(settings.year_weights) != last - first + 1:
        expected = f"{last - first + 1} values, for the tuning years {first}-{last}"
        raise InputError(f"setting 'year_weights': expected {expected}, found {len(settings.year_weights)}")


def report_unused(draft: Draft, title: str, rows: TuningRows, why: str) -> None:
    """Name the data of the chosen fleets that are not among the rows."""
    stock, ages = draft.stock, draft.true_ages
    later, outside, unused = [], [], []
    for number, index in enumerate(stock.active_indices):
        seen = index.values > 0
        if len(years := index.years[seen.any(axis=1) & (index.years > stock.years[-1])]):
            later.append(f"'{index.name}' in {listed(years)}")
        observed = set(index.ages[seen.any(axis=0)].tolist())
        if beyond := sorted(observed - set(ages)):
            outside.append(f"'{index.name}' at {ages_in_words(beyond)}")
        if lost := sorted(observed.intersection(ages) - set(stock.ages[rows.age[rows.fleet == number]].tolist())):
            unused.append(f"'{index.name}' at {ages_in_words(lost)}")
        if zeros := [f"{index.years[y]} age {index.ages[a]}" for y, a in np.argwhere(index.values <= 0)]:
            draft.warnings.append(f"{title} takes values of 0 or less as missing: '{index.name}' in {listed(zeros)}.")
    if unused:
        draft.warnings.append(f"{title} does not use {'; '.join(unused)}. A fleet's age is left out if {why}.")
    if later:
        draft.warnings.append(f"{title} does not use data later than the catches: {'; '.join(later)}.")
    if outside:
        draft.warnings.append(
            f"{title} uses only the true ages {ages[0]}-{ages[-1]}, so it does not use {'; '.join(outside)}."
        )
    if not (rows.weight > 0).any():
        raise InputError(f"{title} found no tuning data that it can use. {' '.join(draft.warnings)}")


def peel_tuning(setup: StockAndSettings[Any], years: int) -> dict[str, Any]:
    """The changes to the settings in a retrospective run. Given weights move back with the last year."""
    settings, first_year, last_year = setup.settings, int(setup.stock.years[0]), int(setup.stock.years[-1]) - years
    first, last = settings.tuning_years or (first_year, last_year + years)
    if settings.retrospective_window == "moving":
        first, last = max(first - years, first_year), last - years
    last = min(last, last_year)
    return {
        "tuning_years": settings.tuning_years and (first, last),
        "year_weights": settings.year_weights and settings.year_weights[first - last - 1 :],
    }
