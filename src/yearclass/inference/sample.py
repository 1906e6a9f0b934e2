"""The posterior."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from yearclass.common import limits
from yearclass.common.errors import InputError
from yearclass.common.progress import announce
from yearclass.inference.chain import Chains, run_chain
from yearclass.inference.departure import departure_warning
from yearclass.inference.engine import LOG_LIKELIHOOD, Bound, bind
from yearclass.inference.fit import estimate_of
from yearclass.inference.mixing import mixing_summary, mixing_warning
from yearclass.inference.options import SampleOptions
from yearclass.inference.prior_use import prior_flags, prior_warnings
from yearclass.inference.workers import Workers
from yearclass.methods import get_method
from yearclass.methods.base import Priors, Setup
from yearclass.methods.model import model_coords
from yearclass.results.run import Run
from yearclass.results.series import labelled, pooled_draws
from yearclass.results.tables import posterior_parameter_table


def sample(run: Run, options: SampleOptions, priors: Priors, *, seed: int, workers: Workers | None = None) -> Run:
    """Sample the posterior around a fit. Each chain has its own child of the seed, whoever runs it."""
    began = time.perf_counter()
    total = options.draws * options.chains
    limits.require_within(total * run.setup.stock.catch.size, limits.STORED_CELLS, "draws × cells")
    announce("Building the posterior model")
    chains = Chains(run.method, run.setup, estimate_of(run), priors, options, seed)
    bound = bind(chains.problem())
    if not len(bound.start):
        raise InputError("there is nothing to sample: no parameter is estimated, and [priors] frees none")
    results = (workers or Workers()).map(run_chain, chains, range(options.chains), "Sampling")
    state, statistics = (
        {name: np.stack([result[part].pop(name) for result in results]) for name in list(results[0][part])}
        for part in ("state", "statistics")
    )
    idata = _for_arviz(bound, run.setup, state, statistics)
    draws = pooled_draws(idata["posterior"].to_dataset())
    blocks = bound.problem.blocks
    flags = prior_flags(blocks, draws["parameter_values"].to_numpy())
    sampler = mixing_summary(idata) | {"options": options.model_dump(mode="json")}
    fitted, drawn = (x["ssb"].isel(year=-1).sum("zone").to_numpy() for x in (run.point, draws))
    departure = departure_warning(float(fitted), drawn, get_method(run.method).departure_remedy)
    seconds = {**run.summary["seconds"], "sample": time.perf_counter() - began}
    return replace(
        run,
        kind="posterior",
        draws=draws,
        idata=idata,
        priors=dict(priors),
        parameters=posterior_parameter_table(run.parameters, blocks, draws["parameter_values"], flags),
        summary={**run.summary, "seed": seed, "sampler": sampler, "seconds": seconds},
        warnings=(*departure, *mixing_warning(sampler), *run.warnings, *prior_warnings(flags)),
    )


def _for_arviz(
    bound: Bound, setup: Setup[Any], state: dict[str, np.ndarray], statistics: dict[str, np.ndarray]
) -> xr.DataTree:
    blocks, dims, coords, leading = bound.problem.blocks, bound.dims, model_coords(bound.problem), ("chain", "draw")

    def group(arrays: dict[str, np.ndarray], leading: tuple[str, ...]) -> xr.Dataset:
        found = xr.Dataset({
            name: ((*leading, *_own_dims(name, x.ndim - len(leading), dims)), x)
            for name, x in arrays.items()
        })  # fmt: skip
        return found.assign_coords({dim: coords.get(str(dim), np.arange(size)) for dim, size in found.sizes.items()})

    densities = {name.removeprefix(LOG_LIKELIHOOD): state.pop(name) for name in list(state) if LOG_LIKELIHOOD in name}
    working = {block.variable: state.pop(block.variable) for block in blocks}
    posterior = labelled(state, setup, leading, dims).assign(group(working, leading))
    natural = [block.natural(working[block.variable]) for block in blocks]
    for block, values in zip(blocks, natural):
        if block.name not in posterior.variables:
            posterior[block.name] = (*leading, f"{block.name}_label"), values
    posterior["parameter_values"] = (*leading, "parameter"), np.concatenate(natural, axis=-1)
    groups = {
        "posterior": posterior.assign_coords(parameter=[name for block in blocks for name in block.names]),
        "sample_stats": group(statistics, leading),
    }
    if densities:
        groups |= {"log_likelihood": group(densities, leading), "observed_data": group(bound.observed, ())}
    return xr.DataTree.from_dict(groups)


def _own_dims(name: str, count: int, dims: dict[str, tuple[str, ...]]) -> tuple[str, ...]:
    """The log-likelihood of a multivariate variable has only the first of its dimensions."""
    return dims[name][:count] if dims.get(name) else tuple(f"{name}_dim_{i}" for i in range(count))
