"""The data of a bootstrap replicate: new indices (A.12), and new values for the fixed F-ratios (A.13)."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.adapt.settings import AdaptSettings, RatioBlock
from yearclass.methods.base import StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.vpa2box import resample as vpa2box
from yearclass.methods.vpa2box.index_rows import observed_rows
from yearclass.methods.vpa2box.settings import Vpa2boxBootstrap, Vpa2boxSettings


def with_observed(
    setup: StockAndSettings[AdaptSettings], observed: Floats, catch: Floats
) -> StockAndSettings[AdaptSettings]:
    """The setup with other index values, in the order of its observations, and other catches."""
    return StockAndSettings(
        vpa2box.with_observed(StockAndSettings(setup.stock, Vpa2boxSettings()), observed, catch).stock, setup.settings
    )


def with_variances(setup: StockAndSettings[AdaptSettings], fit: Estimate) -> StockAndSettings[AdaptSettings]:
    """The setup under weighting 1, with the fitted standard deviations as the sampling errors."""
    indices = []
    for index in setup.stock.indices:
        if index.active:
            sd = np.full(len(index.years), np.nan)
            sd[observed_rows(index)] = fit.state["sd"][fit.observations["series"] == index.name]
            lognormal = index.likelihood == "lognormal"
            index = index.changed(cv=np.sqrt(np.expm1(sd**2))) if lognormal else index.changed(sd=sd)
        indices.append(index)
    return StockAndSettings(setup.stock.changed(indices=indices), setup.settings.changed(weighting=1))


def resample(
    setup: StockAndSettings[AdaptSettings], fit: Estimate, rng: np.random.Generator
) -> StockAndSettings[AdaptSettings]:
    """Draw the indices around the fit, and each year's fixed ratio around its input."""
    settings = setup.settings
    drawn = vpa2box.resample(
        StockAndSettings(setup.stock, Vpa2boxSettings()), fit, Vpa2boxBootstrap(kind="parametric"), rng
    )
    blocks = []
    for block in settings.f_ratios:
        if block.rule != "fixed":
            blocks.append(block)
            continue
        for year in range(block.years[0], block.years[1] + 1):
            ratio = block.value * rng.lognormal(0, settings.f_ratio_error.sd_in(year))
            blocks.append(RatioBlock(years=(year, year), value=ratio))
    return StockAndSettings(drawn.stock, settings.changed(f_ratios=blocks))
