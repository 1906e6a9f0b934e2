"""From an assessment, or inputs read from files, to advice."""

from dataclasses import replace
from typing import Any

from yearclass.common.progress import announce
from yearclass.dynamics.forward.engine import Future
from yearclass.projection import sentences
from yearclass.projection.advice import Advice
from yearclass.projection.decisions import catch_options, highest_tac
from yearclass.projection.from_run import inputs_of
from yearclass.projection.inputs import ProjectionInputs, require_room
from yearclass.projection.options import ProjectionOptions, f_title
from yearclass.projection.outcomes import label, unlanded
from yearclass.projection.projector import Projector
from yearclass.projection.scenarios import LADDER, Scenarios
from yearclass.projection.sensitivity import with_sensitivity
from yearclass.results.run import AssessmentRun


def project(run: AssessmentRun, options: ProjectionOptions | None = None, *, seed: int = 0) -> Advice:
    """Project a fit, a posterior or a bootstrap from any method.

    Parameters
    ----------
    run
        Each of its draws keeps its own numbers, selectivity, M, spawner-recruit curve and reference points.
    options
        Scenarios and assumptions. `Advice.assumptions` says what was chosen for those left out.
    seed
        Of the random numbers, which all scenarios share.
    """
    options = options or ProjectionOptions()
    inputs = inputs_of(run, options)
    advice = advise(inputs, options, seed=seed)[0]
    prescribed = run.setup.settings.projection_defaults(run.setup.stock)
    if options.replace_recruits is None and "replace_recruits" not in prescribed and inputs.survival_error is None:
        return with_sensitivity(advice, run, options, inputs.options.replace_recruits or 0)
    return advice


def advise(inputs: ProjectionInputs, given: ProjectionOptions, *, seed: int) -> tuple[Advice, Projector, Future]:
    """The advice from these inputs, and the arrays behind it. `given` is the user's own settings, for the record."""
    options = inputs.options
    count = len(options.tac) + len(options.f) + len(options.rules) or len(inputs.scenarios) or len(LADDER) + 1
    require_room(inputs.draws, count, options.years + 1, len(inputs.zones), len(inputs.ages))
    projector = Projector(inputs, seed)
    maker = Scenarios(projector)
    announce("Projecting")
    highest = highest_tac(projector, maker)
    if highest.tac:
        risk = sentences.risk_of_tac(projector, maker, highest.tac, highest.year)
        highest = replace(highest, sentence=highest.sentence + risk)
    scenarios = maker.chosen(highest.tac)
    future = projector.run(scenarios, options.years)
    missed = unlanded(inputs, scenarios, future)
    point, draws = label(projector, future, missed.clip(min=0))
    settings: dict[str, Any] = given.model_dump(mode="json", exclude_unset=True)
    advice = Advice(
        name=inputs.name,
        source=inputs.source,
        point=point,
        draws=draws,
        scenarios=tuple(scenario.label for scenario in scenarios),
        zones=inputs.zones,
        basis=f_title(projector.points.basis),
        advice_year=int(inputs.years[-1]) + 1 + maker.interim_years,
        catch_options=catch_options(projector, maker, scenarios),
        highest_tac=highest,
        assumptions=tuple(sentences.assumptions(projector, maker)),
        warnings=(*sentences.tiny_tacs(maker), *sentences.warnings(projector, scenarios, future, missed)),
        biomass_unit=inputs.biomass_unit,
        number_unit=inputs.number_unit,
        seed=seed,
        settings=settings,
    )
    return advice, projector, future
