"""The advice of a pool: the scenarios that both frameworks share, and then one framework's own part."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from yearclass.common.progress import announce
from yearclass.common.words import listed
from yearclass.dynamics.forward.engine import Future
from yearclass.projection import assumptions, cautions
from yearclass.projection.advice import Advice, AdvisedCatch
from yearclass.projection.catch_options import Option, catch_options, standard_options
from yearclass.projection.iccat.headline import iccat_headline
from yearclass.projection.iccat.highest_tac import Trials, highest_tac
from yearclass.projection.ices import sentences as ices_sentences
from yearclass.projection.ices.rule import apply_rule
from yearclass.projection.ices.tables import ices_options, interim_table, yield_table
from yearclass.projection.members import LADDER
from yearclass.projection.options import ProjectionOptions
from yearclass.projection.outcomes import outcomes
from yearclass.projection.pool import Pool
from yearclass.projection.words import about, rounded

_LARGE_RISE = 2.0


def assemble(
    pool: Pool, given: ProjectionOptions, ladder: Sequence[float] = ()
) -> tuple[Advice, Sequence[float], list[Future]]:
    """The advice, its `ladder` of default TACs, and each member's arrays. `given` is the user's own settings."""
    announce("Projecting")
    inputs, is_ices, trials = pool.inputs, pool.options.framework == "ices", Trials(pool)
    highest = highest_tac(trials)
    ruling = apply_rule(pool) if is_ices else None
    headline = ices_sentences.ices_headline(pool, ruling) if is_ices else iccat_headline(trials, highest)

    found = [highest.tac or 0.0, *([] if is_ices or highest.tac is None else [headline.catch or 0.0])]
    ladder = ladder or sorted({*found, *(rounded(step * pool.recent_catch) for step in LADDER)})
    scenarios = {x: x.maker.given() or [x.maker.tac([catch]) for catch in ladder] for x in pool.members}
    futures = {x: x.projector.run(scenarios[x], pool.options.years) for x in pool.members}
    point, draws = outcomes(pool, scenarios, futures)

    standard, own = standard_options(pool), list(zip(*scenarios.values()))
    options: list[Option] = [*standard, *own]
    tables: dict[str, pd.DataFrame] = {}
    cautious, notes = _large_rise(pool, headline), pool.sentences(assumptions.recruitment_in_brief)
    assumed = pool.sentences(assumptions.assumptions)
    warnings = pool.sentences(lambda member: cautions.warnings(member, scenarios[member], futures[member]))
    if is_ices:
        usual = list(ices_options(pool, ruling))
        if given.predates_frameworks:
            options += usual  # Such a script may read its rows by their places.
            for sentences in (cautious, assumed, warnings):
                sentences.insert(0, ices_sentences.UNUSUAL_ASSUMPTIONS)
        else:
            options = [*usual, *standard, *(own if given.has_scenarios else ())]
        tables["interim"] = interim_table(pool, standard[1] if ruling is None else ruling.option)
        tables |= yield_table(pool.lead) if len(pool.members) == 1 else {}
        notes += pool.sentences(ices_sentences.provisional)
        assumed += pool.sentences(ices_sentences.ices_assumptions)
        warnings = pool.sentences(ices_sentences.ices_warnings) + warnings
    else:
        notes.append(
            f"{pool.basis} and its SSB are provisional: they are derived here, and depend on the assumed recruitment."
        )

    advice = Advice(
        name=inputs.name,
        source=inputs.source,
        point=point,
        draws=draws,
        scenarios=tuple(scenario.label for scenario in scenarios[pool.lead]),
        zones=inputs.zones,
        basis=pool.basis,
        advice_year=pool.advice_year,
        catch_options=catch_options(pool, options),
        highest_tac=highest,
        assumptions=tuple(assumed),
        warnings=tuple(warnings),
        biomass_unit=inputs.biomass_unit,
        number_unit=inputs.number_unit,
        seed=pool.lead.projector.seed,
        settings=given.model_dump(mode="json", exclude_unset=True),
        framework="ices" if is_ices else "iccat",
        headline=replace(headline, notes=(*cautious, *headline.notes, *notes)),
        further_tables=tables,
    )
    return advice, ladder, list(futures.values())


def _large_rise(pool: Pool, headline: AdvisedCatch) -> list[str]:
    if headline.catch is not None and headline.catch > _LARGE_RISE * pool.recent_catch > 0:
        return [f"The advised catch is {headline.catch / pool.recent_catch:.1f} times the recent catch."]
    return []


def with_members(advice: Advice, pool: Pool, parts: Sequence[Advice]) -> Advice:
    """Pooled advice, with the tables that each member gives alone for the same scenarios."""
    names = [member.name for member in pool.members]
    own_tables = [part.tables() for part in parts]

    def stacked(table: str) -> pd.DataFrame:
        by_member = pd.concat([own[table] for own in own_tables], keys=names, names=["member", None])
        return by_member.reset_index("member").reset_index(drop=True)

    members = pd.DataFrame({
        "member": names,
        "weight": [member.weight for member in pool.members],
        "draws": [member.inputs.draws - 1 for member in pool.members],
        "catch": [part.headline and part.headline.catch for part in parts],
        "basis": [part.headline and part.headline.basis for part in parts],
    })  # fmt: skip
    tables = {"members": members, "stock_recruit": stacked("stock_recruit")}
    tables |= {f"member_{table}": stacked(table) for table in ("kobe", "catch_options", "reference_points")}
    shares = listed((f"{member.name} ({100 * member.weight:.3g}%)" for member in pool.members), most=len(names))
    what = (
        f"This advice pools {shares}. Each member keeps its own biology, assumptions and reference points. Medians "
        "and chances come from the whole pool. The deterministic run, and so each 'estimate', is that of "
        f"{pool.lead.name} alone."
    )
    assert advice.headline is not None
    return replace(
        advice,
        headline=replace(advice.headline, notes=(*_range_of(members), *advice.headline.notes)),
        further_tables=advice.further_tables | tables,
        assumptions=(what, *advice.assumptions),
    )


def _range_of(members: pd.DataFrame) -> list[str]:
    """The lowest and the highest catch that a member advises, if they differ."""
    catches = members.set_index("member")["catch"].dropna().astype(float)
    if catches.nunique() < 2:
        return []
    lowest, highest = (f"{about(catches[name])} ({name})" for name in (catches.idxmin(), catches.idxmax()))
    return [f"Taken separately, the members of this pool advise from {lowest} to {highest}."]
