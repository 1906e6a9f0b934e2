"""From a control file to the inputs of a projection."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.dynamics.forward.engine import Past
from yearclass.dynamics.forward.equations import CONSTANT, CONTINUOUS, HOCKEY_STICK
from yearclass.dynamics.forward.year import LANDINGS, Rules
from yearclass.formats.pro2box import biology, differences
from yearclass.formats.pro2box.control import OVERLAP, Control, read_control
from yearclass.formats.pro2box.quotas import read_quotas
from yearclass.formats.pro2box.recruitment import read_recruitment
from yearclass.formats.pro2box.tables import Tables
from yearclass.projection.conventions import EXACT, PRO2BOX, Conventions
from yearclass.projection.defaults import changed_settings
from yearclass.projection.fishery import ratio
from yearclass.projection.inputs import Biology, ProjectionInputs, RecruitmentModel, owned, require_room, rows
from yearclass.projection.options import ProjectionOptions
from yearclass.stock.units import ASSUMED_TONNES

_OPEN_SETTINGS = (
    "years", "tac", "f", "rules", "interim", "max_f", "basis", "probability", "target_year", "ceiling_years", "ceiling",
    "legacy", "scenarios", "previous_tac", "previous_advice", "framework",
)  # fmt: skip
_GROUPS = {1: (1.0, 0.0), 2: (0.0, 1.0), 3: (1.0, 1.0)}


@dataclass(frozen=True, eq=False)
class Inputs:
    """What was read: the inputs, the user's own `options`, every file, and each stock's spawner-recruit type."""

    inputs: ProjectionInputs
    options: ProjectionOptions
    control: Control
    files: tuple[Path, ...]
    types: tuple[int, ...]


def read_inputs(path: Path, given: ProjectionOptions) -> Inputs:
    """Read and check everything."""
    legacy = given.legacy is not False
    control = read_control(path)
    tables = Tables(control)
    columns = max(len(control.ages), max(control.fleets))
    require_room(len(tables.records), 1, len(control.years), len(control.groups), columns)
    types, models = map(list, zip(*read_recruitment(tables)))
    inputs = _projection_inputs(tables, _options(control, given, models), models, PRO2BOX if legacy else EXACT)
    point = inputs.past._replace(numbers=inputs.past.numbers[:1])
    scenarios = read_quotas(tables, inputs.measure(point)[0][0, ..., LANDINGS:].sum(axis=(1, 2)).max())
    if inputs.conventions.printed_parameters:
        scenarios = (scenarios[0], *(replace(later, printed_parameters=True) for later in scenarios[1:]))
    warnings = [*tables.warnings, *differences.inconsistencies(inputs), *differences.faults(control, inputs, types)]
    warnings += differences.mistakes(control, inputs) if legacy else ()
    notes = [f"PRO-2BOX's conventions are {'on' if legacy else 'off'}."]
    if inputs.options.years > control.horizon:
        notes.append(f"After {control.last_projected}, the files' limits and multipliers for that year continue.")
    inputs = replace(inputs, scenarios=scenarios, warnings=tuple(dict.fromkeys(warnings)), notes=tuple(notes))
    return Inputs(inputs, given, control, tuple(tables.files), tuple(types))


def _options(control: Control, given: ProjectionOptions, models: list[RecruitmentModel]) -> ProjectionOptions:
    """The control file's choices, in the words of the settings."""
    if given.framework == "ices":
        raise InputError("framework = 'ices' needs the ages of an assessment's mean F, which PRO-2BOX's files lack")
    for name in changed_settings(given):
        if name not in _OPEN_SETTINGS:
            raise InputError(f"the setting '{name}' does not apply to PRO-2BOX's files, which hold that assumption")
        if name.startswith("ceiling") and not any(model.capped and model.given is None for model in models):
            raise InputError(f"the setting '{name}' needs a spawner-recruit curve of type 11 or 12 that is fitted")
    values: dict[str, Any] = {
        "framework": "iccat",
        "years": given.years if "years" in given.model_fields_set else control.horizon,
        "selectivity_years": control.selectivity_years,
        "spr_targets": control.spr_targets,
        "f_ratio": "free" if control.f_ratio is None else "current" if control.f_ratio > 0 else -control.f_ratio,
        "bias_correction": control.bias_correction,
        "carry_residual": False,
        "replace_recruits": control.patch,
        "too_few_recruits": "raise",
    }
    years = np.array(control.years)
    try:
        for model in models:
            if model.given is None or (model.curve == CONSTANT and control.replicates):
                lag = 0 if model.curve == CONSTANT else control.first_age
                rows(years[lag:], control.recruit_years, "the years of recruits")
                values["recruitment_years"] = control.recruit_years
            if model.given is None and model.curve == HOCKEY_STICK:
                rows(years, control.spawner_years, "the years of spawners")
                values["hinge_years"] = control.spawner_years
    except InputError as error:
        raise InputError(error.cause, control.path, control.lines["years"]) from None
    return given.changed(**values)


