"""The projection inputs of a fit, a posterior or a bootstrap from any method, with their defaults."""

from dataclasses import replace

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.common.errors import InputError
from yearclass.dynamics.forward.engine import Past
from yearclass.dynamics.forward.equations import BEVERTON_HOLT, CONSTANT, CONTINUOUS, RICHARDS, RICKER
from yearclass.dynamics.forward.year import Rules
from yearclass.methods.token_catches import is_negligible
from yearclass.methods.yearly import mean_f_ages
from yearclass.projection.closures import closed_rows, latest_open, open_within
from yearclass.projection.conventions import EXACT, PRO2BOX
from yearclass.projection.curves import NAMES
from yearclass.projection.defaults import with_defaults
from yearclass.projection.fleets import with_fleets
from yearclass.projection.growth import age_at_weight
from yearclass.projection.inputs import (
    Biology,
    ProjectionInputs,
    RecruitmentModel,
    extended,
    owned,
    position,
    require_room,
    rows,
)
from yearclass.projection.options import ProjectionOptions
from yearclass.projection.run_notes import run_notes, run_warnings
from yearclass.projection.survival import SurvivalError
from yearclass.projection.weights import future_weights
from yearclass.results.run import AssessmentRun

_CURVES = {name: form for form, name in enumerate(NAMES)} | {"resample": CONSTANT}


def inputs_of(run: AssessmentRun, given: ProjectionOptions, framework: str = "iccat") -> ProjectionInputs:
    """Draw 0 is the point estimate. A fit is repeated for each random future. `framework` is the default one."""
    stock = run.setup.stock
    groups, years, ages = stock.shape
    draws = 1 + (given.replicates if run.draws is None else run.draws.sizes["draw"])
    require_room(draws, 1, max(years, given.years + 1), groups, ages)
    survival_error = _survival_error(run, draws)
    past = _past(run, draws, survival_error)
    options, notes = with_defaults(run, given, past.numbers, given.framework or framework)
    if "catch" in run.point:  # The model's own: the data may have gaps, and F does not reproduce them exactly.
        catch = _by_draw(run, "catch")
    else:
        catch = _by_draw(run, "catch", stock.catch)
        stand_ins = (is_negligible(stock.catch) & (stock.catch > 0)).swapaxes(0, 1)
        catch[:, stand_ins], past.f[:, stand_ins] = 0.0, 0.0
    options, fishing_years = _without_closures(run, given, options, closed_rows(catch[0], past.f[0]))
    weight, zero_weights = future_weights(stock, past.weight, _biology_rows(run, options), bool(options.legacy))
    sexes = run.dynamics.mixing == "sexes"
    rules = _rules(run, options)
    stocks = np.ones((1, 2)) if sexes else np.eye(groups)
    assert options.recruitment_years is not None
    recruits = past.numbers[0, rows(stock.years, options.recruitment_years, "recruitment_years"), :, 0].sum(axis=0)
    share = recruits[None] / recruits.sum() if sexes else stocks
    inputs = ProjectionInputs(
        name=stock.name,
        source=run.kind,
        years=stock.years,
        ages=stock.ages,
        zones=stock.zones,
        fleets=(1,) * groups,
        options=options,
        rules=rules,
        past=past,
        catch=catch,
        fleet_share=past.landed,
        retained=past.landed[0],
        biology=_biology(run, options, past, rules, weight),
        recruitment=tuple(_recruitment(run, options, stock) for stock in range(len(stocks))),
        parents=stocks,
        share=share,
        objective=np.ones(groups),
        conventions=PRO2BOX if options.legacy else EXACT,
        fishing_years=fishing_years,
        survival_error=survival_error,
        multipliers=_multipliers(run, options),
        m_spread=options.m_noise,
        f_mean_ages=mean_f_ages(run.setup),
        biomass_unit=stock.biomass_unit,
        number_unit=stock.number_unit,
        notes=(*notes, *run_notes(run, options, share)),
    )
    inputs = with_fleets(inputs, stock, _biology_rows(run, options))
    return replace(inputs, warnings=(*zero_weights, *run_warnings(run, inputs)))


