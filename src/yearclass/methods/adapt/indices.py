"""Puts the indices into ADAPT's terms: its measures, errors, selectivities and weightings."""

import numpy as np

from yearclass.common.errors import InputError, unknown_name
from yearclass.common.words import listed
from yearclass.methods.adapt.settings import AdaptSettings, Selectivity
from yearclass.methods.vpa2box.tidy import ABUNDANCE
from yearclass.stock import Index, Stock

SHARED_VARIANCE = (3, 5)
SAMPLING_VARIANCE = (1, 2, 3)
"""The weightings that estimate one variance for all indices, and those that use the sampling errors."""


def require_indices(setting: str, names: list[str], stock: Stock) -> None:
    """Refuse a name that is no index's."""
    known = [index.name for index in stock.indices]
    for name in names:
        if name not in known:
            raise InputError(f"setting '{setting}': {unknown_name('index', name, known)}")


def restated(index: Index, settings: AdaptSettings, warnings: list[str]) -> Index:
    """The index with errors and a selectivity that ADAPT has, or else switched off."""
    if not index.active:
        return index
    if index.measure not in ABUNDANCE or index.likelihood == "standard_normal":
        warnings.append(f"Index '{index.name}' is switched off: ADAPT fits only multiples of numbers or biomass.")
        return index.changed(active=False)
    if settings.errors is None and index.likelihood not in ("lognormal", "normal"):
        warnings.append(f"ADAPT has no {index.likelihood} errors, so those of index '{index.name}' are lognormal.")
    index = index.changed(likelihood=settings.errors or ("normal" if index.likelihood == "normal" else "lognormal"))
    held = selectivity_of(index)
    chosen = settings.selectivity.get(index.name, held)
    if chosen == "uniform":
        return index.changed(selectivity="given", selectivity_at_age=None)
    if chosen != held:
        needed = "its fleet's shares of the catch" if chosen == "partial_catches" else "a selectivity"
        raise InputError(
            f"setting 'selectivity': for {chosen}, the data of index '{index.name}' must hold {needed} at age, "
            f"but they are for {held}"
        )
    if index.selectivity == "catch_share_by_year":
        warnings.append(
            f"ADAPT sums the partial F of index '{index.name}' over the years, although its data ask for a separate "
            "selectivity in each year."
        )
        return index.changed(selectivity="catch_share_pooled")
    return index


def selectivity_of(index: Index) -> Selectivity:
    """What an index's data hold."""
    if index.selectivity != "given":
        return "partial_catches"
    return "uniform" if index.selectivity_at_age is None else "given"


def with_known_errors(index: Index) -> Index:
    """Sampling errors in a form that neither the fit nor resampling can move: a CV if lognormal, else an sd."""
    if not index.active or (index.cv is None and index.sd is None):
        return index
    cv, sd = (np.full(len(index.years), np.nan) if x is None else x for x in (index.cv, index.sd))
    if index.likelihood == "lognormal":
        return index.changed(cv=np.where(sd > 0, sd / index.values, cv), sd=None)
    return index.changed(cv=None, sd=np.where(sd > 0, sd, cv * index.values))


def _years_without_errors(index: Index) -> list[int]:
    errors = index.sd if index.cv is None else index.cv
    known = np.zeros(len(index.years), dtype=bool) if errors is None else errors > 0
    return list(index.years[np.isfinite(index.values) & ~known].tolist())


def choose_weighting(stock: Stock, given: int | None, notes: list[str], warnings: list[str]) -> int:
    """The weighting option, checked against the indices."""
    families = {index.likelihood for index in stock.active_indices}
    missing = {index.name: years for index in stock.active_indices if (years := _years_without_errors(index))}
    if given is None:
        weighting = (4 if missing else 2) if "normal" in families else (5 if missing else 3)
        variance = "one variance for all indices" if weighting in SHARED_VARIANCE else "a variance for each index"
        use = "since not every value has a sampling error" if missing else "which is added to the sampling variance"
        notes.append(f"The weighting is {weighting} by default: it estimates {variance}, {use}.")
        return weighting
    if given in SHARED_VARIANCE and len(families) > 1:
        raise InputError(
            f"setting 'weighting': option {given} cannot share a variance between normal and lognormal errors"
        )
    for name, years in missing.items() if given in SAMPLING_VARIANCE else ():
        gap = f"index '{name}' has no sampling error in {listed(years)}"
        if given == 1:
            raise InputError(f"setting 'weighting': option 1 needs a CV or sd above 0 for every value, but {gap}")
        warnings.append(f"The {gap}, so in those years it has only the additional variance.")
    return given
