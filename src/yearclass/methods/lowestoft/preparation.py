"""Settings checked against a stock, with the defaults that depend on it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.methods.base import StockAndSettings
from yearclass.methods.lowestoft.cuts import cut_to
from yearclass.methods.lowestoft.settings import LowestoftSettings, Span
from yearclass.stock import Stock
from yearclass.stock.missing import complete
from yearclass.stock.ranges import cut

ENOUGH_ITERATIONS = 2000


@dataclass(eq=False)
class Draft:
    """A setup in the making. `uncut` is the stock before its years and ages were cut."""

    uncut: Stock
    stock: Stock
    settings: Any
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def true_ages(self) -> list[int]:
        """The ages below any plus group."""
        return [int(age) for age in self.stock.ages[: len(self.stock.ages) - self.stock.plus_group]]

    def change(self, **changes: Any) -> None:
        """Replace some settings."""
        self.settings = self.settings.changed(**changes)

    def default(self, name: str, value: Any, reason: str) -> None:
        """Fill in a setting that was left open, and say so."""
        if getattr(self.settings, name) is None:
            self.change(**{name: value})
            self.notes.append(f"{name} = {list(value) if isinstance(value, tuple) else value}: {reason}.")

    def count(self, name: str, usual: int, most: int, what: str) -> None:
        """Settle a number of years or ages, of which the stock has only `most`."""
        self.default(name, min(usual, most), "the user guide's default" if usual <= most else f"all the {what}")
        if (given := getattr(self.settings, name)) > most:
            self.change(**{name: most})
            self.warnings.append(f"{name} is cut from {given} to {most}, the number of {what}.")

    def iterations(self, legacy_limit: int) -> None:
        """Settle `max_iterations`."""
        if self.settings.legacy:
            self.default("max_iterations", legacy_limit, "where the Lowestoft program stops")
        self.default("max_iterations", ENOUGH_ITERATIONS, "enough to converge, as legacy is off")

    def finished(self) -> StockAndSettings[Any]:
        """The setup."""
        return StockAndSettings(self.stock, self.settings, tuple(self.notes), tuple(self.warnings))


def begin(title: str, stock: Stock, settings: LowestoftSettings) -> Draft:
    """Cut the stock, and settle what all the methods share."""
    if len(stock.zones) > 1:
        raise InputError(f"{title} assesses one zone, but the stock has {len(stock.zones)}: {listed(stock.zones)}")
    shorter, lost = cut(stock, settings.first_year, settings.last_year, settings.last_age, settings.plus_group)
    shorter, filled = complete(shorter, title)
    settings, shortened = cut_to(shorter, cut(stock, plus_group=settings.plus_group)[0], settings)
    draft = Draft(stock, shorter, settings, warnings=[*lost, *filled, *shortened])
    if len(draft.true_ages) < 2:
        raise InputError(f"{title} needs two ages or more below any plus group, found {len(draft.true_ages)}")
    if not shorter.catch[0, :, : len(draft.true_ages)].any():
        raise InputError(f"{title} needs catches, found 0 at every true age in every year")
    if shorter.tags:
        draft.warnings.append(f"{title} does not use the {len(shorter.tags)} tag releases.")
    first, last = int(shorter.ages[0]), int(shorter.ages[-1])
    draft.default(
        "plus_group", shorter.plus_group, f"age {last} is {'a plus group' * shorter.plus_group or 'a true age'}"
    )
    trim = 2 if len(shorter.ages) > 5 else 0
    draft.default("f_mean_ages", (first + trim, last - trim), "the user guide's default for these ages")
    _check_spans(draft)
    return draft


def require_span(name: str, span: Span, labels: np.ndarray) -> None:
    """Refuse a first and last year or age that are not among the labels."""
    if not labels[0] <= span[0] <= span[1] <= labels[-1]:
        raise InputError(
            f"setting '{name}': expected a first and last from {labels[0]} to {labels[-1]}, found {list(span)}"
        )


def _check_spans(draft: Draft) -> None:
    settings, stock = draft.settings, draft.stock
    require_span("f_mean_ages", settings.f_mean_ages, stock.ages)
    for mean in settings.table_f_means or ():
        require_span("table_f_means", mean.ages, stock.ages)
    if settings.table_f_means and settings.table_f_means[0].kind == "fbarp":
        raise InputError("setting 'table_f_means': the first mean is the reference F, so it must be fbar or fbarc")
    for span in settings.table_f_years or ():
        require_span("table_f_years", span, stock.years)
    for mean in settings.table_numbers_means or ():
        require_span("table_numbers_means", mean.years, stock.years)


def ignore_indices(draft: Draft, title: str) -> None:
    """Switch the indices off, for a method that works from catches alone."""
    if names := [f"'{index.name}'" for index in draft.stock.active_indices]:
        draft.warnings.append(f"{title} works from the catches alone, so it does not use {listed(names, len(names))}.")
        draft.stock = draft.stock.changed(indices=[index.changed(active=False) for index in draft.stock.indices])


def settle_oldest_f(draft: Draft) -> None:
    """Leave either `oldest_f`, cut to the years, or else the ratio rule."""
    settings, years, uncut = draft.settings, draft.stock.years, draft.uncut.years
    if settings.oldest_f is not None and (settings.oldest_f_ratio or settings.oldest_f_ages):
        draft.change(oldest_f=None)
        draft.warnings.append("oldest_f, or the file that gives it, is not used, because the ratio rule is set.")
    if (given := draft.settings.oldest_f) is None:
        draft.default("oldest_f_ratio", 1.0, "the user guide's default")
        draft.count("oldest_f_ages", 3, len(draft.true_ages) - 1, "ages below the oldest true age")
    elif len(given) == len(uncut):
        draft.change(oldest_f=given[years[0] - uncut[0] :][: len(years)])
    elif len(given) != len(years):
        raise InputError(
            f"setting 'oldest_f': expected {len(years)} values, for {years[0]}-{years[-1]}, found {len(given)}"
        )


def settle_last_year_f(draft: Draft) -> None:
    """Cut `last_year_f` to the true ages. A file gives a value for every age that it is headed with."""
    given, ages = draft.settings.last_year_f, draft.true_ages
    uncut_true_ages = max(len(draft.uncut.ages) - draft.stock.plus_group, len(ages))
    if len(given) not in (len(ages), len(draft.stock.ages), len(draft.uncut.ages), uncut_true_ages):
        raise InputError(
            f"setting 'last_year_f': expected {len(ages)} values, for ages {ages[0]}-{ages[-1]}, found {len(given)}"
        )
    if (last := draft.stock.years[-1]) < draft.uncut.years[-1]:
        draft.notes.append(f"last_year_f is taken as the F of {last}, which is last_year.")
    if len(given) > len(ages):
        draft.change(last_year_f=given[: len(ages)])
        draft.notes.append(f"last_year_f is used up to age {ages[-1]}; a plus group takes that age's F.")
