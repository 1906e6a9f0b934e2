"""The tables of an ICES forecast: the standard catch options, the interim year, and the yield curve."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from yearclass.common.arrays import Floats
from yearclass.dynamics.forward.year import SSB
from yearclass.projection.catch_options import Option, catch_and_parts
from yearclass.projection.fishery import ratio
from yearclass.projection.ices.points import NAMES
from yearclass.projection.ices.rule import Measure, Ruling, as_tac, over_point, pooled_median
from yearclass.projection.outcomes import mean_f
from yearclass.projection.pool import Member, Pool
from yearclass.projection.ssb_target import f_for_target
from yearclass.results.run import QUANTILES
from yearclass.results.tables import QUANTILE_COLUMNS

_TAC_CHANGES = (0.0, -0.15, 0.15)


def ices_options(pool: Pool, ruling: Ruling | None) -> Iterator[Option]:
    """The rule, the reference Fs, the SSBs to reach, and the previous TAC if there is one."""
    if ruling is not None:
        yield ruling.option
        if ruling.safe_catch > 0 and pool.inputs.draws > 1:
            yield as_tac(pool, ruling.safe_catch)
    for name in ("fmsy", "fmsy_lower", "fmsy_upper", "fpa", "flim"):
        yield _at_point(pool, name)
    after = pool.advice_year + 1
    for name in ("blim", "bpa", "btrigger"):
        yield _reaching(pool, f"SSB in {after} = {NAMES[name][1]}", over_point("ssb_next", name))
    unchanged = f"SSB in {after} = SSB in {pool.advice_year}"
    yield _reaching(pool, unchanged, lambda _, found: ratio(found["ssb_next"], found["ssb"]))
    if all(member.maker.previous_tac is not None for member in pool.members):
        yield from ([member.maker.tac_change(change) for member in pool.members] for change in _TAC_CHANGES)


def _at_point(pool: Pool, name: str) -> Option:
    title, option = NAMES[name][1], []
    for member in pool.members:
        f = member.points.values[name]
        unmet = f"{title} was not found." if np.isnan(f) else ""
        option.append(replace(member.maker.f_mean(0.0 if unmet else f), label=f"Mean F = {title}", unmet=unmet))
    return option


def _reaching(pool: Pool, label: str, over_target: Measure) -> Option:
    """The one mean F that brings the median of the next year's SSB over its target to 1."""

    @cache
    def median(f: float) -> float:
        return pooled_median(pool, lambda member: member.maker.f_mean(f), over_target)

    f, unmet = f_for_target(median, min(member.projector.highest_multiple("all mean") for member in pool.members))
    return [replace(member.maker.f_mean(f), label=label, unmet=unmet) for member in pool.members]


def interim_table(pool: Pool, option: Option) -> pd.DataFrame:
    """What the catch options start from, by `quantity` and `year`. What an option can change is that of `option`."""
    each = [_starting_values(member, option[place : place + 1]) for place, member in enumerate(pool.members)]
    values = pool.join([np.stack(list(own.values()), axis=1) for own in each])
    table = pd.DataFrame(list(each[0]), columns=["quantity", "year"]).assign(estimate=values[0])
    if len(values) == 1:
        return table
    return table.assign(**dict(zip(QUANTILE_COLUMNS, np.quantile(values[1:], QUANTILES, axis=0))))


def _starting_values(member: Member, scenario: Option) -> dict[tuple[str, int], Floats]:
    inputs, interim = member.inputs, member.maker.interim_years
    future, first = member.projector.run(scenario, interim + 2), int(inputs.years[-1]) + 1
    measures = future.measures[:, 0, :, 0]
    fishing = mean_f(inputs, future.f[:, 0, :, 0]) | catch_and_parts(inputs, measures)
    found = {(name, first + year): values[:, year] for year in range(interim) for name, values in fishing.items()}
    found["ssb", first + interim] = measures[:, interim, SSB]
    return found | {("recruits", first + year): future.numbers[:, 0, year, 0, 0] for year in range(interim + 2)}


def yield_table(member: Member) -> dict[str, pd.DataFrame]:
    """The median long-term yield at each F that the search tried, if Fmsy or its range was derived."""
    curve = member.points.curve
    return {} if curve is None else {"long_term_yield": pd.DataFrame({"f_mean": curve.f, "landings": curve.yields})}
