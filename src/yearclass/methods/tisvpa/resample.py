"""Replicate data sets around a fit. A zero catch stays zero, and a value that is not fitted stays as it is."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.base import StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.tisvpa.catch_cells import fished, informative
from yearclass.methods.tisvpa.fleets import require_one_each
from yearclass.methods.tisvpa.observations import SurveyRows, survey_table
from yearclass.methods.tisvpa.settings import TisvpaBootstrap, TisvpaSettings
from yearclass.stock import Stock


def parametric(
    setup: StockAndSettings[TisvpaSettings], fit: Estimate, options: TisvpaBootstrap, rng: np.random.Generator
) -> Stock:
    """The legacy bootstrap: lognormal noise on the fitted catches, and on the observed indices."""
    require_one_each("[bootstrap] fleet_sds", options.fleet_sds, setup.stock)
    surveys, n_catches = survey_table(setup), int(fished(setup.stock).sum())
    sd = np.array(fit.state["sd"])
    if options.fleet_sds is not None:
        sd[n_catches:] = np.array(options.fleet_sds)[surveys.fleet]
    centre = np.concatenate([fit.state["predicted"][:n_catches], surveys.observed])
    return _with_values(setup.stock, surveys, centre * np.exp(rng.normal(0, sd)))


def from_residuals(setup: StockAndSettings[TisvpaSettings], fit: Estimate, rng: np.random.Generator) -> Stock:
    """Each series' residuals drawn again, outliers and all, and widened for the parameters that were fitted."""
    stock, surveys, predicted = setup.stock, survey_table(setup), fit.state["predicted"]
    residuals = np.log(fit.observations["observed"] / predicted)
    free = np.concatenate([informative(stock)[fished(stock)], surveys.used])
    series = np.concatenate([np.full(fished(stock).sum(), -1), surveys.fleet])
    noise = np.zeros(len(predicted))
    for number in np.unique(series[free]):
        mine = series == number
        pool = residuals[mine & free]
        noise[mine] = rng.choice(pool, mine.sum()) * fit.state["sd"][mine] / max(np.sqrt(np.mean(pool**2)), 1e-100)
    return _with_values(stock, surveys, predicted * np.exp(noise))


def _with_values(stock: Stock, surveys: SurveyRows, values: Floats) -> Stock:
    catch, n_catches = np.zeros(stock.shape[1:]), len(values) - len(surveys)
    catch[fished(stock)] = values[:n_catches]
    indices = []
    for number, index in enumerate(stock.indices):
        mine, table = (surveys.fleet == number) & surveys.used, index.values.copy()
        table.flat[surveys.cell[mine]] = values[n_catches:][mine]
        indices.append(index.changed(values=table))
    return stock.changed(catch=catch, indices=indices)
