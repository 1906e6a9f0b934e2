"""The members of a block, grouped by the kind of their prior, with the numbers that each distribution takes."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from yearclass.common.arrays import Array, Floats, Integers
from yearclass.model.blocks import Block
from yearclass.model.priors import Prior, PymcPrior
from yearclass.model.tensors import evaluated, pm

_TRIES = 10
_CELLS = 100_000


@dataclass(frozen=True, eq=False)
class PriorGroup:
    """One random variable. Its fields follow `model.values`.

    Parameters
    ----------
    family
        `uniform`, `normal`, or the name of one of PyMC's distributions.
    on_exponential
        Whether the prior is on a positive parameter itself, whose working value is its logarithm.
    parameters, lower, upper
        On the scale of the prior. A normal one takes a mean and a standard deviation, and may have no bounds.
    members
        Their positions in the block.
    fixed_bounds
        The bounds again, as bytes, if they are no inputs of the distribution. They then shape the graph.
    """

    variable: str
    dimension: str
    family: str
    on_exponential: bool
    parameters: tuple[Array, ...]
    lower: Array | None
    upper: Array | None
    members: Array
    fixed_bounds: bytes | None

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Working values from the prior, by draw and member."""
        values = self.draw_variable(count, rng)
        return np.log(values) if self.on_exponential else values

    def draw_variable(self, count: int, rng: np.random.Generator) -> Floats:
        """Values of the random variable from the prior, within the bounds, by draw and member."""
        size = count, len(self.members)
        if self.family == "uniform":
            return rng.uniform(self.lower, self.upper, size)  # type: ignore[arg-type]
        if self.family == "normal":
            return self._draw_normal(rng.uniform(size=size))
        return self._draw_within_bounds(size, rng)

    def _draw_normal(self, uniform: Floats) -> Floats:
        """By the inverse distribution function, which is many times quicker than SciPy's truncated normal."""
        mean, sd = self.parameters
        lower, upper = (-np.inf, np.inf) if self.lower is None else (self.lower, self.upper)
        low, high = special.ndtr((lower - mean) / sd), special.ndtr((upper - mean) / sd)
        return np.clip(mean + sd * special.ndtri(low + uniform * (high - low)), lower, upper)

    def _draw_within_bounds(self, size: tuple[int, int], rng: np.random.Generator) -> Floats:
        """By rejection, and then from a table of the density if the bounds hold too little of it for that."""
        from yearclass.model.prior_variables import distribution

        values = np.full(size, np.nan)
        for tried in pm.draw(distribution(self, size), _TRIES, random_seed=rng, mode="FAST_COMPILE"):
            values = np.where(np.isnan(values) & (tried >= self.lower) & (tried <= self.upper), tried, values)
        for member in np.flatnonzero(np.isnan(values).any(axis=0)).tolist():
            missing = np.isnan(values[:, member])
            values[missing, member] = self._tabulated_quantiles(member, rng.uniform(size=missing.sum()))
        return values

    def _tabulated_quantiles(self, member: int, probabilities: Floats) -> Floats:
        """Those of one member's prior within its bounds, from its density in narrow cells."""
        from yearclass.model.prior_variables import distribution

        assert self.lower is not None and self.upper is not None
        edges = (np.geomspace if self.on_exponential else np.linspace)(self.lower[member], self.upper[member], _CELLS)
        alone = replace(self, parameters=tuple(x[member] for x in self.parameters))
        log_density = evaluated(pm.logp(distribution(alone, None), (edges[:-1] + edges[1:]) / 2))
        mass = np.cumsum(np.exp(log_density - log_density.max()) * np.diff(edges))
        return np.interp(probabilities, np.append(0, mass / mass[-1]), edges)

    def log_density(self, working: Floats) -> Floats:
        """The log density of working values, which are by draw and member, summed over the members."""
        from yearclass.model.prior_variables import distribution

        values = np.exp(working) if self.on_exponential else working
        if self.lower is not None:  # Rounding can take a value just past its bound.
            values = np.clip(values, self.lower, self.upper)
        density = evaluated(pm.logp(distribution(self, None), values))
        return (density + working * self.on_exponential).sum(axis=1)


@dataclass(frozen=True, eq=False)
class BlockPrior:
    """A block's groups. With several, `order` takes their members, end to end, to the order of the block."""

    variable: str
    dimension: str
    positive: bool
    groups: tuple[PriorGroup, ...]
    order: Array | None

    @classmethod
    def of(cls, block: Block, flat: bool = False) -> Self:
        """A block's priors or, with `flat`, its bounds alone."""
        members: dict[Hashable, list[int]] = {}
        for position, prior in enumerate(() if flat else block.priors):
            members.setdefault(_kind(prior, block.positive), []).append(position)
        if len(members) < 2:
            group = _group(block, np.arange(len(block.labels)), flat, suffix="")
            return cls(block.variable, block.dimension, block.positive, (group,), None)
        groups = tuple(_group(block, np.array(x), False, f"_{n}") for n, x in enumerate(members.values(), 1))
        order = np.argsort(np.concatenate([group.members for group in groups]))
        return cls(block.variable, block.dimension, block.positive, groups, order)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Working values from the prior, by draw and member."""
        values = np.hstack([group.draw(count, rng) for group in self.groups])
        return values if self.order is None else values[:, self.order]

    def log_density(self, working: Floats) -> Floats:
        """The log density of each row of working values."""
        return sum((group.log_density(working[:, group.members]) for group in self.groups), np.zeros(len(working)))


def _kind(prior: Prior, positive: bool) -> tuple[str, bool]:
    """The family of a prior, and whether it is on the exponential of the working value."""
    family = prior.family if isinstance(prior, PymcPrior) else "normal" if prior.sd else "uniform"
    return family, positive and not prior.distribution.startswith("log")


def _group(block: Block, members: Integers, flat: bool, suffix: str) -> PriorGroup:
    family, on_exponential = ("uniform", False) if flat else _kind(block.priors[members[0]], block.positive)
    parameters = () if family == "uniform" else tuple(np.array([_parameters(block.priors[i]) for i in members]).T)
    lower, upper = (x[members] if on_exponential else block.working(x[members]) for x in (block.lower, block.upper))
    name = block.name if on_exponential else block.variable
    if on_exponential and name == "transfer":  # The model's `transfer` is the whole table by zone and age.
        name = f"estimated_{name}"
    return PriorGroup(
        variable=name + suffix,
        dimension=block.dimension + suffix,
        family=family,
        on_exponential=on_exponential,
        parameters=parameters,
        lower=lower if block.bounded else None,
        upper=upper if block.bounded else None,
        members=members,
        fixed_bounds=None if family in ("uniform", "normal") else np.array([lower, upper], dtype=float).tobytes(),
    )


def _parameters(prior: Prior) -> tuple[float, ...]:
    if isinstance(prior, PymcPrior):
        return prior.parameters
    median, sd = float(prior.median or 0), float(prior.sd or 0)
    return (np.log(median) if prior.distribution == "lognormal" else median), sd
