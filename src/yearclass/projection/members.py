"""The members of a pool, from assessments and their settings."""

from collections.abc import Sequence
from dataclasses import replace

from yearclass.common.errors import InputError
from yearclass.projection.from_run import inputs_of
from yearclass.projection.ices.points import IcesPoints, find_ices_points
from yearclass.projection.inputs import ProjectionInputs, require_room
from yearclass.projection.options import QUESTION, ProjectionOptions
from yearclass.projection.pool import Member
from yearclass.projection.projector import Projector
from yearclass.projection.scenarios import Scenarios
from yearclass.results.ensemble import WeightedRun, draw_counts, thinned

LADDER = (0.0, 0.5, 0.75, 0.9, 1.0, 1.1, 1.25, 1.5, 2.0)
"""The default TACs, as multiples of the recent catch."""


def own_options(source: WeightedRun, given: ProjectionOptions) -> ProjectionOptions:
    """A run's own assumptions, under whatever is given for all."""
    own = {name: value for name, value in source.projection.items() if name not in QUESTION}
    return ProjectionOptions.parse(own | {name: getattr(given, name) for name in given.model_fields_set})


def member_of(
    source: WeightedRun, options: ProjectionOptions, framework: str, seed: int, points: IcesPoints | None = None
) -> Member:
    """`framework` is the default one. ICES `points` are found unless they are given."""
    return prepared(inputs_of(source.run, options, framework), seed, source.name, source.weight, points)


def prepared(
    inputs: ProjectionInputs, seed: int, name: str = "", weight: float = 1.0, points: IcesPoints | None = None
) -> Member:
    """Inputs that are ready to run any scenario."""
    options = inputs.options
    given = len(options.tac) + len(options.f) + len(options.rules) + len(options.scenarios)
    count = given or len(inputs.scenarios) or len(LADDER) + 1
    require_room(inputs.draws, count, options.years + 1, len(inputs.zones), len(inputs.ages))
    projector = Projector(inputs, seed)
    maker = Scenarios(projector)
    if options.framework == "ices":
        return Member(name, weight, maker, points or find_ices_points(projector))
    return Member(name, weight, maker)


def in_proportion(sources: Sequence[WeightedRun], replicates: int | None) -> list[WeightedRun]:
    """Runs of one kind, each with draws in proportion to its weight. A fit's draws are its random futures."""
    lead = sources[0]
    for source in sources:
        ours, theirs = source.run.setup.stock, lead.run.setup.stock
        aspects = {
            "their kind of result": source.run.kind != lead.run.kind,
            "their last year": ours.years[-1] != theirs.years[-1],
            "their zones": len(ours.zones) != len(theirs.zones),
            "their units": (ours.biomass_unit, ours.number_unit) != (theirs.biomass_unit, theirs.number_unit),
        }
        for aspect in (aspect for aspect, differs in aspects.items() if differs):
            raise InputError(
                f"expected results that can be pooled, found that '{source.name}' and '{lead.name}' differ in {aspect}"
            )
    if lead.run.draws is not None:
        if replicates is not None:
            raise InputError(f"the setting 'replicates' is for fits; the draws of a {lead.run.kind} are projected")
        counts = draw_counts(sources, [source.draws.sizes["draw"] for source in sources])
        return [thinned(source, count) for source, count in zip(sources, counts)]
    futures = ProjectionOptions().replicates if replicates is None else replicates
    if not futures:
        raise InputError("pooled advice needs random futures: expected replicates above 0, found 0")
    counts = draw_counts(sources, [futures] * len(sources))
    return [replace(x, projection={**x.projection, "replicates": count}) for x, count in zip(sources, counts)]
