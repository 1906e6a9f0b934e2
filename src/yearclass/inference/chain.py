"""One chain: NUTS by nutpie, or Metropolis where there is no gradient."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import nutpie
from arviz_stats.base import array_stats
from nutpie.compiled_pyfunc import from_pyfunc

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.common.progress import current_listener
from yearclass.inference.extension import Extension
from yearclass.inference.metropolis import metropolis
from yearclass.inference.options import SampleOptions
from yearclass.inference.pilot import Centring, composed, from_curvature, moved_to
from yearclass.inference.target import Target
from yearclass.methods import get_method
from yearclass.methods.base import Priors, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.model.description import Coordinates, ModelDescription

type Density = Callable[[Floats], tuple[float, Floats]]
"""A log density and its gradient."""

_STATISTICS = {
    "diverging": "diverging", "energy": "energy", "logp": "lp", "depth": "tree_depth", "n_steps": "n_steps",
    "step_size": "step_size", "mean_tree_accept": "acceptance_rate",
}  # fmt: skip
"""nutpie's names, and ArviZ's."""
_ENOUGH_MIXING = 0.18
"""The effective sample size, for each draw kept, below which a chain that can be thinned goes on."""
_MOST_THINNING = 4
_RETUNE = 200
"""A chain that goes on is already in the posterior, so it needs little tuning."""
_MOST_FOR_LOW_RANK = 100
"""With more parameters than this, nutpie's low-rank adaptation is slow and has too few draws to learn from."""
_JUDGED_FROM = 500
"""With fewer draws than this, one chain's effective sample size is too uncertain to act on."""


@dataclass(frozen=True, eq=False)
class Chains:
    """What the chains of one posterior share."""

    method: str
    setup: StockAndSettings[Any]
    fit: Estimate
    priors: Priors
    options: SampleOptions
    seed: int
    extension: Extension | None = None

    def description(self) -> ModelDescription:
        """The assessment's own posterior model."""
        return get_method(self.method).posterior(self.setup, self.fit, self.priors)

    def target(self) -> Target:
        """The model to sample."""
        return Target.of(self.extension.description if self.extension else self.description(), self.extension)


def run_chain(chains: Chains, number: int) -> dict[str, dict[str, np.ndarray]]:
    """One chain's `state` at each draw, and its sampler `statistics`."""
    rng = np.random.default_rng(np.random.SeedSequence(chains.seed, spawn_key=(number,)))
    target = chains.target()
    bound = target.functions
    listener, options = current_listener(), chains.options
    steps = options.tune + options.draws

    def report(done: int) -> None:
        listener(f"Sampling chain {number + 1} of {options.chains}", done, steps)

    def log_density(x: Floats) -> tuple[float, Floats]:
        value, gradient = bound.value_and_gradient(x)
        return -value, -gradient

    if not target.description.differentiable:
        start = _dispersed_start(lambda x: (-bound.value(x), x), bound.start, 0.2, rng)
        draws, statistics = metropolis(bound.value, start, options, rng, report)
    elif target.description.scaled_effects:
        draws, statistics = _after_pilot(log_density, target, options, rng, report)
    elif (coordinates := target.coordinates()) is not None:
        draws, statistics = _thinned(log_density, coordinates, len(bound.start), options, rng, report)
    elif len(bound.start) > _MOST_FOR_LOW_RANK:
        draws, statistics = _after_pilot(log_density, target, options, rng, report)
    else:
        start = _dispersed_start(log_density, bound.start, 0.2, rng)
        draws, statistics = _nuts(log_density, start, "low_rank", options, rng, report)
    states = [bound.state(x) for x in draws]
    return {"state": {name: np.stack([x[name] for x in states]) for name in states[0]}, "statistics": statistics}