def _without_closures(
    run: AssessmentRun, given: ProjectionOptions, options: ProjectionOptions, closed: Booleans
) -> tuple[ProjectionOptions, Booleans | None]:
    """The options, and the years that give selectivity. A default span reaches back for as many open years."""
    assert options.selectivity_years is not None
    years = run.setup.stock.years
    span = rows(years, options.selectivity_years, "selectivity_years")
    if options.legacy or not closed[span].any():
        return options, None
    if given.selectivity_years:
        return options, open_within(closed, span)
    chosen = latest_open(closed, span.stop - span.start, span.stop)
    first, last = years[chosen.any(axis=1)][[0, -1]].tolist()
    return options.changed(selectivity_years=(first, last)), chosen


def _stacked(run: AssessmentRun, name: str, point: Floats) -> Floats:
    """The point value and then each draw's, or the point value alone if the draws have none of their own."""
    if run.draws is None or name not in run.draws:
        return owned(point[None])
    values = np.concatenate([point[None], run.draws[name].transpose("draw", ...).values])
    if not np.isfinite(values).all():
        bad = ~np.isfinite(values).reshape(len(values), -1).all(axis=1)
        raise InputError(f"expected finite {name} in every draw, found {bad.sum()} draws without")
    return values


def _by_draw(run: AssessmentRun, name: str, point: Floats | None = None) -> Floats:
    """`[draw or 1, year, zone, age]`."""
    return owned(_stacked(run, name, run.point[name].values if point is None else point).swapaxes(1, 2))


def _survival_error(run: AssessmentRun, draws: int) -> SurvivalError | None:
    if "survival_error" not in run.point:
        return None
    past = _by_draw(run, "survival_error")
    sd, rho_age, rho_year = (
        np.broadcast_to(_stacked(run, name, run.point[name].values).ravel(), draws)
        for name in ("survival_sd", "survival_age_correlation", "survival_year_correlation")
    )
    return SurvivalError(np.broadcast_to(past, (draws, *past.shape[1:])), sd, rho_age, rho_year)


def _past(run: AssessmentRun, draws: int, survival_error: SurvivalError | None) -> Past:
    stock = run.setup.stock
    groups, years, ages = stock.shape
    numbers, f = (
        owned(np.broadcast_to(_by_draw(run, name), (draws, years, groups, ages))) for name in ("numbers", "f")
    )
    mixes = groups == 2 and run.dynamics.mixing in ("diffusion", "overlap")
    transfer = _stacked(run, "transfer", run.point["transfer"].values) if mixes else 0.0
    catch_weight = stock.stock_weight if stock.catch_weight is None else stock.catch_weight
    all_year = np.array(stock.spawning_all_year)[:, None, None]
    return Past(
        numbers=numbers,
        f=f,
        m=_by_draw(run, "m"),
        survival_factor=owned(np.exp(survival_error.past)) if survival_error else np.ones((1, years, groups, ages)),
        transfer=owned(np.broadcast_to(transfer, (draws, groups, ages))),
        landed=np.ones((1, years, groups, 1, ages)),
        weight=owned(np.stack([stock.stock_weight, catch_weight], axis=2).swapaxes(0, 1)),
        maturity=owned(stock.maturity.swapaxes(0, 1)),
        f_before=owned(np.where(all_year, CONTINUOUS, stock.f_before_spawning).swapaxes(0, 1)),
        m_before=owned(stock.m_before_spawning.swapaxes(0, 1)),
    )


def _rules(run: AssessmentRun, options: ProjectionOptions) -> Rules:
    stock, curve = run.setup.stock, options.growth
    groups, _, ages = stock.shape
    if curve and not stock.plus_group:
        raise InputError("the setting 'growth' weighs a plus group, and this stock has none")
    if curve and curve.t0 >= stock.ages[-1]:
        raise InputError(f"growth.t0: expected less than the plus group's age, {stock.ages[-1]}, found {curve.t0:g}")
    if stock.ages[0] >= len(stock.years):
        raise InputError(f"expected more years of data than the first age, {stock.ages[0]}, found {len(stock.years)}")
    growth = (RICHARDS, curve.l_infinity, curve.k, curve.t0, 1, curve.a, curve.b, curve.time) if curve else 0.0
    return Rules(
        first_age=int(stock.ages[0]),
        last=np.full(groups, ages - 1, dtype=np.int64),
        area=np.arange(groups, dtype=np.int64) * (run.dynamics.mixing != "sexes"),
        plus_group=bool(stock.plus_group),
        overlap=run.dynamics.mixing == "overlap",
        spawn_at_home=True,
        catch_time=CONTINUOUS if run.dynamics.catch_time is None else float(run.dynamics.catch_time),
        grows=curve is not None,
        growth=owned(np.broadcast_to(growth, (groups, 2, 8))),
        divisor=float(stock.biomass_divisor),
        least_ssb=0.0,
    )


