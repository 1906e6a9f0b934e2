"""The data of a bootstrap replicate. Tags are never resampled."""

from dataclasses import replace

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.methods.base import StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.vpa2box.index_rows import count_scale, observed_rows
from yearclass.methods.vpa2box.names import name_of
from yearclass.methods.vpa2box.rules import source_of
from yearclass.methods.vpa2box.settings import CatchError, Vpa2boxBootstrap, Vpa2boxSettings
from yearclass.methods.vpa2box.tidy import RELATIVE
from yearclass.methods.vpa2box.uses import is_concentrated
from yearclass.methods.vpa2box.zero_catches import redrawn
from yearclass.stock import Index


def with_observed(
    setup: StockAndSettings[Vpa2boxSettings], observed: Floats, catch: Floats
) -> StockAndSettings[Vpa2boxSettings]:
    """The setup with other index values, in the order of its observations, and other catches."""
    indices, first = [], 0
    for index in setup.stock.indices:
        if index.active:
            rows, values = observed_rows(index), index.values.copy()
            values[rows] = observed[first : first + rows.sum()] / count_scale(index)
            first += int(rows.sum())
            is_reference = (index.values == 0) & (index.measure in RELATIVE)
            index = index.changed(values=np.where(is_reference, 0.0, values))
        indices.append(index)
    catch = redrawn(catch, setup.stock.catch, setup.settings.legacy)
    return replace(setup, stock=setup.stock.changed(indices=indices, catch=catch))


def resample(
    setup: StockAndSettings[Vpa2boxSettings], fit: Estimate, options: Vpa2boxBootstrap, rng: np.random.Generator
) -> StockAndSettings[Vpa2boxSettings]:
    """Draw the indices around the fit, and the catches around the data."""
    stock, observed = setup.stock, np.array(fit.observations.get("observed", ()), dtype=float)
    if not stock.active_indices and not options.catch_errors:
        raise InputError("there is no index to resample, and [bootstrap] gives no catch_errors")
    for index in stock.active_indices:
        rows = (fit.observations["series"] == index.name) & fit.observations["used"]
        predicted, sd = fit.state["predicted"][rows], fit.state["sd"][rows]
        if options.kind == "parametric":
            observed[rows] = _drawn(index, predicted, sd, setup.settings.legacy, rng)
        else:
            fitted = _own_parameters(index, setup) if options.stine else 0
            observed[rows] = _reshuffled(index, observed[rows], predicted, sd, fitted, rng)
    catch = stock.catch
    if options.catch_errors:
        if len(options.catch_errors) != len(catch):
            raise InputError(
                f"catch_errors: expected one for each of {len(catch)} zones, found {len(options.catch_errors)}"
            )
        catch = np.array([_catches(table, error, rng) for table, error in zip(catch, options.catch_errors)])
    return with_observed(setup, observed, catch)


def _own_parameters(index: Index, setup: StockAndSettings[Vpa2boxSettings]) -> int:
    """The parameters that Stine's correction counts against an index."""
    settings, rules = setup.settings, setup.settings.parameters
    if settings.legacy:
        return len(setup.stock.zones) * is_concentrated(index, settings)
    sources = [source_of(name_of("variance_scale", x.name), rules) for x in (index, *setup.stock.active_indices)]
    own_variance = settings.concentrate_variance or (rules[sources[0]].estimated and sources.count(sources[0]) == 2)
    return 1 + own_variance


def _reshuffled(
    index: Index, observed: Floats, predicted: Floats, sd: Floats, fitted: int, rng: np.random.Generator
) -> Floats:
    lognormal = index.likelihood == "lognormal"
    residuals = np.log(observed / predicted) if lognormal else observed - predicted
    standardised = np.divide(residuals, sd, out=np.zeros_like(sd), where=sd > 0)
    inflation = (1 - fitted / len(sd)) ** -0.5 if len(sd) > fitted else 1.0
    errors: Floats = rng.choice(standardised, len(sd)) * inflation * sd
    return predicted * np.exp(errors) if lognormal else predicted + errors


def _drawn(index: Index, predicted: Floats, sd: Floats, legacy: bool, rng: np.random.Generator) -> Floats:
    """With `legacy`, the standard deviation is read as a CV, and a lognormal draw has the prediction as its mean."""
    if index.likelihood == "poisson":
        return np.asarray(rng.poisson(predicted), dtype=float)
    if index.likelihood == "lognormal":
        return _lognormal(predicted, sd, rng) if legacy else predicted * np.exp(rng.normal(0, sd))
    if index.likelihood in ("normal", "standard_normal"):
        return np.asarray(rng.normal(predicted, sd * np.abs(predicted) if legacy else sd))
    raise InputError(f"a parametric bootstrap cannot draw index '{index.name}', which is {index.likelihood}")


def _lognormal(mean: Floats, cv: Floats, rng: np.random.Generator) -> Floats:
    variance = np.log1p(cv**2)
    return np.asarray(mean * np.exp(rng.normal(-variance / 2, np.sqrt(variance))))


def _catches(catch: Floats, error: CatchError, rng: np.random.Generator) -> Floats:
    sd = error.cv * catch + error.sd
    match error.distribution:
        case "lognormal":
            return _lognormal(catch, sd / catch, rng)
        case "normal":
            return np.asarray(rng.normal(catch, sd))
        case "poisson":
            return np.asarray(rng.poisson(catch), dtype=float)
        case "uniform":
            return catch + np.sqrt(3) * sd * rng.uniform(-1, 1, catch.shape)
        case "triangular":
            return catch + np.sqrt(6) * sd * rng.triangular(-1, 0, 1, catch.shape)
    return catch
