"""What a constant F gives in the long run, in every draw."""

from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.dynamics.forward.equations import CONSTANT, weight_at
from yearclass.dynamics.forward.per_recruit import Pattern, per_recruit, per_recruit_by_origin, settle
from yearclass.dynamics.forward.year import LANDINGS, SSB
from yearclass.projection.curves import Curve, peak
from yearclass.projection.fishery import Fishery
from yearclass.projection.inputs import ProjectionInputs, owned

_OLDEST_AGE = 100


@dataclass(frozen=True, eq=False)
class PerRecruit:
    """Yield and SSB in the biomass unit, `[draw, stock of the recruit, group]`. With two sexes, each has its share."""

    yields: Floats
    ssb: Floats


class Equilibria:
    """Per-recruit and sustained results at an apical F by `[draw, group]`. Without a fishery, only at F = 0."""

    def __init__(self, inputs: ProjectionInputs, fishery: Fishery | None = None) -> None:
        self.inputs = inputs
        shape = inputs.past.transfer.shape
        selectivity, retained = (fishery.pooled, fishery.pooled_retained) if fishery else (0.0, 0.0)
        arrays = inputs.biology.m, inputs.past.transfer, selectivity, selectivity * retained
        self._pattern = Pattern(*(owned(np.broadcast_to(array, shape)) for array in arrays))
        self._year = inputs.new_year(1)
        self._by_origin = len(inputs.recruitment) == 2 and inputs.conventions.zones_by_origin
        self._lifetime = self._lifetime_weights() if self._by_origin else None
        self.zero = np.zeros(shape[:2])
        self.unfished = self.per_recruit(self.zero)

    def _lifetime_weights(self) -> Floats:
        rules, ages = self.inputs.rules, self.inputs.ages
        columns = np.minimum(np.arange(max(_OLDEST_AGE + 1 - ages[0], len(ages))), len(ages) - 1)
        weight = owned(self.inputs.biology.weight[:, :2, columns])
        for group, kind, column in np.ndindex(weight.shape) if rules.grows else ():
            if column >= len(ages) - 1:
                weight[group, kind, column] = weight_at(rules.growth[group, kind], float(ages[0] + column))
        return weight

    def per_recruit(self, f: Floats) -> PerRecruit:
        """Yield and SSB for each recruit."""
        rules, growth = self.inputs.rules, self.inputs.options.growth
        out = np.zeros((*f.shape, f.shape[1], LANDINGS + 1))
        if self._lifetime is not None:
            per_recruit_by_origin(rules, self._pattern, owned(f), self._lifetime, self._year, out)
        else:
            continuous = growth is not None and growth.equilibrium_age == "continuous"
            per_recruit(rules._replace(least_ssb=0.0), self._pattern, owned(f), continuous, self._year, out)
        if self.inputs.two_sexes:
            out = np.einsum("qo,dogc->dqgc", self.inputs.share, out)
        return PerRecruit(out[..., LANDINGS], out[..., SSB])

    def by_group(self, values: Floats) -> Floats:
        """A per-recruit result by `[draw, group]`: for a recruit of that zone wherever it goes, or for that sex."""
        return values[:, 0] if self.inputs.two_sexes else values.sum(axis=2)

    def parents(self, state: PerRecruit) -> Floats:
        """`[draw, stock, stock of the recruit]`: the SSB that makes the first one's recruits."""
        return np.einsum("kg,dqg->dkq", self.inputs.parents, state.ssb)

    def unfished_phi(self) -> Floats:
        """The unfished SSB for each recruit that steepness refers to, `[draw, stock]`."""
        return self.parents(self.unfished).sum(axis=1)

    def unfished_from_growth(self) -> PerRecruit:
        """The unfished state with the growth curve's weights at every age."""
        recent, growth = self._year.weight.copy(), self.inputs.rules.growth
        self._year.weight[:, 0] = [[weight_at(curves[0], float(age)) for age in self.inputs.ages] for curves in growth]
        state = self.per_recruit(self.zero)
        self._year.weight[:] = recent
        return state

    def recruits(self, curves: list[Curve], state: PerRecruit, *, at_msy: bool = False, hinge: bool = True) -> Floats:
        """Equilibrium recruits by `[draw, stock]`. Without `hinge`, a hockey stick stays on its plateau."""
        parents = self.parents(state)
        hinge = hinge and self.inputs.options.hinge_limits_msy
        forms, alphas, columns = [], [], []
        for stock, curve in enumerate(curves):
            outside = self.inputs.conventions.simple_bias_correction and (curve.flat or not at_msy)
            alpha = curve.alpha if outside else curve.alpha * curve.bias
            forms.append(CONSTANT if curve.flat and not hinge else curve.form)
            alphas.append(alpha)
            recruits = alpha if forms[-1] == CONSTANT else curve.equilibrium(alpha, parents[:, stock, stock])
            columns.append(recruits * curve.bias if outside else recruits)
        if len(curves) == 1 or not (parents[:, 0, 1].any() or parents[:, 1, 0].any()):
            return np.stack(columns, axis=1)
        betas = [curve.beta for curve in curves]
        recruits = np.stack([peak(*each) for each in zip(forms, alphas, betas)], axis=1)
        settle(np.array(forms), np.stack(alphas, axis=1), np.stack(betas, axis=1), owned(parents), recruits)
        return recruits

    def above_hinge(self, curves: list[Curve], f: Floats, margin: float) -> Booleans:
        """Whether SSB on the plateau is more than `margin` times the hinge, `[draw, stock]`."""
        state, legacy = self.per_recruit(f), self.inputs.conventions
        recruits = self.recruits(curves, state, hinge=False)
        if legacy.simple_bias_correction:
            recruits = recruits / np.stack([curve.bias for curve in curves], axis=1)
        ssb = np.einsum("dkq,dq->dk", self.parents(state), recruits)
        hinged = [curve.flat and (curve.form != CONSTANT or legacy.narrow_hinge_margin) for curve in curves]
        return (ssb > margin * np.stack([curve.beta for curve in curves], axis=1)) | ~np.array(hinged)


def total(recruits: Floats, per_recruit: Floats) -> Floats:
    """Yield or SSB by `[draw, group]`."""
    return np.einsum("dq,dqg->dg", recruits, per_recruit)
