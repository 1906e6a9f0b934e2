"""Each stock's spawner-recruit relationship: given, fitted, or drawn from its posterior."""

from typing import Any

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.dynamics.forward.equations import CONSTANT, GEOMETRIC_MEAN, HOCKEY_STICK, RICKER
from yearclass.projection.curve_draws import draw_curves
from yearclass.projection.curve_fit import fit_breakpoint, fit_curve, fit_plateau, fit_rho
from yearclass.projection.curves import LEVEL, TITLES, Curve, Pairs, RecentLevel, from_steepness, to_steepness
from yearclass.projection.inputs import ProjectionInputs, RecruitmentModel, owned, rows

_HINGES: dict[str, Any] = {"lowest": np.min, "mean": np.mean, "highest": np.max}


def find_curve(inputs: ProjectionInputs, stock: int, ssb: Floats, phi: Floats, rng: np.random.Generator) -> Curve:
    """One stock's curve, from its parents' `ssb[draw, year]` and their unfished SSB for each recruit, `phi[draw]`."""
    model, options = inputs.recruitment[stock], inputs.options
    recruits = inputs.past.numbers[..., 0] @ (inputs.share[stock] > 0)
    pool = None
    if model.given is not None:
        alpha, beta = owned(np.broadcast_to(model.given, (inputs.draws, 2)).T)
        if model.by_steepness:
            alpha, beta = from_steepness(model.curve, alpha, beta, phi)
        sigma, rho = np.abs(_by_draw(inputs, model.sigma)), _by_draw(inputs, model.rho)
    else:
        alpha, beta, sigma, rho = _estimate(inputs, model, recruits, ssb, rng)
    if model.curve == CONSTANT and (inputs.draws > 1 or options.framework == "ices"):
        history = recruits[:, _recruit_rows(inputs, 0)]
        mean = alpha if inputs.conventions.unscaled_resampling else history.mean(axis=1)
        pool = history / np.maximum(mean, 1e-300)[:, None]
    marginal = np.sqrt(1 - rho**2)
    sigma = np.maximum(sigma if options.sigma is None else options.sigma * marginal, options.min_sigma * marginal)
    corrected = options.bias_correction and model.lognormal and model.curve != CONSTANT
    variance = sigma**2 if inputs.conventions.simple_bias_correction else (sigma / marginal) ** 2
    if model.lognormal and model.curve != CONSTANT and variance.max() > 100:
        raise InputError(f"expected the sigma of log recruitment to be 10 or less, found {variance.max() ** 0.5:.4g}")
    bias = np.exp(variance / 2) if corrected else np.ones(inputs.draws)
    residual = _last_residual(inputs, model, recruits, ssb, alpha, beta)
    return Curve(model.curve, model.lognormal, alpha, beta, sigma, rho, residual, bias, pool, _recent(inputs, recruits))


def _recent(inputs: ProjectionInputs, recruits: Floats) -> RecentLevel | None:
    """It lasts through the replaced years, the interim years, the advice year and the year after."""
    options = inputs.options
    if options.forecast_recruitment_years is None:
        return None
    recent = recruits[:, inputs.rows(options.forecast_recruitment_years, "forecast_recruitment_years")]
    if recent.shape[1] < 2 or not (recent > 0).all():
        raise InputError("forecast_recruitment_years: expected two years or more, all with recruits above 0")
    steps = (options.replace_recruits or 0) + len(options.interim) + 2
    return RecentLevel(np.exp(np.log(recent).mean(axis=1)), np.log(recent).std(axis=1, ddof=1), steps)


def stated(model: RecruitmentModel, curve: Curve, phi: Floats) -> tuple[Floats, Floats]:
    """The two parameters in the model's own terms: alpha and beta, or R0 and steepness."""
    return to_steepness(curve.form, curve.alpha, curve.beta, phi) if model.by_steepness else (curve.alpha, curve.beta)


def printed_with_exponent(model: RecruitmentModel) -> bool:
    """Whether PRO-2BOX prints the two parameters with five digits and an exponent, rather than four decimals."""
    return model.curve in (CONSTANT, RICKER) and not model.by_steepness


def reread(model: RecruitmentModel, curve: Curve, phi: Floats) -> tuple[Floats, Floats]:
    """Alpha and beta, after PRO-2BOX has printed them and read them back."""
    form = "%.4e" if printed_with_exponent(model) else "%.4f"
    first, second = np.char.mod(form, stated(model, curve, phi)).astype(float)
    if not model.by_steepness:
        return first, second
    viable = second > 0.2
    alpha, beta = from_steepness(curve.form, np.where(viable, first, 1.0), np.where(viable, second, 1.0), phi)
    return np.where(viable, alpha, curve.alpha), np.where(viable, beta, curve.beta)


def _by_draw(inputs: ProjectionInputs, value: Floats | float | None) -> Floats:
    return owned(np.broadcast_to(0.0 if value is None else value, inputs.draws))


def _recruit_rows(inputs: ProjectionInputs, lag: int) -> slice:
    """The rows of the recruitments that are used, whose parents must be in the data too."""
    assert inputs.options.recruitment_years is not None
    found = rows(inputs.years[lag:], inputs.options.recruitment_years, "recruitment_years")
    return slice(found.start + lag, found.stop + lag)


