"""The options of each index, and which indices can be used."""

from typing import Any

from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.methods.tisvpa.observations import index_rows
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.stock import Index, Stock
from yearclass.stock.by_age import as_numbers_at_age

_DEFAULTS = {
    "fleet_weights": 1.0,
    "fleet_scales": "relative",
    "fleet_stocks": "whole",
    "fleet_comparisons": "abundance",
}
_CATCH_ALONE = (
    "No index is fitted, and catches alone barely determine terminal effort: look at the scan before you trust the fit."
)


def prepare_fleets(stock: Stock, settings: TisvpaSettings) -> tuple[Stock, TisvpaSettings, list[str]]:
    """The stock with what cannot be used switched off, one option of each kind an index, and the warnings."""
    indices = [_by_age_if_possible(index, stock) for index in stock.indices]
    defaults = _defaults(indices, settings)
    for name in defaults:
        require_one_each(name, getattr(settings, name), stock)
    settings = settings.changed(**{name: value for name, value in defaults.items() if getattr(settings, name) is None})
    warnings, fitted = [], False
    for number, index in enumerate(indices):
        if not index.active or settings.fleet("weights", number) == 0:
            indices[number] = index.changed(active=False)
            continue
        if not (reason := _why_unusable(index)):
            _check_options(index, settings, number)
            rows, left_out = index_rows(index, stock, settings, number)
            warnings += [f"The index '{index.name}' is not used {where}." for where in left_out]
            reason = "" if len(rows) else "none of its values can be fitted"
            fitted = fitted or bool(rows.used.any())
        if reason:
            warnings.append(f"The index '{index.name}' is not used: {reason}.")
            indices[number] = index.changed(active=False)
    if not fitted and settings.catch_weight == 0:
        raise InputError("catch_weight is 0 and no index can be fitted, so there is no loss to minimise")
    stock = stock.changed(indices=indices)
    return stock, settings, [*warnings, *_error_warnings(stock), *([] if fitted else [_CATCH_ALONE])]


def for_indices(settings: TisvpaSettings, old: Stock, new: Stock) -> TisvpaSettings:
    """The lists that were given for `old`, for `new`: an index keeps its entries, and a new one takes the defaults."""
    indices, changes = [_by_age_if_possible(index, new) for index in new.indices], {}
    for name, defaults in _defaults(indices, settings).items():
        if (given := getattr(settings, name)) is not None and len(given) == len(old.indices):
            by_index = {index.name: entry for index, entry in zip(old.indices, given)}
            changes[name] = [by_index.get(index.name, default) for index, default in zip(indices, defaults)]
    return settings.changed(**changes)


def _defaults(indices: list[Index], settings: TisvpaSettings) -> dict[str, list[Any]]:
    defaults: dict[str, list[Any]] = {name: [value] * len(indices) for name, value in _DEFAULTS.items()}
    return defaults | {"fleet_losses": [settings.catch_loss if index.by_age else "sse" for index in indices]}


def require_one_each(name: str, values: tuple[Any, ...] | None, stock: Stock) -> None:
    """Refuse a list that does not have one entry an index."""
    if values is not None and len(values) != len(stock.indices):
        names = listed(f"'{index.name}'" for index in stock.indices) or "there are none"
        raise InputError(
            f"{name}: expected {len(stock.indices)} entries, one for each index ({names}), found {len(values)}"
        )


def _by_age_if_possible(index: Index, stock: Stock) -> Index:
    by_age = as_numbers_at_age(index, stock)
    return index if isinstance(by_age, str) else by_age


def _why_unusable(index: Index) -> str:
    if index.measure not in ("numbers", "biomass", "ssb"):
        return f"it measures {index.measure.replace('_', ' ')}, not numbers, biomass or SSB"
    if not index.by_age and index.measure != "ssb" and index.selectivity != "given":
        return "its selectivity comes from a fleet's share of the catch"
    return ""


def _check_options(index: Index, settings: TisvpaSettings, number: int) -> None:
    def refuse(option: str, why: str) -> InputError:
        return InputError(f"fleet_{option}: '{index.name}' {why}, found '{settings.fleet(option, number)}'")

    if not index.by_age and settings.fleet("losses", number) != "sse":
        raise refuse("losses", "has one value a year, so its loss must be 'sse'")
    if not (index.by_age and len(index.ages) > 1) and settings.fleet("comparisons", number) != "abundance":
        raise refuse("comparisons", "has no age structure, so its comparison must be 'abundance'")
    if index.measure == "ssb" and settings.fleet("stocks", number) == "immature":
        raise refuse("stocks", "measures SSB, so it counts mature fish")


def _error_warnings(stock: Stock) -> list[str]:
    names = [
        f"'{index.name}'"
        for index in stock.active_indices
        if index.cv is not None or index.sd is not None or index.likelihood != "lognormal"
    ]
    unused = f"The CVs and error distributions of {listed(names)} are not used: TISVPA weighs an index's years equally."
    return [unused] if names else []
