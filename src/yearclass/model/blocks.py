"""Groups of estimated parameters, with their bounds and priors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError, unknown_name
from yearclass.model.priors import Prior

FLAT = Prior(distribution="log_uniform")
"""The default for a positive parameter. A prior that is flat in F itself pulls biomass far down."""


@dataclass(frozen=True, eq=False)
class Block:
    """A named vector of parameters. Every free variable of every model is one.

    A `positive` block is searched and sampled as its logarithm, in the variable `log_<name>`, and needs finite bounds
    above 0. Any other block has either finite bounds, or none at all and a normal prior. Arrays hold natural values.
    `common_name` is what the other methods call it, if this one has its own name for it from its legacy program.
    """

    name: str
    labels: tuple[str, ...]
    start: Floats
    lower: Floats
    upper: Floats
    priors: tuple[Prior, ...]
    positive: bool = True
    common_name: str = ""

    @classmethod
    def of(
        cls,
        name: str,
        labels: Sequence[object],
        start: Any,
        lower: Any,
        upper: Any,
        prior: Prior | Sequence[Prior] | None = None,
        positive: bool = True,
    ) -> Self:
        """Build a block, spreading single values over the labels and moving the start inside the bounds."""
        start, lower, upper = (np.array(np.broadcast_to(x, len(labels)), dtype=float) for x in (start, lower, upper))
        prior = prior or (FLAT if positive else Prior(distribution="uniform"))
        priors = (prior,) * len(labels) if isinstance(prior, Prior) else tuple(prior)
        return cls(name, tuple(map(str, labels)), np.clip(start, lower, upper), lower, upper, priors, positive)

    @classmethod
    def normal(
        cls,
        name: str,
        labels: Sequence[object],
        start: Any = 0.0,
        mean: Any = 0.0,
        sd: Any = 1.0,
        bound: float = np.inf,
    ) -> Self:
        """A block that can take either sign, with normal priors. It is no further from 0 than `bound`."""
        moments = [(float(m), float(s)) for m, s in zip(*(np.full(len(labels), x) for x in (mean, sd)))]
        distinct = {(m, s): Prior(distribution="normal", median=m, sd=s) for m, s in set(moments)}
        return cls.of(name, labels, start, -bound, bound, [distinct[pair] for pair in moments], positive=False)

    @property
    def variable(self) -> str:
        """The name of its random variable in a PyMC model."""
        return f"log_{self.name}" if self.positive else self.name

    @property
    def dimension(self) -> str:
        """The dimension of its labels in a PyMC model."""
        return f"{self.name}_label"

    @property
    def names(self) -> list[str]:
        """Each parameter's full name, such as `terminal_f[3]`."""
        return [f"{self.name}[{label}]" if label else self.name for label in self.labels]

    @property
    def bounded(self) -> bool:
        """Whether it has bounds."""
        return bool(np.isfinite(self.lower).all() and np.isfinite(self.upper).all())

    def working(self, natural: Floats) -> Floats:
        """Natural values on the scale of the search."""
        return np.log(natural) if self.positive else natural

    def natural(self, working: Floats) -> Floats:
        """The inverse of `working`."""
        return np.exp(working) if self.positive else working

    def with_priors(self, priors: Mapping[str, Prior]) -> Self:
        """Apply the priors that name this block or its members; a member's own comes first."""
        chosen, lower, upper = list(self.priors), self.lower.copy(), self.upper.copy()
        for i, name in enumerate(self.names):
            if (prior := priors.get(name, priors.get(self.name))) is None:
                continue
            self._check(name, prior)
            chosen[i] = prior
            lower[i] = lower[i] if prior.lower is None or (self.positive and prior.lower == 0) else prior.lower
            upper[i] = upper[i] if prior.upper is None else prior.upper
            if not lower[i] < upper[i]:
                raise InputError(
                    f"the prior on '{name}' leaves no room between its bounds, which run from {lower[i]:g} to "
                    f"{upper[i]:g}"
                )
        return replace(self, priors=tuple(chosen), lower=lower, upper=upper, start=np.clip(self.start, lower, upper))

    def _check(self, name: str, prior: Prior) -> None:
        if prior.distribution.endswith("normal") and prior.median is None:
            raise InputError(f"the prior on '{name}' needs a 'median'")
        if self.positive and prior.lower is not None and prior.lower < 0:
            raise InputError(f"'{name}' is positive, so its prior cannot start at {prior.lower:g}")
        if not self.positive and prior.distribution.startswith("log"):
            raise InputError(f"'{name}' can be 0 or less, so its prior cannot be {prior.distribution}")
        if not self.bounded and (prior.distribution != "normal" or (prior.lower, prior.upper) != (None, None)):
            raise InputError(f"'{name}' has no bounds, so its prior must be normal, without 'lower' or 'upper'")


