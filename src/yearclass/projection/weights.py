"""The weights of the future. A year without a catch often has weights of 0, which mean that no fish was weighed."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.stock import Stock
from yearclass.stock.cells import cells_in_words


def future_weights(stock: Stock, weight: Floats, years: slice, legacy: bool) -> tuple[Floats, list[str]]:
    """The mean over `years` of weights by `[year, group, stock or catch, age]`, and warnings about any zeros.

    A 0 is left out of the mean, unless `legacy` is on. An age with nothing else takes its nearest weight above 0.
    """
    weighed, chosen = weight > 0, np.zeros(len(weight), dtype=bool)
    chosen[years] = True
    gaps = ~weighed & weighed.any(axis=0) & chosen[:, None, None, None]
    if not gaps.any():
        return weight[years].mean(axis=0), []
    distance = np.abs(np.arange(len(weight)) - np.flatnonzero(chosen)[-1])[:, None, None, None]
    nearest = np.take_along_axis(weight, np.where(weighed, distance, len(weight)).argmin(axis=0)[None], axis=0)[0]
    count = weighed[years].sum(axis=0)
    filled = np.where(count > 0, weight[years].sum(axis=0) / np.maximum(count, 1), nearest)
    outcome = (
        "With legacy on, the projection uses those zeros, so its yields or SSB are too low; choose other biology_years."
        if legacy
        else "The projection takes the weights at those ages from the nearest years that have them."
    )
    kinds = ("stock",) if stock.catch_weight is None else ("stock", "catch")
    warnings = [
        f"The {kind} weight is 0 in {cells_in_words(stock, gaps[:, :, i].swapaxes(0, 1))}. {outcome}"
        for i, kind in enumerate(kinds)
        if gaps[:, :, i].any()
    ]
    return weight[years].mean(axis=0) if legacy else filled, warnings
