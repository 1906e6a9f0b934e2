"""The posterior."""

import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from yearclass.common import limits
from yearclass.common.errors import InputError
from yearclass.common.progress import announce
from yearclass.common.words import listed
from yearclass.inference.added_errors import drift_warning, idle_warning
from yearclass.inference.chain import Chains, run_chain
from yearclass.inference.departure import ADDED_ERRORS_REMEDY, departure_warning
from yearclass.inference.extension import Extension
from yearclass.inference.extension_checks import current_value, latest
from yearclass.inference.mixing import mixing_summary, mixing_warning
from yearclass.inference.options import SampleOptions
from yearclass.inference.prior_use import prior_flags, prior_warnings
from yearclass.inference.scale_use import scale_warning
from yearclass.inference.workers import Workers
from yearclass.methods import get_method
from yearclass.methods.base import Priors, added_errors
from yearclass.model.blocks import Block
from yearclass.model.description import ModelDescription
from yearclass.model.population import AT_AGE
from yearclass.results.run import AssessmentRun
from yearclass.results.series import pooled_draws
from yearclass.results.tables import estimate_of, posterior_parameter_table

_SPAWNING_DATA = ("data_spawning_weight", "data_f_before_spawning", "data_m_before_spawning")


def sample(
    run: AssessmentRun,
    options: SampleOptions,
    priors: Priors,
    *,
    seed: int,
    workers: Workers | None = None,
    model: Any = None,
) -> AssessmentRun:
    """Sample the posterior around a fit, or a user's `model`. Each chain has its own child of the seed."""
    began, workers = time.perf_counter(), workers or Workers()
    total = options.draws * options.chains
    limits.require_within(total * run.setup.stock.catch.size, limits.STORED_CELLS, "draws × cells")
    announce("Building the posterior model")
    chains = Chains(run.method, run.setup, estimate_of(run), priors, options, seed)
    if model is not None:
        if workers.checkpoint is not None:
            raise InputError("checkpoint cannot be used with model, as saved chains could not be matched to the model")
        chains = replace(chains, extension=Extension.of(model, chains.description()))
    if chains.extension is not None:
        chains.extension.require_samplable()
    target = chains.target()
    if not len(target.functions.start):
        raise InputError("there is nothing to sample: no parameter is estimated, and [priors] frees none")
    results = workers.map(run_chain, chains, range(options.chains), "Sampling")
    state, statistics = (
        {name: np.stack([result[part].pop(name) for result in results]) for name in list(results[0][part])}
        for part in ("state", "statistics")
    )
    idata = target.labeller(run.setup).tree(state, statistics)
    differences = chains.extension.differences if chains.extension else ()
    run = replace(run, priors=dict(priors), extension=chains.extension if differences else None)
    found = with_posterior(run, idata, target.description, target.blocks, differences, options.model_dump(mode="json"))
    seconds = {**run.summary["seconds"], "sample": time.perf_counter() - began}
    return replace(found, summary={**found.summary, "seed": seed, "seconds": seconds})


def with_posterior(
    run: AssessmentRun,
    idata: xr.DataTree,
    description: ModelDescription,
    blocks: Sequence[Block],
    extension: Sequence[str],
    options: Mapping[str, Any],
) -> AssessmentRun:
    """A fit with draws around it. `extension` names what the user added to the model, or changed in it."""
    idata["posterior"] = _with_catch(idata["posterior"].to_dataset(), run)
    draws = pooled_draws(idata["posterior"].to_dataset())
    own_values = draws["parameter_values"].to_numpy()[:, : sum(len(block.labels) for block in blocks)]
    flags = prior_flags(blocks, own_values)
    sampler = mixing_summary(idata) | {"options": dict(options)}
    fitted, drawn = (x["ssb"].isel(year=-1).sum("zone").to_numpy() for x in (run.point, draws))
    remedy = "" if extension else get_method(run.method).departure_remedy
    asked = added_errors(run.setup.settings)
    added = [part for part in asked if part in description.added_errors]
    if remedy and added:
        remedy = ADDED_ERRORS_REMEDY
    departure = departure_warning(float(fitted), drawn, remedy)
    extras = {"extension": list(extension), "added_errors": added}
    return replace(
        run,
        kind="posterior",
        draws=draws,
        idata=idata,
        parameters=posterior_parameter_table(run.parameters, blocks, draws["parameter_values"], flags),
        summary={**run.summary, "sampler": sampler, **{name: x for name, x in extras.items() if x}},
        warnings=(
            *departure,
            *mixing_warning(sampler),
            *scale_warning(draws, run.priors),
            *drift_warning(draws),
            *_on_extension(extension),
            *run.warnings,
            *idle_warning(asked, added),
            *prior_warnings(flags),
        ),
    )


def _with_catch(posterior: xr.Dataset, run: AssessmentRun) -> xr.Dataset:
    """Each draw's `catch`, if the model's are not the stock's: a projection starts from the catches of its draw."""
    if drawn := [str(name) for name in posterior if re.fullmatch("(do_)*data_catch", str(name))]:
        catch = posterior[max(drawn, key=len)].to_numpy()
        catch = catch.reshape(*catch.shape[:2], -1, *catch.shape[-2:])
    elif run.extension is not None and "data_catch" in run.extension.changed:
        catch = current_value(run.extension.model, latest(run.extension.model, "data_catch"))
    else:
        return posterior
    return posterior.assign(catch=(("chain", "draw", *AT_AGE), np.broadcast_to(catch, posterior["f"].shape).copy()))


def _on_extension(extension: Sequence[str]) -> list[str]:
    if not extension:
        return []
    warnings = [
        f"The draws are from an extended model, with {listed(extension)}. The point estimate, its residuals and the "
        "objective are those of the legacy fit, which does not have the extension."
    ]
    if changed := [name for name in extension if name in _SPAWNING_DATA]:
        warnings.append(
            f"The model has its own {listed(changed)}, but a projection takes the stock's weights, maturity and time "
            "of spawning, so the projected SSB is not consistent with the model's SSB. To change these data in both, "
            "use with_stock."
        )
    return warnings
