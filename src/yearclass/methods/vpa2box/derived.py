"""What follows from a solution, for tables that need more than the model names.

Arrays end in `[zone, year, age]`, and any leading dimensions, such as that of draws, are kept.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.base import StockAndSettings
from yearclass.methods.vpa2box.index_cells import index_model
from yearclass.methods.vpa2box.index_rows import observed_rows
from yearclass.methods.vpa2box.rules import source_of
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.methods.vpa2box.uses import working_rules
from yearclass.model.penalties import beverton_holt
from yearclass.stock import Index

type State = Mapping[str, Floats]


def parameter_values(setup: StockAndSettings[Vpa2boxSettings], estimated: Mapping[str, Any]) -> dict[str, Any]:
    """Every parameter's value, fixed and linked ones too, from those of the estimated ones."""
    rules = working_rules(setup.stock, setup.settings)
    sources = {name: source_of(name, rules) for name in rules}
    return {name: estimated.get(source, rules[source].value) for name, source in sources.items()}


def widened(values: Floats, width: int) -> Floats:
    """Values at age, with the plus group's repeated for the ages inside it."""
    return values[..., np.minimum(np.arange(width), values.shape[-1] - 1)]


def _moving(numbers: Floats, state: State) -> Floats:
    if "transfer" not in state:
        return np.zeros_like(numbers)
    return numbers * widened(state["transfer"], numbers.shape[-1])[..., None, :]


def after_mixing(numbers: Floats, state: State) -> Floats:
    """The fish in each zone once they have moved."""
    moving = _moving(numbers, state)
    return numbers - moving + np.flip(moving, -3)


def with_next_year(numbers: Floats, state: State, overlap: bool) -> Floats:
    """The numbers with a row for the year after the last, whose recruits are NaN."""
    surviving = widened(np.exp(-state["f"] - state["m"]), numbers.shape[-1])
    if overlap:
        left = numbers * surviving + _moving(numbers, state) * (np.flip(surviving, -3) - surviving)
    else:
        left = after_mixing(numbers, state) * surviving
    following = np.roll(left[..., -1:, :], 1, axis=-1)
    following[..., -1] += following[..., 0]
    following[..., 0] = np.nan
    return np.concatenate([numbers, following], axis=-2)


def by_origin(state: State) -> Floats:
    """Under diffusion, the fish that recruited in each zone, to the year after the last.

    Only the cohorts that recruited within the model's years can be followed.
    """
    numbers = state["numbers"]
    zones, years, ages = numbers.shape
    surviving, transfer = np.exp(-state["f"] - state["m"]), state["transfer"]
    fish = np.zeros((zones, zones, years + 1, ages))  # By origin, and then by where they are.
    fish[:, :, :-1, 0] = np.eye(zones)[:, :, None] * numbers[:, :, 0]
    for year in range(years):
        moving = fish[:, :, year] * transfer
        left = (fish[:, :, year] - moving + moving[:, ::-1]) * surviving[:, year]
        fish[:, :, year + 1, 1:] = left[..., :-1]
        fish[:, :, year + 1, -1] += left[..., -1]
    fish[:, :, -1, 0] = np.nan
    return np.asarray(fish.sum(axis=1))


def expected_recruits(setup: StockAndSettings[Vpa2boxSettings], state: State) -> Floats:
    """`[zone, year]` from the stock-recruit curve; NaN where the parents are before the first year."""
    ssb, curve, lag = state["ssb"], state["stock_recruit"], int(setup.stock.ages[0])
    parents = np.concatenate([np.full((*ssb.shape[:-1], lag), np.nan), ssb], axis=-1)[..., : ssb.shape[-1]]
    return np.asarray(beverton_holt(parents, curve[..., :1], curve[..., 1:2]))


def selectivity(setup: StockAndSettings[Vpa2boxSettings], index: Index, f: Floats) -> Floats:
    """`[observation, age]` of one index, over the stock's ages."""
    rows = observed_rows(index)
    if index.selectivity == "given":
        table = np.ones(1) if index.selectivity_at_age is None else index.selectivity_at_age[rows]
        table = np.maximum(np.nan_to_num(table, nan=1.0), 0)
    else:
        shares = index_model(setup.stock.changed(indices=[index]), setup.settings).cells.catch_shares
        assert shares is not None
        table = shares.selectivity(f)
    return np.broadcast_to(table, (int(rows.sum()), f.shape[-1]))
