"""The method's own tables."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.base import StockAndSettings
from yearclass.methods.tisvpa.catch_cells import factor_year_classes, true_ages
from yearclass.methods.tisvpa.inner import InnerFit
from yearclass.methods.tisvpa.observations import part_names
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.methods.tisvpa.surface import Surface
from yearclass.model.description import Columns


def scan_table(surface: Surface, setup: StockAndSettings[TisvpaSettings]) -> Columns:
    """Each weighted part of the loss, and the total, over the grid; infinite where there is no solution.

    A known M appears as its mean. For a quadratic M, each row is at the best of the ratios.
    """
    names = [*part_names(setup), "total"]
    totals = surface.scan().reshape(int(np.prod(surface.shape[:2])), -1)
    points = np.array(list(surface.points()))[np.arange(len(totals)) * totals.shape[1] + totals.argmin(axis=1)]
    losses = np.column_stack([[surface.at(x).parts for x in points], totals.min(axis=1)])
    losses[np.isinf(losses[:, -1])] = np.inf
    m = points[:, 1] if points.shape[1] > 1 else np.full(len(points), setup.stock.natural_mortality.mean())
    return {
        "terminal_effort": np.tile(points[:, 0], len(names)),
        "natural_mortality": np.tile(m, len(names)),
        "part": np.repeat(names, len(points)),
        "loss": losses.T.ravel(),
        "terminal_ssb": np.tile([surface.at(x).terminal_ssb for x in points], len(names)),
    }


def factor_table(setup: StockAndSettings[TisvpaSettings], inner: InnerFit, effort: Floats) -> Columns:
    """Effort by year, selectivity by age, and generation factors by year class."""
    ages = setup.stock.ages[: true_ages(setup.stock)]
    names = ["selectivity"] if len(inner.selectivity) == 1 else ["selectivity_1", "selectivity_2"]
    groups = [
        ("effort", setup.stock.years, effort),
        *((name, ages, values) for name, values in zip(names, inner.selectivity)),
        ("generation", factor_year_classes(setup.stock, setup.settings), inner.factors[1:]),
    ]
    return {
        "factor": np.concatenate([np.full(len(labels), name) for name, labels, _ in groups]),
        "year_or_age": np.concatenate([labels for _, labels, _ in groups]),
        "estimate": np.concatenate([values for *_, values in groups]),
    }