def _catches(tables: Tables, conventions: Conventions) -> tuple[Floats, Floats, Floats]:
    """The total catch, each fleet's share of it, and the fraction of that which is landed."""
    control, by_fleet = tables.control, tables.catch()
    exists = (np.arange(max(control.fleets)) < np.array(control.fleets)[:, None])[..., None]
    exists = exists & (np.arange(len(control.ages)) < np.array(control.widths)[:, None])[:, None]
    if conventions.traces:
        by_fleet = np.where((by_fleet == 0) & exists, 0.1, by_fleet)
    weights = np.where(by_fleet.sum(axis=3, keepdims=True) > 0, by_fleet, exists)
    found = tables.find("discard")
    discarded = tables.by_fleet(found[0], "discards", highest=1) if found else np.zeros(by_fleet.shape[1:])
    return owned(by_fleet.sum(axis=3)), ratio(weights, weights.sum(axis=3, keepdims=True)), 1 - discarded


def _past(tables: Tables, landed: Floats, weight: Floats) -> Past:
    control = tables.control
    shape = (len(tables.records), len(control.years), len(control.groups), len(control.ages))
    numbers, f = (owned(np.broadcast_to(tables.by_year(what), shape)) for what in ("abundance", "fishing mortality"))
    path, kind = tables.required("natural mortality")
    m = tables.by_age(path, kind, "natural mortality")
    if not all(m[:, -1, g, width - 1].all() for g, width in enumerate(control.widths)):
        raise InputError("expected natural mortality above 0 in the plus group, found 0", path)
    found = tables.find("transfer")
    transfer = tables.by_age(*found, "transfer", highest=1)[:, -1] if found else np.zeros(1)
    if control.stocks == 1 and transfer.any():
        tables.warnings.append("The transfer coefficients are not used, as there is one zone.")
    maturity = np.zeros(shape[2:])
    for g, group in enumerate(control.groups):
        maturity[g, : control.widths[g]] = group.maturity
    if control.first_age == 0 and maturity[:, 0].any():
        tables.warnings.append("Maturity at age 0 is taken as 0, as in PRO-2BOX.")
        maturity[:, 0] = 0.0
    before = owned(np.broadcast_to([[group.growth[0][7] / 12] for group in control.groups], shape[1:]))
    transfer = owned(np.broadcast_to(transfer * (control.stocks == 2), (shape[0], *shape[2:])))
    maturity = owned(np.broadcast_to(maturity, shape[1:]))
    no_error = np.ones((1, *shape[1:]))
    return Past(numbers, f, owned(m), no_error, transfer, owned(landed), owned(weight), maturity, before, before)


def _rules(control: Control, curves: Floats, conventions: Conventions) -> Rules:
    return Rules(
        first_age=control.first_age,
        last=np.array(control.widths, dtype=np.int64) - 1,
        area=np.arange(len(control.groups), dtype=np.int64) % control.stocks,
        plus_group=True,
        overlap=control.model == OVERLAP,
        spawn_at_home=False,
        catch_time=CONTINUOUS,
        grows=control.weight_method != biology.ALL_FROM_FILE,
        growth=curves,
        divisor=1000.0,
        least_ssb=1e-6 if conventions.traces else 0.0,
    )


def _projection_inputs(
    tables: Tables, options: ProjectionOptions, models: list[RecruitmentModel], conventions: Conventions
) -> ProjectionInputs:
    control = tables.control
    groups, sexes = len(control.groups), control.two_sexes
    curves = biology.growth_curves(control)
    weights = tables.by_fleet(tables.required("weight")[0], "weight", first=0)
    catch, fleet_share, retained = _catches(tables, conventions)
    past = _past(tables, fleet_share * retained, biology.past_weights(control, curves, weights))
    future = Biology(
        weight=past.weight[-1],
        maturity=past.maturity[-1],
        f_before=past.f_before[-1],
        m_before=past.m_before[-1],
        m=past.m[:, -1],
        plus_age=biology.plus_ages(control, curves, past),
    )
    return ProjectionInputs(
        name=control.path.stem,
        source="pro2box",
        years=np.array(control.years),
        ages=np.array(control.ages),
        zones=tuple(f"{'sex' if sexes else 'zone'} {g + 1}" for g in range(groups)),
        fleets=control.fleets,
        options=options,
        rules=_rules(control, curves, conventions),
        past=past,
        catch=catch,
        fleet_share=fleet_share,
        retained=retained,
        biology=future,
        recruitment=tuple(models),
        parents=np.array([_GROUPS[control.limiting_sex]]) if sexes else np.eye(groups),
        share=np.array([[control.sex_share, 1 - control.sex_share]]) if sexes else np.eye(groups),
        objective=np.array(_GROUPS[control.benchmark_group]) if groups == 2 else np.ones(1),
        conventions=conventions,
        past_grows=control.weight_method == biology.ALL_FROM_CURVE,
        vulnerability=tables.vulnerability(),
        f_ratio_factor=abs(control.f_ratio or 1.0),
        multipliers=tables.multipliers(),
        m_spread=control.m_spread,
        numbers_sd=tables.standard_errors("N error"),
        f_sd=tables.standard_errors("F error"),
        biomass_unit=ASSUMED_TONNES,
        number_unit="fish",
    )
