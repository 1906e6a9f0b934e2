"""Whether the chains of a posterior can be trusted."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from arviz_stats.base import array_stats

MAX_RHAT = 1.01
MIN_ESS_A_CHAIN = 100
MIN_BFMI = 0.3


def mixing_summary(idata: xr.DataTree) -> dict[str, Any]:
    """The worst R-hat and effective sample sizes over the parameters and last-year SSB, and the divergences."""
    posterior, statistics = idata["posterior"], idata["sample_stats"]
    values = np.concatenate([posterior["parameter_values"], posterior["ssb"].isel(year=-1)], axis=-1)
    values = np.moveaxis(values, -1, 0)
    chains, draws = values.shape[1:]
    halves = values if chains > 1 else values[..., : draws // 2 * 2].reshape(len(values), 2, -1)
    moved = np.ptp(values, axis=(1, 2)) > 0
    moved[: posterior.sizes["parameter"]] = True  # A constant SSB is possible; a constant parameter is a stuck chain.
    with np.errstate(all="ignore"):
        rhat = np.nan_to_num(array_stats.rhat(halves[moved]), nan=99.0, posinf=99.0)
        bulk = np.nan_to_num(array_stats.ess(values[moved], method="bulk"))
        tail = np.nan_to_num(array_stats.ess(values[moved], method="tail", prob=(0.05, 0.95)))
    summary = {
        "max_rhat": float(rhat.max()),
        "min_ess_bulk": float(bulk.min()),
        "min_ess_tail": float(tail.min()),
        "divergences": int(statistics["diverging"].sum()) if "diverging" in statistics else 0,
        "draws": chains * draws,
        "chains": chains,
    }
    if "energy" in statistics:
        summary["min_bfmi"] = float(np.nan_to_num(_bfmi(statistics)).min())
    return summary | {"converged": not mixing_problems(summary)}


def _bfmi(statistics: xr.DataTree | xr.DataArray) -> Any:
    """By chain. Chains that may be thinned keep `energy_change`, as their successive energies can be far apart."""
    energy = statistics["energy"].to_numpy()
    if "energy_change" not in statistics:
        return array_stats.bfmi(energy)
    return np.mean(statistics["energy_change"].to_numpy() ** 2, axis=1) / energy.var(axis=1, ddof=1)


def mixing_problems(summary: Mapping[str, Any]) -> list[str]:
    """Each criterion that is missed, with what to try."""
    problems = []
    ess, needed = min(summary["min_ess_bulk"], summary["min_ess_tail"]), MIN_ESS_A_CHAIN * summary["chains"]
    if summary["max_rhat"] > MAX_RHAT:
        problems.append(
            f"the chains disagree (R-hat {summary['max_rhat']:.3f}, over {MAX_RHAT}), so try more draws, "
            "or priors on the parameters that the data hardly inform"
        )
    if ess < needed:
        problems.append(f"the effective sample size is {ess:.0f}, under {needed}, so try more draws")
    if summary["divergences"]:
        problems.append(
            f"{summary['divergences']} of {summary['draws']} draws diverged, so try target_accept = 0.95 in [sample]"
        )
    if summary.get("min_bfmi", 1) < MIN_BFMI:
        problems.append(f"the tails are poorly explored (E-BFMI {summary['min_bfmi']:.2f}), so try tighter priors")
    return problems


def mixing_warning(summary: Mapping[str, Any]) -> list[str]:
    """One warning, if any criterion is missed."""
    problems = mixing_problems(summary)
    return [f"The sampler failed a convergence check: {'; '.join(problems)}."] if problems else []
