"""The catch options table, and the highest TAC that meets a goal."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
import pandas as pd

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.dynamics.forward.year import F_APICAL, LANDINGS, SSB
from yearclass.projection.advice import HighestTac, quadrants
from yearclass.projection.fishery import ratio
from yearclass.projection.inputs import Scenario
from yearclass.projection.outcomes import mean_f
from yearclass.projection.projector import Projector
from yearclass.projection.scenarios import Scenarios, amount, rounded

_DOUBLINGS = 20


def _random(values: np.ndarray) -> np.ndarray:
    """The draws, or the deterministic run if there are none."""
    return values[1:] if len(values) > 1 else values


def catch_options(projector: Projector, maker: Scenarios, scenarios: Sequence[Scenario]) -> pd.DataFrame:
    """The standard bases and every scenario in the advice year, as medians over the draws."""
    standard = [maker.at_basis(), maker.f("current"), maker.tac([0.0])]
    by_label = {scenario.label: scenario for scenario in (*standard, *scenarios)}
    year, inputs = maker.interim_years, projector.inputs
    future = projector.run(list(by_label.values()), year + 2)
    now, after = future.measures[:, :, year], future.measures[:, :, year + 1]
    before = future.measures[:, :, year - 1] if year else projector.history[:, -1:]
    catch = now[..., LANDINGS:].sum(axis=-1)
    columns = {"catch": catch, "f_apical": now[..., F_APICAL], **mean_f(inputs, future.f[:, :, year])}
    columns |= {"ssb": now[..., SSB], "ssb_next": after[..., SSB]}
    columns["ssb_change"] = _percent(after[..., SSB], now[..., SSB])
    columns["catch_change"] = _percent(catch, before[..., LANDINGS:].sum(axis=-1))
    rows = pd.MultiIndex.from_product([list(by_label), range(1, len(inputs.zones) + 1)], names=["basis", "zone"])
    medians = {name: np.median(_random(values), axis=0).ravel() for name, values in columns.items()}
    return pd.DataFrame(medians, rows).reset_index()


def _percent(new: Floats, old: Floats) -> Floats:
    """The change; 0 from a start of 0."""
    return 100 * ratio(new - old, old)


def highest_tac(projector: Projector, maker: Scenarios) -> HighestTac:
    """Search the TAC, on the same random numbers, to three significant figures. Every zone must meet the goal."""
    inputs, options = projector.inputs, projector.inputs.options
    last_data = int(inputs.years[-1])
    first, last = last_data + 1 + maker.interim_years, last_data + options.years
    year, goal = last if options.target_year is None else options.target_year, options.probability
    if not first <= year <= last:
        raise InputError(f"target_year: expected a year from {first} to {last}, found {year}")

    @cache
    def chance(tac: float) -> float:
        end = projector.run([maker.tac([tac])], year - last_data).measures[:, 0, -1]
        green = quadrants(*projector.points.ratios(inputs, end[..., SSB], end[..., F_APICAL]))["p_green"]
        return float(_random(green).mean(axis=0).min())

    aim = f"at least a {100 * goal:g}% chance of" if inputs.draws > 1 else "a deterministic run in"
    aim += f" the green quadrant in {year}"
    if (reached := chance(0.0)) < goal:
        sentence = f"No constant TAC from {first} gives {aim}: with no catch the chance is {reached:.0%}."
        return HighestTac(None, year, goal, reached, sentence)
    low, high = 0.0, rounded(maker.recent_catch or float(projector.history[0, -1, :, SSB].sum()) or 1.0)
    for _ in range(_DOUBLINGS):
        if (at_high := chance(high)) < goal:
            break
        low, high = high, rounded(2 * high)
    else:
        sentence = f"Any TAC gives {aim}, since F is capped at {options.max_f:g}, which is below the reference."
        return HighestTac(None, year, goal, at_high, sentence)
    tac, reached = _on_round_figures(chance, goal, low, high)
    sentence = f"The highest constant TAC from {first} that gives {aim} is {amount(tac)} ({inputs.biomass_unit})."
    return HighestTac(tac, year, goal, reached, sentence)


def _on_round_figures(chance: Callable[[float], float], goal: float, low: float, high: float) -> tuple[float, float]:
    """Bisect between a TAC that meets the goal and one that does not."""
    for _ in range(40):
        middle = rounded((low + high) / 2)
        if not low < middle < high:
            break
        low, high = (middle, high) if chance(middle) >= goal else (low, middle)
    return low, chance(low)