def _after_pilot(
    log_density: Density,
    target: Target,
    options: SampleOptions,
    rng: np.random.Generator,
    report: Callable[[int], None],
) -> tuple[Floats, dict[str, np.ndarray]]:
    """The first part of the tuning finds the posterior, whose curvature then gives the coordinates for the rest.

    With random effects that curvature changes from place to place, so the steps are then kept short: they miss half
    as often as was asked.
    """
    own, size = target.coordinates() or moved_to(target.functions.start), len(target.functions.start)
    density, centring = (
        _in_coordinates(log_density, own),
        Centring.of(target.description.scaled_effects, target.functions.places),
    )
    half = centring.coordinates(0.5)
    pilot = options.changed(tune=max(options.tune // 5, 10), draws=max(options.tune // 10, 10))
    start = _dispersed_start(density, np.zeros(size), 0.2, rng)
    found = [half(z)[0] for z in _nuts(_in_coordinates(density, half), start, "diag", pilot, rng, report)[0]]

    power = centring.best_power(density, found[-1])
    centred, inverse = centring.coordinates(power), centring.coordinates(-power)
    whitened = from_curvature(_in_coordinates(density, centred), np.array([inverse(x)[0] for x in found]))
    coordinates, used = composed(own, composed(centred, whitened)), pilot.tune + pilot.draws
    rest = options.changed(tune=max(options.tune - used, 10))
    if target.description.scaled_effects:
        rest = rest.changed(target_accept=(1 + options.target_accept) / 2)
    return _thinned(log_density, coordinates, size, rest, rng, lambda done: report(used + done))


def _thinned(
    log_density: Density,
    coordinates: Coordinates,
    size: int,
    options: SampleOptions,
    rng: np.random.Generator,
    report: Callable[[int], None],
) -> tuple[Floats, dict[str, np.ndarray]]:
    """NUTS in a model's own coordinates. Such a model is large, so a slow chain is made longer and then thinned."""
    density, lengths, legs = _in_coordinates(log_density, coordinates), [], []
    start = _dispersed_start(density, np.zeros(size), 2.0, rng)
    for _ in range(_MOST_THINNING):
        found, leg = _nuts(density, start, "diag", options, rng, report)
        start, options = found[-1], options.changed(tune=min(options.tune, _RETUNE))
        lengths.append([coordinates(z)[0] for z in found])
        legs.append(leg)
        draws = np.concatenate(lengths)
        if options.draws < _JUDGED_FROM or array_stats.ess(draws.T[:, None]).min() >= _ENOUGH_MIXING * options.draws:
            break
    groups = {name: np.concatenate([leg[name] for leg in legs]).reshape(-1, len(legs)) for name in legs[0]}
    statistics = {name: x.any(axis=1) if name == "diverging" else x[:, 0] for name, x in groups.items()}
    energy = groups["energy"].ravel()  # E-BFMI needs the change over one transition, which thinning would hide.
    statistics["energy_change"] = np.diff(energy, append=energy[-1])[:: len(legs)]
    return draws[:: len(legs)].copy(), statistics


def _in_coordinates(log_density: Density, coordinates: Coordinates) -> Density:
    @np.errstate(all="ignore")
    def density(z: Floats) -> tuple[float, Floats]:
        x, log_jacobian, pullback = coordinates(z)
        if not np.isfinite(log_jacobian):
            return -np.inf, np.zeros(len(z))
        value, gradient = log_density(x)
        return value + log_jacobian, pullback(gradient)

    return density


def _dispersed_start(log_density: Density, centre: Floats, widest: float, rng: np.random.Generator) -> Floats:
    """A start away from the mode, so that R-hat means something, but not so far that a chain is stranded."""
    at_mode = log_density(centre)[0]
    for spread in widest * 0.6 ** np.arange(25):
        x: Floats = centre + spread * rng.uniform(-1, 1, len(centre))
        value, gradient = log_density(x)
        if value > at_mode - 20 - 2 * len(x) and np.isfinite(value) and np.isfinite(gradient).all():
            return x
    raise InputError("the posterior density is zero at the fit and near it: check the priors and the bounds")


def _nuts(
    log_density: Density,
    start: Floats,
    adaptation: str,
    options: SampleOptions,
    rng: np.random.Generator,
    report: Callable[[int], None],
) -> tuple[Floats, dict[str, np.ndarray]]:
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
        adaptation=adaptation,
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
