"""Whether a bootstrap's quick refits find what a fit from many starts finds."""

from pathlib import Path

import numpy as np

from yearclass.formats.vpa2box import read
from yearclass.inference.fit import fit
from yearclass.inference.refit import refit, replicate_scales
from yearclass.methods.vpa2box import VPA2BOX
from yearclass.results.tables import estimate_of


def refit_quality(control: Path, replicates: int = 60) -> str:
    """A sentence with the two measures of agreement."""
    reading = read(control)
    setup = VPA2BOX.prepare(reading.stock, VPA2BOX.settings.parse({**reading.options, "legacy": True}))
    base, options = estimate_of(fit(VPA2BOX, setup)), VPA2BOX.bootstrap_options.parse(reading.bootstrap)
    scales, rng = replicate_scales(VPA2BOX, setup, base), np.random.default_rng(1)
    setups = [VPA2BOX.resample(setup, base, options, rng) for _ in range(replicates)]
    quick = [refit(VPA2BOX, x, base, scales=scales) for x in setups]
    thorough = [refit(VPA2BOX, x, base, thorough=True) for x in setups]
    close = sum(a.objective - b.objective < 0.01 for a, b in zip(quick, thorough))
    ssb = [
        np.quantile([x.state["ssb"][0, -1] for x in fits], [0.05, 0.25, 0.5, 0.75, 0.95]) for fits in (quick, thorough)
    ]
    return (
        f"{close} of {replicates} quick refits are within 0.01 of a many-start fit's objective, and the 5% to 95% "
        f"quantiles of last-year SSB differ by at most {np.abs(ssb[0] / ssb[1] - 1).max():.1%}."
    )
