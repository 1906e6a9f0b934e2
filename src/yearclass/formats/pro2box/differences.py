"""Warnings on where these inputs meet a fault of PRO-2BOX, or one of its conventions that is a mistake."""

from collections.abc import Iterator

import numpy as np

from yearclass.dynamics.forward.equations import BEVERTON_HOLT, CONSTANT, RICKER
from yearclass.formats.pro2box.biology import ALL_FROM_FILE
from yearclass.formats.pro2box.control import DIFFUSION, Control
from yearclass.projection.inputs import ProjectionInputs

_CURVED = (BEVERTON_HOLT, RICKER)


def faults(control: Control, inputs: ProjectionInputs, types: list[int]) -> Iterator[str]:
    """Faults are never copied."""
    fitted = [kind for kind, model in zip(types, inputs.recruitment) if model.given is None]
    if control.f_ratio is not None and control.stocks == 2:
        yield "Reference points keep the control file's ratio of the two zones' F; PRO-2BOX reads it and ignores it."
    ends_in_last_year = control.recruit_years[1] == control.years[-1]
    if control.replicates and control.estimate_rho and ends_in_last_year and {1, 2, 7, 8, 11, 12} & set(fitted):
        yield (
            "PRO-2BOX starts the recruitment deviations from the last residual with the wrong sign, so its results "
            "differ."
        )
    if control.stocks == 2 and control.weight_method == ALL_FROM_FILE:
        yield "With two zones and weight method 2, PRO-2BOX's reference points are wrong, and differ from these."
    if control.stocks == 2 and 7 in fitted:
        yield ("With two stocks and type 7 fitted, PRO-2BOX gives stock 2 a steepness of 1, so its results differ.")
    if control.two_sexes:
        also = ", and it bias-corrects only those of sex 1" if control.bias_correction else ""
        yield (
            f"PRO-2BOX's equilibrium yields and SSB of sex 2 are wrong, except at MSY{also}; they differ from the "
            "results here."
        )
    if 3 in types and control.replicates and not control.lognormal:
        yield "PRO-2BOX has been seen to hang on type 3 with normal errors and replicates."


def mistakes(control: Control, inputs: ProjectionInputs) -> Iterator[str]:
    """Conventions that change this answer while `legacy` is on."""
    for mistake in dict.fromkeys(_mistakes(control, inputs)):
        yield f"As in PRO-2BOX, {mistake}; turn legacy off to correct that."


def _mistakes(control: Control, inputs: ProjectionInputs) -> Iterator[str]:
    if control.stocks == 2 and control.model == DIFFUSION and inputs.past.transfer.any():
        yield "the per-recruit sums under diffusion do not conserve fish, so reference points are not true equilibria"
    if control.first_age == 0 and any(group.growth[0][7] for group in control.groups):
        yield "recruits of age 0 come from an SSB that leaves out the year's fishing before spawning"
    for model in inputs.recruitment:
        if control.bias_correction and control.lognormal and model.curve in _CURVED:
            yield "the bias correction of MSY is not consistent with that of the other reference points"
        if model.curve == CONSTANT and model.given is not None and model.given[:, 1].any():
            yield "the second parameter of constant recruitment acts as a hinge that can lower Fmsy"
        if control.replicates and control.patch and model.curve == CONSTANT:
            yield "the last replaced recruitment and the first projected one get the same random draw"
        elif control.replicates and control.patch and (model.rho is None or np.any(model.rho)):
            yield "recruitment deviations start again after the replaced years"


def inconsistencies(inputs: ProjectionInputs) -> Iterator[str]:
    """Numbers that do not follow from F and M suggest a wrong file, or wrong years or ages for a binary one."""
    past = inputs.past
    if past.transfer[0].any():
        return
    expected = (past.numbers[0] * np.exp(-past.f[0] - past.m[0]))[:-1, :, : inputs.rules.last.min() - 1]
    found = past.numbers[0, 1:, :, 1 : inputs.rules.last.min()]
    if (known := (expected > 0) & (found > 0)).any() and (
        gap := np.median(np.abs(found[known] / expected[known] - 1))
    ) > 0.02:
        yield (
            f"Numbers at age differ by a median of {gap:.0%} from the survivors that F and M imply; check that the "
            "three files, the years and the ages belong together."
        )
