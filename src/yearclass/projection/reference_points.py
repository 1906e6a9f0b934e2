"""Each draw's reference points, and those that its stock status is measured against."""

from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.dynamics.forward.cohort import HIGHEST_F
from yearclass.dynamics.forward.equations import HOCKEY_STICK
from yearclass.projection.curves import Curve
from yearclass.projection.equilibrium import Equilibria, total
from yearclass.projection.fishery import Fishery, ratio
from yearclass.projection.inputs import ProjectionInputs
from yearclass.projection.levels import read_f
from yearclass.projection.reference_f import Searches

_LARGEST_RATIO = 1000.0


@dataclass(frozen=True, eq=False)
class ReferencePoints:
    """Values and marks by `[draw, group]`.

    Parameters
    ----------
    basis
        The name of the one that status is measured against.
    asked
        The basis that was asked for. F0.1 takes its place if it is not found.
    not_found
        By name and `[draw]`: the search ended at its limit, so the values are no estimates.
    unsustainable
        The basis has no equilibrium, so MSY stands in for it.
    no_equilibrium
        MSY has none either.
    below_hinge
        MSY assumes a hockey stick's plateau that its SSB is too low for.
    """

    values: dict[str, Floats]
    basis: str
    asked: str
    not_found: dict[str, Booleans]
    unsustainable: Booleans
    no_equilibrium: Booleans
    below_hinge: Booleans

    def missing(self, variable: str) -> Booleans:
        """The draws in which one of `values` is no estimate, since its F was not found."""
        point = variable.rpartition("_")[2]
        return self.not_found.get(point, np.zeros(len(self.unsustainable), dtype=bool))

    def ratios(self, inputs: ProjectionInputs, ssb: Floats, f: Floats) -> tuple[Floats, Floats]:
        """SSB and apical F, `[draw, ..., group]`, over their references."""
        sexes = inputs.status if inputs.two_sexes else None
        return status_ratios(ssb, f, self.values["ssb_reference"], self.values["f_reference"], sexes)


def status_ratios(
    ssb: Floats, f: Floats, ssb_reference: Floats, f_reference: Floats, sexes: Floats | None
) -> tuple[Floats, Floats]:
    """SSB and apical F over their references. For two sexes, `sexes` says whose SSB counts in the status of each.

    They are rounded so that fishing at exactly the reference is not a matter of the last bit.
    """
    shape = (len(ssb), *(1,) * (ssb.ndim - 2), -1)
    if sexes is not None:
        ssb, f = ssb @ sexes.T, np.broadcast_to(f.max(axis=-1, keepdims=True), f.shape)
    f_ratio = np.minimum(f / np.maximum(f_reference.reshape(shape), 1e-12), _LARGEST_RATIO)
    return ratio(ssb, ssb_reference.reshape(shape)).round(12), f_ratio.round(12)


def spr_name(target: float) -> str:
    """As in `spr30`."""
    return f"spr{100 * target:g}"


def find_reference_points(inputs: ProjectionInputs, curves: list[Curve], fishery: Fishery) -> ReferencePoints:
    """Every reference point."""
    equilibria = Equilibria(inputs, fishery)
    searches = Searches(equilibria, curves, fishery)
    points = {"msy": searches.f_msy(), "max": [searches.f_max], "01": searches.f_01()}
    points |= {spr_name(target): searches.f_spr(target) for target in _spr_targets(inputs)}
    points |= {"90ymax": [searches.f_90()], "75fmax": [0.75 * searches.f_max]}
    values: dict[str, Floats] = {}
    status: dict[str, Floats] = {}
    for name, by_zone in points.items():
        described = [_describe(equilibria, curves, name, f) for f in by_zone]
        for key in described[0]:
            values[key] = np.stack([described[g % len(described)][key][:, g] for g in range(len(inputs.zones))], axis=1)
        status[name] = values[f"ssb_{name}"] @ inputs.status.T
    if inputs.two_sexes and inputs.conventions.pooled_sexes_at_msy:
        values["ssb_msy"] = status["msy"]
    if searches.zone_by_zone:
        values |= {key: np.zeros_like(value) for key, value in values.items() if key.endswith("_90ymax")}
    values |= _current_and_unfished(equilibria, curves, fishery)

    not_found = {name: (values[f"f_{name}"] > 0.99 * HIGHEST_F).any(axis=1) for name in points}
    not_found |= dict.fromkeys(("90ymax", "75fmax"), not_found["max"])
    asked = read_f(inputs.options.basis or ("f0.1" if any(curve.flat for curve in curves) else "fmsy"))[1]
    basis = "01" if not_found[asked][0] else asked
    f_basis = np.where(not_found[basis][:, None], values["f_01"], values[f"f_{basis}"])
    ssb_basis = np.where(not_found[basis][:, None], status["01"], status[basis])
    not_found["reference"] = not_found[basis] & not_found["01"]

    no_equilibrium = status["msy"] <= 0
    unsustainable = ssb_basis <= 0
    values["f_reference"] = np.where(unsustainable, values["f_msy"], f_basis)
    values["ssb_reference"] = np.where(unsustainable, status["msy"], ssb_basis)
    hinge = np.stack([curve.beta * (curve.form == HOCKEY_STICK) for curve in curves], axis=1)
    below_hinge = ~no_equilibrium & (status["msy"] < hinge)
    marks = unsustainable & ~no_equilibrium, unsustainable & no_equilibrium, below_hinge
    return ReferencePoints(values, basis, asked, not_found, *marks)


def _spr_targets(inputs: ProjectionInputs) -> list[float]:
    """Those of the options, and any that a scenario or the basis names."""
    options = inputs.options
    names = [read_f(words)[1] for words in (*options.f_words(), options.basis) if words]
    return sorted({*options.spr_targets, *(float(name[3:]) / 100 for name in names if name.startswith("spr"))})


def _describe(equilibria: Equilibria, curves: list[Curve], name: str, f: Floats) -> dict[str, Floats]:
    state, divisor = equilibria.per_recruit(f), equilibria.inputs.rules.divisor
    recruits = equilibria.recruits(curves, state, at_msy=name == "msy")
    phi = equilibria.by_group(state.ssb)
    values = {
        f"f_{name}": f,
        "msy" if name == "msy" else f"yield_{name}": total(recruits, state.yields),
        f"ypr_{name}": equilibria.by_group(state.yields) * divisor,
        f"ssb_per_recruit_{name}": phi * divisor,
    }
    if name in ("msy", "max", "01"):
        values[f"spr_{name}"] = ratio(phi, equilibria.by_group(equilibria.unfished.ssb))
    return values | {f"ssb_{name}": total(recruits, state.ssb)}


def _current_and_unfished(equilibria: Equilibria, curves: list[Curve], fishery: Fishery) -> dict[str, Floats]:
    growth = equilibria.inputs.options.growth
    state = equilibria.unfished_from_growth() if growth and growth.unfished_weights == "curve" else equilibria.unfished
    values = {"ssb_unfished": total(equilibria.recruits(curves, state), state.ssb)}
    fleets = fishery.current.shape[2]
    if fleets == 1:
        return values | {"f_current": fishery.current[..., 0]}
    by_fleet = {f"f_current_{fleet + 1}": fishery.current[..., fleet] for fleet in range(fleets)}
    return values | {"f_current": fishery.pooled_current} | by_fleet
