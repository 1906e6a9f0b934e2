"""What each way to fish gives in the advice year and the year after."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from yearclass.common.arrays import Floats
from yearclass.dynamics.forward.year import DISCARDS, F_APICAL, LANDINGS, SSB
from yearclass.projection.fishery import ratio
from yearclass.projection.inputs import ProjectionInputs, Scenario, extended, random_rows
from yearclass.projection.levels import f_title
from yearclass.projection.outcomes import mean_f, unlanded
from yearclass.projection.pool import Member, Pool

type Option = Sequence[Scenario]
"""One row of the table, as each member of the pool runs it."""

_MEDIANS = ("catch", "f_apical", "f_mean", "ssb", "ssb_next", "ssb_change", "catch_change")
_WITH_INTERVALS = ("catch", "landings", "discards", "f_mean", "ssb", "ssb_next", "ssb_change")
_SHORT = "The limit on F keeps the catch below this TAC in most draws."


def catch_and_parts(inputs: ProjectionInputs, measures: Floats) -> dict[str, Floats]:
    """The `catch` that counts against a TAC, and `landings` and `discards`, from the engine's measures."""
    catch, discards = measures[..., LANDINGS:].sum(axis=-1), measures[..., DISCARDS]
    return {"catch": catch, "landings": catch if inputs.tac_is_landings else catch - discards, "discards": discards}


def short_term(member: Member, scenarios: Sequence[Scenario]) -> dict[str, Floats]:
    """By `[draw, scenario, zone]`. Each scenario goes on in the year after, which matters if F precedes spawning."""
    inputs, year = member.inputs, member.maker.interim_years
    future = member.projector.run(scenarios, year + 2)
    now, after = future.measures[:, :, year], future.measures[:, :, year + 1]
    before = future.measures[:, :, year - 1] if year else member.projector.history[:, -1:]
    found = catch_and_parts(inputs, now) | mean_f(inputs, future.f[:, :, year])
    found |= {"f_apical": now[..., F_APICAL], "ssb": now[..., SSB], "ssb_next": after[..., SSB]}
    found["ssb_change"] = _percent(found["ssb_next"], found["ssb"])
    found["catch_change"] = _percent(found["catch"], before[..., LANDINGS:].sum(axis=-1))
    found["short"] = (unlanded(inputs, scenarios, future)[:, :, year] > 0).any(axis=-1).astype(float)
    found["collapsed"] = member.collapsed(future)[:, :, year + 1].astype(float)
    if member.ices is not None:
        found["below_blim"] = (found["ssb_next"] < member.ices.values["blim"]).astype(float)
    return found


def pooled_short_term(pool: Pool, options: Sequence[Option]) -> dict[str, Floats]:
    """`short_term` over the draws of all members, or the deterministic run if there are none."""
    each = [short_term(member, own) for member, own in zip(pool.members, zip(*options))]
    shared = [name for name in each[0] if all(name in own for own in each)]
    if len({member.inputs.f_mean_ages for member in pool.members}) > 1:
        shared.remove("f_mean")
    return {name: random_rows(pool.join([own[name] for own in each])) for name in shared}


def standard_options(pool: Pool) -> list[Option]:
    """Those of both frameworks: the reference F of the Kobe tables, current F, and no catch."""
    return [
        [replace(member.maker.at_basis(), label=pool.basis) for member in pool.members],
        [member.maker.f("current") for member in pool.members],
        [member.maker.tac([0.0]) for member in pool.members],
    ]


def catch_options(pool: Pool, options: Sequence[Option]) -> pd.DataFrame:
    """A row for each option and zone. One that cannot be had has a `note` and no figures."""
    by_label = {option[pool.members.index(pool.lead)].label: option for option in options}
    options, zones = list(by_label.values()), len(pool.inputs.zones)
    found = pooled_short_term(pool, options)
    columns = {name: np.median(found[name], axis=0) for name in (*_MEDIANS, "landings", "discards") if name in found}
    total = np.repeat(np.median(found["catch"].sum(axis=2), axis=0)[:, None], zones, axis=1)
    previous_tac = pool.lead.maker.previous_tac
    for name, old in (("tac", previous_tac), ("advice", pool.options.previous_advice)):
        if old is not None and np.any(old):
            columns[f"{name}_change"] = 100 * (total / np.sum(old) - 1)
    if "below_blim" in found:
        columns["p_below_blim"] = found["below_blim"].mean(axis=0)
    for name in (name for name in _WITH_INTERVALS if name in found):
        columns[f"{name}_q05"], columns[f"{name}_q95"] = np.quantile(found[name], [0.05, 0.95], axis=0)

    unmet = np.array([_why_not(pool, option) for option in options])[:, None]
    rows = pd.MultiIndex.from_product([list(by_label), range(1, zones + 1)], names=["basis", "zone"])
    table = pd.DataFrame({name: np.where(unmet == "", x, np.nan).ravel() for name, x in columns.items()}, rows)
    notes = np.where((unmet == "") & (found["short"].mean(axis=0) > 0.5), _SHORT, unmet)
    return table.assign(year=pool.advice_year, next_year=pool.advice_year + 1, note=notes.ravel()).reset_index()


def _why_not(pool: Pool, option: Option) -> str:
    """Why an option has no figures: its target is out of reach, or its F was not found. PRO-2BOX uses such an F."""
    for member, scenario in zip(pool.members, option):
        if scenario.unmet:
            return scenario.unmet
        not_found = member.projector.points.not_found
        for level in np.unique(extended(scenario.level, pool.interim_years + 1)[-1]):
            name = level.removeprefix("all ")
            if name in not_found and random_rows(not_found[name]).mean() > 0.5 and member.inputs.source != "pro2box":
                return f"{pool.basis if name == 'reference' else f_title(name)} was not found."
    return ""


def _percent(new: Floats, old: Floats) -> Floats:
    """The change; 0 from a start of 0."""
    return 100 * ratio(new - old, old)
