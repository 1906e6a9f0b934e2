"""An assessment's one fishery, split into the fleets of the settings, with their discards and vulnerability."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.projection.fishery import ratio
from yearclass.projection.fleet_options import FleetOptions
from yearclass.projection.inputs import ProjectionInputs, owned, position
from yearclass.stock import Stock

_ONE_FLEET = FleetOptions(name="all")
_SHARE_TOLERANCE = 0.011
"""Shares are often printed with two decimals."""

type Fleets = Sequence[Sequence[FleetOptions]]
"""By group."""


def with_fleets(inputs: ProjectionInputs, stock: Stock, years: slice) -> ProjectionInputs:
    """Inputs of one fleet that lands all it catches, changed as the options say. `years` are those of the biology."""
    options, past = inputs.options, inputs.past
    fleets = _by_group(inputs)
    share = _shares(inputs, fleets)
    discards = _table(inputs, fleets, "discards", options.discards or (np.nan,))
    discards_given = ~np.isnan(discards)
    retained, discard_share = np.ones_like(share), None
    if discards_given.any() and options.framework != "ices":
        retained = 1 - np.nan_to_num(discards)
    elif discards_given.any() or stock.landed_fraction is not None:
        by_number = np.where(discards_given, discards, _recent_discards(stock, years)[:, None])
        discard_share = _by_weight(by_number, stock, years)
    fleet_share = owned(np.broadcast_to(share, (1, len(inputs.years), *share.shape)))
    own_weight = _table(inputs, fleets, "weight", (np.nan,))
    growth = inputs.rules.growth[:, [0] + [1] * share.shape[1]]
    changed = replace(
        inputs,
        fleets=tuple(map(len, fleets)),
        fleet_names=tuple(tuple(fleet.name for fleet in own) for own in fleets),
        rules=inputs.rules._replace(growth=owned(growth)),
        past=past._replace(landed=owned(fleet_share * retained), weight=_weights(past.weight, own_weight)),
        fleet_share=fleet_share,
        retained=owned(np.broadcast_to(retained, fleet_share.shape[1:])),
        discard_share=discard_share,
        biology=replace(inputs.biology, weight=_weights(inputs.biology.weight, own_weight)),
        vulnerability=_table(inputs, fleets, "vulnerability", options.vulnerability or (1.0,)),
    )
    return replace(changed, notes=(*inputs.notes, *_notes(changed, bool(discards_given.any()))))


def _by_group(inputs: ProjectionInputs) -> Fleets:
    fleets: list[list[FleetOptions]] = [[] for _ in inputs.zones]
    for fleet in inputs.options.fleets:
        if fleet.zone is not None and inputs.two_sexes:
            raise InputError(f"the fleet '{fleet.name}' cannot have a zone: two sexes share their fleets")
        for own in fleets if fleet.zone is None else [fleets[position("zone", fleet.zone, inputs.zones)]]:
            if fleet.name in (other.name for other in own):
                raise InputError(f"fleets: expected different names within a zone, found '{fleet.name}' twice")
            own.append(fleet)
    return [own or [_ONE_FLEET] for own in fleets]


def _table(inputs: ProjectionInputs, fleets: Fleets, key: str, default: Sequence[float]) -> Floats:
    """One setting by `[group, fleet, age]`, with 0 for a fleet that a group lacks."""
    ages = len(inputs.ages)
    table = np.zeros((len(fleets), max(map(len, fleets)), ages))
    for group, own in enumerate(fleets):
        for place, fleet in enumerate(own):
            values = getattr(fleet, key) or default
            if len(values) not in (1, ages):
                raise InputError(
                    f"setting '{key}': expected one value, or {ages} for ages {inputs.ages[0]} to {inputs.ages[-1]}, "
                    f"found {len(values)}"
                )
            table[group, place] = values
    return table


def _shares(inputs: ProjectionInputs, fleets: Fleets) -> Floats:
    share = _table(inputs, fleets, "share", (1.0,))
    total = share.sum(axis=1, keepdims=True)
    for group, _, age in np.argwhere(np.abs(total - 1) > _SHARE_TOLERANCE)[:1]:
        raise InputError(
            f"fleets: expected shares that add up to 1, found {total[group, 0, age]:g} at age {inputs.ages[age]} in "
            f"{inputs.zones[group]}"
        )
    return share / total


def _weights(stock_and_catch: Floats, own: Floats) -> Floats:
    """`[..., group, spawners and then each fleet, age]`. A fleet without its `own` has the catch weight."""
    spawners, catch = stock_and_catch[..., :1, :], stock_and_catch[..., 1:, :]
    return owned(np.concatenate([spawners, np.where(np.isnan(own), catch, own)], axis=-2))


def _recent_mean(table: Floats, known: np.ndarray, years: slice) -> Floats:
    """Of `[zone, year, age]`, over the years in which it is `known`; 0 if there are none."""
    return ratio(np.where(known, table, 0.0)[:, years].sum(axis=1), known[:, years].sum(axis=1))


def _recent_discards(stock: Stock, years: slice) -> Floats:
    """The fraction of the numbers caught that the data show as discarded, `[zone, age]`."""
    if stock.landed_fraction is None:
        return np.zeros(stock.catch[:, 0].shape)
    return _recent_mean(1 - stock.landed_fraction, np.isfinite(stock.landed_fraction) & (stock.catch > 0), years)


def _by_weight(discarded: Floats, stock: Stock, years: slice) -> Floats:
    """A fraction of numbers, `[zone, fleet, age]`, as one of weight: d w_d / (d w_d + (1 - d) w_l).

    Where either weight is unknown, a discarded fish weighs what a landed one does.
    """
    if stock.landed_weight is None or stock.discard_weight is None:
        return discarded
    w_landed, w_discarded = (
        _recent_mean(w, w > 0, years)[:, None] for w in (stock.landed_weight, stock.discard_weight)
    )
    share = ratio(discarded * w_discarded, discarded * w_discarded + (1 - discarded) * w_landed)
    return np.where((w_landed > 0) & (w_discarded > 0), share, discarded)


def _notes(inputs: ProjectionInputs, discards_given: bool) -> Iterator[str]:
    if max(inputs.fleets) > 1:
        names = listed(dict.fromkeys(name for own in inputs.fleet_names for name in own))
        yield (
            f"F is split among the fleets {names} by the given shares. As in PRO-2BOX, equilibrium yields use the "
            "weights of each zone's first fleet."
        )
    if inputs.options.vulnerability or any(fleet.vulnerability for fleet in inputs.options.fleets):
        yield (
            "Recent F is multiplied by the given vulnerability in every projected year, interim years included. That "
            "changes selectivity, current F and the reference points."
        )
    if inputs.tac_is_landings:
        yield "TACs, catches and yields are landings. The given discards die too, and are not counted against a TAC."
    elif inputs.discard_share is not None:
        source = "as given" if discards_given else "as in the years that give the weights"
        yield f"TACs and catches include discards. The share discarded at each age is {source}."
    elif inputs.options.framework == "ices":
        yield "No discards are known, so the whole catch counts as landed."
