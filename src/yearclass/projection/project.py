"""From an assessment, several of them, or inputs read from files, to advice."""

from collections.abc import Sequence
from dataclasses import replace

from yearclass.common.errors import InputError
from yearclass.dynamics.forward.engine import Future
from yearclass.projection.advice import Advice
from yearclass.projection.assembly import assemble, with_members
from yearclass.projection.inputs import ProjectionInputs
from yearclass.projection.members import in_proportion, member_of, own_options, prepared
from yearclass.projection.options import ProjectionOptions
from yearclass.projection.pool import Pool
from yearclass.projection.projector import Projector
from yearclass.projection.sensitivity import with_sensitivity
from yearclass.results.ensemble import Ensemble, WeightedRun
from yearclass.results.run import AssessmentRun


def project(
    run: AssessmentRun, options: ProjectionOptions | None = None, *, seed: int = 0, framework: str = "iccat"
) -> Advice:
    """Project a fit, a posterior or a bootstrap from any method.

    Parameters
    ----------
    run
        Each of its draws keeps its own numbers, selectivity, M, spawner-recruit curve and reference points. Each
        member of an ensemble keeps its own biology and assumptions.
    options
        Scenarios and assumptions. `Advice.assumptions` says what was chosen for those left out.
    seed
        Of the random numbers, which all scenarios share.
    framework
        The one to use if the options name none.
    """
    options = options or ProjectionOptions()
    sources = run.members if isinstance(run, Ensemble) else [WeightedRun(run.setup.stock.name, 1.0, run)]
    return _in_some_framework(sources, options, seed, framework)


def project_pool(sources: Sequence[WeightedRun], options: ProjectionOptions, *, seed: int, framework: str) -> Advice:
    """Project several runs as one, each under its own assumptions. See `project`."""
    given = {name: getattr(options, name) for name in options.model_fields_set}
    weighed = in_proportion(sources, given.pop("replicates", None))
    advice = _in_some_framework(weighed, ProjectionOptions.parse(given), seed, framework)
    return replace(advice, settings=options.model_dump(mode="json", exclude_unset=True))


def _in_some_framework(sources: Sequence[WeightedRun], given: ProjectionOptions, seed: int, default: str) -> Advice:
    """ICES advice needs more of a stock than ICCAT's does. If nobody asked for it, its failure is only a warning."""
    try:
        return _advice(sources, given, seed, default)
    except InputError as error:
        asked = given.framework or any("reference" in own_options(x, given).model_fields_set for x in sources)
        if asked or default != "ices":
            raise
        advice = _advice(sources, given, seed, "iccat")
        warning = (
            "ICES advice is the default for these files, but it failed, so this is ICCAT advice. The cause: "
            f"{error.cause}."
        )
        return replace(advice, warnings=(warning, *advice.warnings))


def _advice(sources: Sequence[WeightedRun], given: ProjectionOptions, seed: int, framework: str) -> Advice:
    options = [own_options(source, given) for source in sources]
    pool = Pool([member_of(source, own, framework, seed) for source, own in zip(sources, options)])
    advice, ladder = assemble(pool, given)[:2]
    if len(sources) > 1:
        advice = with_members(advice, pool, [assemble(Pool([member]), given, ladder)[0] for member in pool.members])
    return with_sensitivity(advice, pool, sources, options)


def advise(inputs: ProjectionInputs, given: ProjectionOptions, *, seed: int) -> tuple[Advice, Projector, Future]:
    """The advice from these inputs, and the arrays behind it. `given` is the user's own settings, for the record."""
    member = prepared(inputs, seed)
    advice, _, futures = assemble(Pool([member]), given)
    return advice, member.projector, futures[0]
