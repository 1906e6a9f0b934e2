"""The settings checked against a stock, and what the model makes of its gaps."""

from collections.abc import Iterator, Mapping

from yearclass.common.errors import InputError, unknown_name
from yearclass.common.words import listed
from yearclass.methods.base import StockAndSettings
from yearclass.methods.state_space.age_groups import age_groups, named_spans, require_ages, up_to
from yearclass.methods.state_space.catches import closed_years, fished, observed_catches, unfished_ages
from yearclass.methods.state_space.index_values import MEASURES, follows_f, index_values
from yearclass.methods.state_space.settings import StateSpaceSettings
from yearclass.methods.yearly import mean_f_ages
from yearclass.stock import Index, Stock
from yearclass.stock.cells import cells_in_words, runs
from yearclass.stock.missing import with_biology
from yearclass.stock.ranges import cut, index_up_to

TITLE = "The state-space model"
_FEWEST_YEARS = 5


def prepare(stock: Stock, settings: StateSpaceSettings) -> StockAndSettings[StateSpaceSettings]:
    """Cut the stock, and say what is left out of the fit."""
    if len(stock.zones) > 1:
        raise InputError(f"{TITLE} assesses one zone, but the stock has {len(stock.zones)}: {listed(stock.zones)}")
    if settings.legacy:
        raise InputError("legacy cannot be on for the method state-space, which has no legacy program")
    whole = stock
    stock, lost = cut(stock, settings.first_year, settings.last_year, settings.last_age, settings.plus_group)
    if stock.ages[-1] < whole.ages[-1]:
        _require_known_ages(whole, settings)
        settings = _without_older_groups(stock, settings)
    stock, filled = with_biology(stock, TITLE.lower())
    if (n_years := int(observed_catches(stock).any(axis=1).sum())) < _FEWEST_YEARS:
        raise InputError(f"{TITLE} needs catches in {_FEWEST_YEARS} years or more, found them in {n_years}")
    stock, pooled = _with_older_ages_pooled(stock)
    _require_known_ages(stock, settings)
    _require_whole_f_groups(stock, settings)
    notes = []
    if settings.f_mean_ages is None:
        settings = settings.changed(f_mean_ages=mean_f_ages(StockAndSettings(stock, settings)))
        notes.append(f"f_mean_ages = {list(settings.f_mean_ages or ())}: the middle 80% of the catch.")
    warnings = (*lost, *filled, *pooled, *_on_catches(stock), *_on_indices(stock))
    return StockAndSettings(stock, settings, (*notes, *_index_notes(stock)), warnings)


def _without_older_groups(stock: Stock, settings: StateSpaceSettings) -> StateSpaceSettings:
    """Groups of ages that `last_age` has cut go, and so do the groups of an index that it has cut."""
    oldest = {index.name: index.last_age for index in stock.indices}
    changes: dict[str, str | dict[str, str]] = {}
    for setting in ("shared_f", "shared_catch_sd", "shared_f_sd", "shared_catchability", "shared_index_sd"):
        if isinstance(given := getattr(settings, setting), Mapping):
            changes[setting] = {name: up_to(words, oldest[name]) for name, words in given.items() if name in oldest}
        else:
            changes[setting] = up_to(given, int(stock.ages[-1]))
    return settings.changed(**{name: words for name, words in changes.items() if words != getattr(settings, name)})


def _with_older_ages_pooled(stock: Stock) -> tuple[Stock, list[str]]:
    """An index at age that runs past the plus group counts that group in several columns."""
    last, indices, warnings = int(stock.ages[-1]), [], []
    for index in stock.indices:
        if stock.plus_group and index.active and index.by_age and index.first_age <= last < index.last_age:
            warnings.append(f"Ages {last}-{index.last_age} of the index '{index.name}' are summed, as the plus group.")
            index = index_up_to(index, stock, last, pooled=True) or index
        indices.append(index)
    return (stock.changed(indices=indices) if warnings else stock), warnings


def _require_known_ages(stock: Stock, settings: StateSpaceSettings) -> None:
    for setting in ("shared_f", "shared_catch_sd", "shared_f_sd"):
        require_ages(getattr(settings, setting), stock.ages, setting)
    by_name = {index.name: index for index in stock.indices}
    for setting in ("shared_catchability", "shared_index_sd"):
        if not isinstance(given := getattr(settings, setting), Mapping):
            require_ages(given, stock.ages, setting)
            continue
        for name, words in given.items():
            if name not in by_name:
                raise InputError(f"{setting}: {unknown_name('index', name, by_name)}")
            if not by_name[name].by_age:
                raise InputError(
                    f"{setting}: the index '{name}' has one value for all its ages, so its ages cannot be put in groups"
                )
            require_ages(words, by_name[name].ages, f"{setting} of '{name}'")


def _require_whole_f_groups(stock: Stock, settings: StateSpaceSettings) -> None:
    """Ages with one F take the same steps, so a named group of `shared_f_sd` cannot hold only some of them."""
    f_groups = age_groups(settings.shared_f, stock.ages)
    for first, last in named_spans(settings.shared_f_sd):
        inside = (stock.ages >= first) & (stock.ages <= last)
        if split := set(f_groups.group[inside]) & set(f_groups.group[~inside]):
            raise InputError(
                f"shared_f_sd: '{settings.shared_f_sd}' separates {f_groups.labels[min(split)]}, which have one F "
                f"under shared_f = '{settings.shared_f}'"
            )


def _on_catches(stock: Stock) -> Iterator[str]:
    if (closed := closed_years(stock)).any():
        yield (
            f"The catch is 0 at every age in {runs(stock.years[closed].tolist())}, so F is 0 then. If those catches "
            "are unknown, write NA in their place and F will be estimated."
        )
    if (unfished := unfished_ages(stock)).any():
        yield f"No year has a catch at age {runs(stock.ages[unfished].tolist())}, so F is 0 there."
    if (missing := fished(stock) & ~observed_catches(stock)).any():
        yield f"The catch is missing or 0 in {cells_in_words(stock, missing[None])}. The model estimates it there."
    if stock.tags:
        yield f"{TITLE} does not use the {len(stock.tags)} tag releases."


def _on_indices(stock: Stock) -> Iterator[str]:
    fitted: list[Index] = []
    for index in stock.active_indices:
        if index.measure not in MEASURES:
            yield f"The index '{index.name}' is not used: it measures {index.measure}, not {listed(MEASURES)}."
            continue
        values = index_values(index, stock, fished(stock))
        fitted += [index] if values.used.any() else []
        if not values.used.any():
            yield f"The index '{index.name}' is not used: none of its values can be fitted."
        elif values.left_out:
            yield f"The index '{index.name}' is left out {listed(values.left_out)}."
    if others := [f"'{index.name}' ({index.likelihood})" for index in fitted if index.likelihood != "lognormal"]:
        yield f"{TITLE} gives every index lognormal errors, although the data ask for others for {listed(others)}."
    if not fitted:
        yield ("No index is fitted. Catches alone say little about the last years, so do not rely on their F or SSB.")


def _index_notes(stock: Stock) -> Iterator[str]:
    at_last_age = [f"'{x.name}'" for x in stock.active_indices if x.by_age and x.last_age == stock.ages[-1]]
    if stock.plus_group and at_last_age:
        yield (f"At age {stock.ages[-1]}, the values of {listed(at_last_age)} count the whole plus group.")
    if following := [f"'{index.name}'" for index in stock.active_indices if follows_f(index)]:
        yield f"The selectivity of {listed(following)} is that fleet's share of the model's F."
