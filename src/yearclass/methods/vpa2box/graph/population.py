"""Numbers, mortality and spawning stock."""

from dataclasses import dataclass

import pytensor.tensor as pt

from yearclass.common.arrays import Tensor
from yearclass.dynamics.backward import ops
from yearclass.dynamics.chain import chain
from yearclass.methods.problem import Tensors
from yearclass.methods.vpa2box.structure import Structure
from yearclass.terms.tensors import mean_survival

_FEWEST = 1e-9


@dataclass(frozen=True)
class Population:
    """Arrays by zone, year and age.

    `numbers` is before mixing, and by stock in the overlap model; `solved` is the same before a negative value is
    lifted to just above 0. `present` is by zone after mixing, and `native` its part that did not move; these two and
    `tracked`, which is otherwise `numbers`, have the ages inside an expanded plus group.
    """

    solved: Tensor
    numbers: Tensor
    f: Tensor
    m: Tensor
    transfer: Tensor
    tracked: Tensor
    present: Tensor
    native: Tensor
    ssb: Tensor


def rebuild(structure: Structure, theta: Tensor, data: Tensors, mean_m: Tensor | None) -> Population:
    """Run the backward recursion."""
    m = data["m_known"] if mean_m is None else data["m_known"] * (mean_m[0] / data["input_mean_m"])
    if structure.m_estimated:
        m = m + theta[data["m_position"]][:, None, :]
    terminal, ratio, transfer = (theta[data[f"{role}_position"]] for role in ("terminal", "ratio", "transfer"))
    recursion = ops.overlap if structure.mixing == "overlap" else ops.diffusion
    solved, f = recursion(
        terminal, ratio, m, transfer, data["catch"], data["reference"], data["order"], data["switches"]
    )
    numbers = tracked = solved if structure.mixing == "none" else pt.maximum(solved, _FEWEST * data["few_fish"])
    surviving = pt.exp(-f * data["f_before"] - m * data["m_before"])
    if structure.spawning_all_year:
        surviving *= mean_survival((f + m) * data["all_year"])
    moving = transfer
    if structure.expanded:
        tracked = _expand(structure, numbers, pt.exp(-f - m), transfer, data)
        surviving, moving = surviving[:, :, data["age_column"]], transfer[:, data["age_column"]]
    present = native = tracked
    if structure.mixing != "none":
        native = tracked * (1 - moving[:, None, :])
        present = native + (tracked - native)[::-1]
    spawners = tracked if structure.mixing == "overlap" else present
    return Population(
        solved,
        numbers,
        f,
        m,
        transfer,
        tracked,
        present,
        native,
        (spawners * surviving * data["fecundity"]).sum(axis=2),
    )


def mixing_matrix(transfer: Tensor, identity: Tensor) -> Tensor:
    """`[..., to, from]`, from the fractions `[..., from]` that move."""
    return identity + (1 - 2 * identity) * transfer[..., None, :]


def year_step(structure: Structure, mixing: Tensor, surviving: Tensor, identity: Tensor) -> Tensor:
    """The matrix that takes numbers before mixing to the same a year on, given the survival `[..., zone]`."""
    step = surviving[..., :, None] * mixing
    return identity * step.sum(axis=-2, keepdims=True) if structure.mixing == "overlap" else step


def _expand(structure: Structure, numbers: Tensor, surviving: Tensor, transfer: Tensor, data: Tensors) -> Tensor:
    """Split the plus group into ages: in equilibrium in the first year, and from then on by following cohorts."""
    identity, plus = data["identity"], numbers[:, :, -1].T
    entering, staying = (
        year_step(structure, mixing_matrix(transfer[:, age], identity)[None], surviving[:, :, age].T, identity)
        for age in (-2, -1)
    )
    equilibrium = chain(staying[data["plus_first_year"]][None], plus[:1])[0]
    equilibrium /= 1 - data["plus_last_age"][:, None] * surviving[:, 0, -1][None]
    first_year = equilibrium * (plus[0] / equilibrium.sum(axis=0))[None]
    entrants = (entering * numbers[:, :, -2].T[:, None, :]).sum(axis=2)[:-1]
    steps = pt.concatenate([staying, identity[None]])[data["plus_step_year"]]
    cohorts = chain(steps, pt.concatenate([first_year[:-1][::-1], entrants]))
    inside = cohorts[data["plus_cohort"], data["plus_step"]].transpose(2, 0, 1)
    oldest = pt.maximum(plus.T - inside.sum(axis=2), _FEWEST * data["few_fish"])
    return pt.concatenate([numbers[:, :, :-1], inside, oldest[:, :, None]], axis=2)