def lognormal_block(name: str, labels: Any, medians: Any, sd: float) -> Block:
    """Positive parameters with lognormal priors, and bounds too far out to matter."""
    medians, reach = np.broadcast_to(medians, len(labels)), np.exp(min(8 * sd, 8.0))
    priors = [Prior(distribution="lognormal", median=median, sd=sd) for median in medians]
    return Block.of(name, labels, medians, medians / reach, medians * reach, priors)


def apply_priors(blocks: Sequence[Block], priors: Mapping[str, Prior]) -> tuple[Block, ...]:
    """The blocks under a user's priors. A name that matches nothing is an error."""
    known = list(dict.fromkeys(name for block in blocks for name in (block.name, *block.names)))
    for name in priors:
        if name not in known:
            raise InputError(f"[priors]: {unknown_name('parameter', name, known)}")
    return tuple(block.with_priors(priors) for block in blocks)


def by_own_names(priors: Mapping[str, Prior], own: Mapping[str, str]) -> dict[str, Prior]:
    """Priors under a method's own names for its blocks, which `own` gives by their common names."""
    renamed: dict[str, Prior] = {}
    for name, prior in priors.items():
        group, bracket, label = name.partition("[")
        if (own_name := own.get(group, group) + bracket + label) in renamed:
            raise InputError(f"[priors]: '{own_name}' has two priors, one under each of its two names; remove one")
        renamed[own_name] = prior
    return renamed


def with_log_catchability(priors: Mapping[str, Prior], block: Block, title: str) -> dict[str, Prior]:
    """A lognormal prior on `catchability`, as the other methods call it, is a normal one on this `block`."""
    known = ["catchability", *(f"catchability[{label}]" for label in block.labels)]
    restated = dict(priors)
    for name, prior in priors.items():
        if name.partition("[")[0] != "catchability":
            continue
        if not block.labels:
            raise InputError(f"[priors]: no index has an estimated catchability, so '{name}' can have no prior")
        if name not in known:
            raise InputError(f"[priors]: {unknown_name('parameter', name, known)}")
        if prior.distribution != "lognormal" or prior.lower or prior.upper is not None:
            raise InputError(f"in {title} the prior on '{name}' must be lognormal, without 'lower' or 'upper'")
        if prior.median is None:
            raise InputError(f"the prior on '{name}' needs a 'median'")
        restated[name] = Prior(distribution="normal", median=float(np.log(prior.median)), sd=prior.sd)
    return by_own_names(restated, {"catchability": block.name})


def mortality_block(natural_mortality: Floats, priors: Mapping[str, Prior]) -> tuple[Block | None, dict[str, Prior]]:
    """The block that a prior named `natural_mortality` adds to a model in which M is known, and the other priors.

    Its one parameter is the mean M over ages and years. The model's M is the input M times that parameter over the
    input's mean, which keeps the pattern.
    """
    others = dict(priors)
    if (prior := others.pop("natural_mortality", None)) is None:
        return None, others
    mean = float(natural_mortality.mean())
    if mean <= 0:
        raise InputError("a prior on natural_mortality scales the input M, which is 0 everywhere")
    if prior.distribution.endswith("normal") and prior.median is None:
        prior = prior.changed(median=mean)
    if prior.distribution.endswith("uniform") and (prior.lower is None or prior.upper is None):
        raise InputError("a flat prior on natural_mortality needs 'lower' and 'upper'")
    block = Block.of("natural_mortality", [""], prior.median or mean, mean / 100, max(3.0, 3 * mean))
    return block.with_priors({block.name: prior}), others
