"""Prior against posterior: which parameters do the data inform, and does the answer lean on the priors?

Tables
------
prior_sensitivity
    `parameter` (the first is `terminal_ssb`), `prior_q05`, `prior_q50`, `prior_q95`, `q05`, `q50`, `q95`, `flag` (as
    `posterior_flag`), `prior_sensitivity` and `likelihood_sensitivity` (by power-scaling), and
    `ssb_correlation` (of ranks). A posterior with the prior on scale has a row for `f_over_m`.
prior_posterior
    `parameter`, `value`, `prior`, `posterior`: the two densities, of the logarithm where `log_scale`.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from arviz_stats.base import array_stats

from yearclass.common.arrays import Floats
from yearclass.common.words import listed
from yearclass.diagnostics.result_to_check import Finding, ResultToCheck
from yearclass.inference.prior_use import REPEATS_PRIOR
from yearclass.inference.scale_use import LEANS_ON_SCALE, scale_warning
from yearclass.methods.base import Priors
from yearclass.model import scale_prior
from yearclass.model.block_priors import BlockPrior
from yearclass.model.blocks import Block

_SENSITIVE, _CORRELATED = 0.05, 0.3
_POWERS = (0.99, 1.01)
_LEVELS = {"q05": 0.05, "q50": 0.5, "q95": 0.95}
_BINS = 30


def prior_against_posterior(checked: ResultToCheck) -> Finding:
    """It fails where a prior or a bound matters to terminal SSB. Random effects, which have no bounds, are left out."""
    idata, rng = checked.require_posterior(), checked.rng("prior")
    posterior = idata["posterior"].to_dataset()
    sampled = set(posterior["parameter"].to_numpy())
    blocks = [block for block in checked.posterior_description.blocks if block.bounded and block.names[0] in sampled]
    names = [name for block in blocks for name in block.names]
    ssb = posterior["ssb"].isel(year=-1).sum("zone").to_numpy().ravel()
    draws = pd.DataFrame(
        posterior["parameter_values"].sel(parameter=names).to_numpy().reshape(len(ssb), -1), None, names
    )
    log_prior = sum((_log_prior(block, draws) for block in blocks), np.zeros_like(ssb))
    log_prior += np.ravel(posterior.get("joint_log_prior", 0.0))
    if (scale := _scale_block(posterior, checked.run.priors)) is not None:
        draws[scale.names] = np.exp(posterior[scale_prior.STATISTIC].to_numpy().reshape(len(ssb), -1))
        log_prior += _log_prior(scale, draws)
        blocks.append(scale)
    densities = idata["log_likelihood"].data_vars.values() if "log_likelihood" in idata.children else ()
    log_likelihood = sum((x.to_numpy().reshape(len(ssb), -1).sum(axis=1) for x in densities), np.zeros_like(ssb))
    draws.insert(0, "terminal_ssb", ssb)
    priors = pd.DataFrame(dict(_prior_draws(blocks, rng)), columns=draws.columns, dtype=float)
    table = pd.DataFrame({
        **{f"prior_{column}": priors.quantile(level) for column, level in _LEVELS.items()},
        **{column: draws.quantile(level) for column, level in _LEVELS.items()},
        "flag": checked.run.parameters.set_index("name")["posterior_flag"].reindex(draws.columns).fillna(""),
        "prior_sensitivity": _sensitivity(draws, log_prior),
        "likelihood_sensitivity": _sensitivity(draws, log_likelihood),
        "ssb_correlation": draws.corr("spearman")["terminal_ssb"],
    }).reset_index(names="parameter")  # fmt: skip
    overlays = [_overlay(name, block, priors[name], draws[name]) for block in blocks for name in block.names]
    tables = {"prior_sensitivity": table} | (
        {"prior_posterior": pd.concat(overlays, ignore_index=True)} if blocks else {}
    )
    passed, sentence = _verdict(table)
    if scale_warning(posterior, checked.run.priors):
        passed, sentence = False, f"{sentence} {LEANS_ON_SCALE}, {scale_prior.NAME}."
    return passed, sentence, tables


def _scale_block(posterior: xr.Dataset, priors: Priors) -> Block | None:
    """The ratio of F to M in each zone, as if it were a parameter under the prior on scale."""
    if scale_prior.STATISTIC not in posterior or (prior := scale_prior.chosen(priors)) is None:
        return None
    zones = posterior["zone"].to_numpy().tolist()
    return Block.of(scale_prior.NAME, zones if len(zones) > 1 else [""], prior.median, 1e-30, 1e30, prior)


def _prior_draws(blocks: Sequence[Block], rng: np.random.Generator) -> Iterator[tuple[str, Floats]]:
    for block in blocks:
        yield from zip(block.names, block.natural(BlockPrior.of(block).draw(20_000, rng)).T)


def _log_prior(block: Block, draws: pd.DataFrame) -> Floats:
    return BlockPrior.of(block).log_density(block.working(draws[block.names].to_numpy()))


def _sensitivity(draws: pd.DataFrame, log_density: Floats) -> Floats:
    """How far each column's distribution moves when this density is raised to a power. A flat one moves nothing."""
    found, values = np.zeros(draws.shape[1]), draws.to_numpy().T
    if np.ptp(log_density) > 1e-9:
        lower, upper = (np.exp(array_stats.power_scale_lw(log_density, alpha=power))[None] for power in _POWERS)
        for column in np.flatnonzero(np.ptp(values, axis=1) > 0):
            found[column] = array_stats.power_scale_sense(values[column][None], lower, upper, *_POWERS)
    return found


def _overlay(name: str, block: Block, prior: pd.Series, posterior: pd.Series) -> pd.DataFrame:
    """Histograms over the posterior's range, widened by half on each side."""
    both = {"prior": block.working(prior.to_numpy()), "posterior": block.working(posterior.to_numpy())}
    low, high = both["posterior"].min(), both["posterior"].max()
    margin = max(high - low, 1e-6) / 2
    pooled = np.concatenate(list(both.values()))
    edges = np.linspace(max(low - margin, pooled.min()), min(high + margin, pooled.max()), _BINS + 1)
    densities = {key: np.histogram(x, edges)[0] / len(x) / np.diff(edges) for key, x in both.items()}
    value = block.natural((edges[1:] + edges[:-1]) / 2)
    return pd.DataFrame({"parameter": name, "value": value, **densities, "log_scale": block.positive})


def _verdict(table: pd.DataFrame) -> tuple[bool, str]:
    flagged, sensitivity = table[table["flag"] != ""], table["prior_sensitivity"].iloc[0]
    repeats = flagged["flag"] == REPEATS_PRIOR
    sentences = [
        f"Terminal SSB is {'' if sensitivity > _SENSITIVE else 'not '}sensitive to the strength of the priors "
        f"({sensitivity:.3f}, against a limit of {_SENSITIVE})."
    ]
    for chosen, words in ((repeats, "The data do not inform"), (~repeats, "A bound shapes")):
        sentences += [f"{words} {listed(flagged['parameter'][chosen], 5)}."] if chosen.any() else []
    if decisive := list(flagged["parameter"][flagged["ssb_correlation"].abs() > _CORRELATED]):
        sentences.append(
            f"Terminal SSB is correlated with {listed(decisive, 5)}, so check that you can justify that prior or bound."
        )
    return bool(sensitivity <= _SENSITIVE and not decisive), " ".join(sentences)