def _pairs(inputs: ProjectionInputs, model: RecruitmentModel, recruits: Floats, ssb: Floats) -> Pairs:
    options = inputs.options
    lag = 0 if model.curve in LEVEL else inputs.rules.first_age
    years = _recruit_rows(inputs, lag)
    needed = 2 if model.curve == CONSTANT else 3 + (model.rho is None) - (model.curve == GEOMETRIC_MEAN)
    if years.stop - years.start < needed:
        raise InputError(
            f"recruitment_years: expected {needed} years or more for {TITLES[model.curve]}, "
            f"found {years.stop - years.start}"
        )
    fitted, parents = recruits[:, years], ssb[:, years.start - lag : years.stop - lag]
    if model.curve != CONSTANT and (bad := (parents <= 0) | ((fitted <= 0) & model.lognormal)).any():
        raise InputError(
            f"{TITLES[model.curve]} cannot be fitted: expected recruits and their parents' SSB above 0, found none "
            f"for {inputs.years[years][bad.any(axis=0)][-1]}; choose other recruitment_years"
        )
    ceiling = None
    if model.capped:
        span = options.ceiling_years
        ceiling = recruits[:, inputs.rows(span, "ceiling_years")].mean(axis=1) if span else fitted.max(axis=1)
    return Pairs(fitted, parents, model.lognormal, ceiling, options.ceiling == "bound", float(options.first_residual))


def _estimate(
    inputs: ProjectionInputs, model: RecruitmentModel, recruits: Floats, ssb: Floats, rng: np.random.Generator
) -> Floats:
    """Alpha, beta, sigma and rho, as four rows."""
    pairs, options = _pairs(inputs, model, recruits, ssb), inputs.options
    hinge = np.zeros(inputs.draws)
    if model.curve == HOCKEY_STICK and model.hinge == "estimated":
        hinge = fit_breakpoint(pairs)
    elif model.curve == HOCKEY_STICK:
        years = inputs.rows(options.hinge_years, "hinge_years") if options.hinge_years else slice(None)
        hinge = _HINGES[model.hinge](ssb[:, years], axis=1)
    rho = None if model.rho is None else _by_draw(inputs, model.rho)
    sampled = inputs.source == "posterior" and model.curve not in LEVEL
    fitted = slice(1 if sampled or inputs.source == "fit" else None)
    result = _fit(inputs, model, pairs.take(fitted), hinge[fitted], None if rho is None else rho[fitted])
    result = owned(np.broadcast_to(result, (4, inputs.draws)))
    if sampled:
        fixed = None if rho is None else float(rho[0])
        hinges = None if model.hinge == "estimated" else hinge[1:]
        result[:, 1:] = draw_curves(model.curve, pairs.take(slice(1, None)), hinges, fixed, options.sigma, rng)
    result[2] = np.maximum(result[2], _by_draw(inputs, model.sigma))
    return result


def _fit(inputs: ProjectionInputs, model: RecruitmentModel, pairs: Pairs, beta: Floats, rho: Floats | None) -> Floats:
    own, count = inputs.conventions.own_likelihood, pairs.count
    if model.curve == CONSTANT:
        spread = pairs.scaled(pairs.recruits).std(axis=1, ddof=1)
        return np.stack([pairs.recruits.mean(axis=1), beta, spread, np.zeros_like(beta) if rho is None else rho])
    if model.curve in (HOCKEY_STICK, GEOMETRIC_MEAN):  # A geometric mean is a plateau with its hinge at 0.
        alpha = fit_plateau(pairs, beta, model.level, rho)
        residuals = pairs.residuals(model.curve, alpha, beta)
        if own and rho is not None:
            return np.stack([alpha, beta, np.sqrt((residuals**2).sum(axis=1) / (count - 1)), rho])
        rho = fit_rho(pairs, residuals, own) if rho is None else rho
    else:
        alpha, beta, rho = fit_curve(model.curve, pairs, rho, own)
        residuals = pairs.residuals(model.curve, alpha, beta)
    divisor = count if own else pairs.recruits.shape[1] - 1
    return np.stack([alpha, beta, np.sqrt(pairs.squares(residuals, rho) / divisor), rho])


def _last_residual(
    inputs: ProjectionInputs, model: RecruitmentModel, recruits: Floats, ssb: Floats, alpha: Floats, beta: Floats
) -> Floats:
    """The deviation of the last recruitment that is kept."""
    if model.residual is not None or model.curve == CONSTANT:
        return _by_draw(inputs, model.residual)
    year, lag = len(inputs.years) - 1, inputs.rules.first_age
    if not inputs.conventions.restarted_deviations:
        year -= inputs.options.replace_recruits or 0
    elif _recruit_rows(inputs, lag).stop <= year:
        return np.zeros(inputs.draws)
    if year < lag:
        return np.zeros(inputs.draws)
    last = Pairs(recruits[:, [year]], ssb[:, [year - lag]], model.lognormal)
    known = (last.recruits > 0) & (last.ssb > 0)
    return np.where(known, last.residuals(model.curve, alpha, beta), 0.0)[:, 0]