def _biology_rows(run: AssessmentRun, options: ProjectionOptions) -> slice:
    span = options.biology_years
    return rows(run.setup.stock.years, span, "biology_years") if span else slice(-1, None)


def _future_m(run: AssessmentRun, m: Floats, years: slice) -> Floats:
    """The mean of `m[draw or 1, year, zone, age]` over `years`. A drift is not averaged: it keeps its last value."""
    if run.draws is None or "m_drift" not in run.draws:
        return m[:, years].mean(axis=1)
    of_draws = run.draws["m_drift"].transpose("draw", "year", ...).values.reshape(len(m) - 1, -1)
    drift = np.vstack([np.ones(m.shape[1]), of_draws])[..., None, None]
    return (m / drift)[:, years].mean(axis=1) * drift[:, -1]


def _biology(run: AssessmentRun, options: ProjectionOptions, past: Past, rules: Rules, weight: Floats) -> Biology:
    stock, years = run.setup.stock, _biology_rows(run, options)
    m = _future_m(run, past.m, years)
    if stock.plus_group and not (m[..., -1] > 0).all():
        raise InputError("reference points need natural mortality in the plus group: expected more than 0, found 0")
    plus_age = np.full(len(stock.zones), float(stock.ages[-1]))
    for zone in range(len(plus_age)) if options.growth else ():
        assert options.growth is not None
        last_weight = past.weight[-1, zone, 1, -1] or weight[zone, 1, -1]
        age = options.growth.mean_age or age_at_weight(rules.growth[zone, 1], last_weight)
        plus_age[zone] = max(age, plus_age[zone])
    return Biology(
        weight=weight,
        maturity=past.maturity[years].mean(axis=0),
        f_before=past.f_before[years].mean(axis=0),
        m_before=past.m_before[years].mean(axis=0),
        m=m,
        plus_age=plus_age,
    )


def _recruitment(run: AssessmentRun, options: ProjectionOptions, stock: int) -> RecruitmentModel:
    rho = None if options.autocorrelation == "estimate" else options.autocorrelation
    if options.recruitment != "model":
        curve = _CURVES[str(options.recruitment)]
        capped = options.ceiling_years is not None and curve in (BEVERTON_HOLT, RICKER)
        return RecruitmentModel(curve=curve, rho=rho, hinge=options.hinge, capped=capped)
    penalty = getattr(run.setup.settings, "stock_recruit_penalty", None)
    lognormal = getattr(penalty, "errors", "lognormal") == "lognormal"
    if not lognormal and (options.sigma is not None or options.min_sigma):
        raise InputError("sigma and min_sigma are on the log scale, but the assessment's curve has normal errors")
    own = _stacked(run, "stock_recruit", run.point["stock_recruit"].values)[:, stock]
    sigma = own[:, 3] if rho is None else own[:, 3] * np.sqrt((1 - rho**2) / (1 - own[:, 2] ** 2))
    rhos = own[:, 2] if rho is None else rho
    return RecruitmentModel(curve=BEVERTON_HOLT, given=own[:, :2], rho=rhos, sigma=sigma, lognormal=lognormal)


def _multipliers(run: AssessmentRun, options: ProjectionOptions) -> Floats | None:
    """Of recruitment, `[year, stock]`. A zone that a table leaves out has 1."""
    given, zones = options.recruitment_multipliers, run.setup.stock.zones
    if not isinstance(given, dict):
        return None if given is None else np.array(given)[:, None]
    if run.dynamics.mixing == "sexes":
        raise InputError("recruitment_multipliers: two sexes share their recruits, so expected one list, found a table")
    years = options.years + 1
    multipliers = np.ones((years, len(zones)))
    for zone, values in given.items():
        multipliers[:, position("zone", zone, zones)] = extended(np.array(values), years)
    return multipliers
