"""One chain of NUTS, by nutpie."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import nutpie
from nutpie.compiled_pyfunc import from_pyfunc

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.common.progress import current_listener
from yearclass.inference.engine import Bound, bind
from yearclass.inference.options import SampleOptions
from yearclass.methods import get_method
from yearclass.methods.base import Priors, Setup
from yearclass.methods.estimate import Estimate
from yearclass.methods.problem import Problem

_STATISTICS = {
    "diverging": "diverging", "energy": "energy", "logp": "lp", "depth": "tree_depth", "n_steps": "n_steps",
    "step_size": "step_size", "mean_tree_accept": "acceptance_rate",
}  # fmt: skip
"""nutpie's names, and ArviZ's."""


@dataclass(frozen=True, eq=False)
class Chains:
    """What the chains of one posterior share."""

    method: str
    setup: Setup[Any]
    fit: Estimate
    priors: Priors
    options: SampleOptions
    seed: int
    compiled: bool

    def problem(self) -> Problem:
        """The posterior model."""
        return get_method(self.method).posterior(self.setup, self.fit, self.priors)


def run_chain(chains: Chains, number: int) -> dict[str, dict[str, np.ndarray]]:
    """One chain's `state` at each draw, and its sampler `statistics`."""
    rng = np.random.default_rng(np.random.SeedSequence(chains.seed, spawn_key=(number,)))
    bound = bind(chains.problem(), chains.compiled)
    listener, options = current_listener(), chains.options
    steps = options.tune + options.draws

    def report(done: int) -> None:
        listener(f"Sampling chain {number + 1} of {options.chains}", done, steps)

    draws, statistics = _nuts(bound, _dispersed_start(bound, rng), options, rng, report)
    states = [bound.state(x) for x in draws]
    return {"state": {name: np.stack([x[name] for x in states]) for name in states[0]}, "statistics": statistics}


def _dispersed_start(bound: Bound, rng: np.random.Generator) -> Floats:
    """A start away from the mode, so that R-hat means something, but not so far that a chain is stranded."""
    at_mode = bound.value_and_gradient(bound.start)[0]
    for spread in 0.2 * 0.6 ** np.arange(25):
        x: Floats = bound.start + spread * rng.uniform(-1, 1, len(bound.start))
        value, gradient = bound.value_and_gradient(x)
        if value < at_mode + 20 + 2 * len(x) and np.isfinite(value) and np.isfinite(gradient).all():
            return x
    raise InputError("the posterior density is zero at the fit and near it: check the priors and the bounds")


def _nuts(
    bound: Bound, start: Floats, options: SampleOptions, rng: np.random.Generator, report: Callable[[int], None]
) -> tuple[Floats, dict[str, np.ndarray]]:
    def log_density(x: Floats) -> tuple[float, Floats]:
        value, gradient = bound.value_and_gradient(x)
        return -value, -gradient

    model = from_pyfunc(
        len(start),
        lambda: log_density,
        lambda *seeds: lambda x: {"x": x.copy()},
        [np.dtype(float)],
        [start.shape],
        ["x"],
        make_initial_point_fn=lambda seed: start.copy(),
    )
    sampler = nutpie.sample(
        model,
        draws=options.draws,
        tune=options.tune,
        chains=1,
        cores=1,
        seed=int(rng.integers(2**62)),
        target_accept=options.target_accept,
        adaptation="low_rank",
        save_warmup=False,
        progress_bar=False,
        progress_callback=lambda progress: report(progress[0].finished_draws),
        blocking=False,
    )
    try:
        trace = sampler.wait()
    except BaseException:  # nutpie's own blocking call would swallow Ctrl-C and return a short chain.
        sampler.cancel()
        raise
    statistics = {ours: trace.sample_stats[theirs].to_numpy()[0] for theirs, ours in _STATISTICS.items()}
    return trace.posterior["x"].to_numpy()[0], statistics
