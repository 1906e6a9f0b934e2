"""A quick posterior of SSB, for a check that needs one for each of several data sets."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from arviz_stats.base import array_stats

from yearclass.common import limits
from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.common.progress import listening
from yearclass.inference.chain import Chains, run_chain
from yearclass.inference.options import SampleOptions

LEVELS = (0.05, 0.5, 0.95)
_TUNE, _DRAWS, _MOST_CHAINS = 150, 250, 3
_MIN_ESS, _MAX_RHAT, _MAX_DIVERGING = 50, 1.05, 0.02
"""Looser than for a result. 50 independent draws place the end of a 90% interval to about a tenth of its width."""


def shortened(options: SampleOptions) -> SampleOptions:
    """One short chain. It is never longer than the result's chains together, and grows if they exceed the default."""
    default, total = SampleOptions(), options.draws * options.chains
    draws = max(min(total, _DRAWS), _DRAWS * total // (default.draws * default.chains))
    tune = max(min(options.tune, _TUNE), _TUNE * options.tune // default.tune)
    return options.changed(chains=1, draws=min(draws, limits.DRAWS), tune=tune)


def short_posterior(_: None, chains: Chains) -> dict[str, Any]:
    """`ssb` by level, zone and year, how well it `mixed`, and the priors `left_out`; or the `reason` why it failed.

    A further chain is run, up to three in all, while last-year SSB has not mixed.
    """
    ssb, diverging = [], []
    try:
        chains, left_out = _with_fitting_priors(chains)
        for number in range(_MOST_CHAINS):
            with listening(None):
                found = run_chain(chains, number)
            ssb.append(found["state"]["ssb"])
            diverging.append(found["statistics"]["diverging"])
            if (mixing := last_year_mixing(np.array(ssb), np.array(diverging)))["mixed"]:
                break
    except InputError as error:
        return {"reason": str(error)}
    if not np.isfinite(ssb).all():
        return {"reason": "the draws of SSB are not finite"}
    return {"ssb": np.quantile(np.concatenate(ssb), LEVELS, axis=0), "left_out": left_out, **mixing}


def last_year_mixing(ssb: Floats, diverging: np.ndarray) -> Mapping[str, Any]:
    """The worst zone's `ess` and `rhat` in the last year of `ssb[chain, draw, zone, year]`, and if they will do."""
    last = np.moveaxis(ssb[..., -1], -1, 0)
    zones, chains, draws = last.shape
    halves = last if chains > 1 else last[..., : draws // 2 * 2].reshape(zones, 2, -1)
    with np.errstate(all="ignore"):
        ess, rhat = float(np.min(array_stats.ess(last))), float(np.max(array_stats.rhat(halves)))
    mixed = ess >= _MIN_ESS and rhat <= _MAX_RHAT and diverging.mean() <= _MAX_DIVERGING
    return {
        "draws": chains * draws,
        "ess": ess,
        "rhat": rhat,
        "divergences": int(diverging.sum()),
        "mixed": bool(mixed),
    }


def _with_fitting_priors(chains: Chains) -> tuple[Chains, tuple[str, ...]]:
    """Without the priors that these data cannot take, such as one on a year that was dropped; and their names."""
    if not chains.priors or _takes_priors(chains):
        return chains, ()
    kept = {name: x for name, x in chains.priors.items() if _takes_priors(replace(chains, priors={name: x}))}
    return replace(chains, priors=kept), tuple(name for name in chains.priors if name not in kept)


def _takes_priors(chains: Chains) -> bool:
    try:
        chains.description()
    except InputError:
        return False
    return True
