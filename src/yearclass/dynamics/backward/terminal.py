"""Last-year F of the ages that follow another age."""

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.jit import kernel


@kernel
def link_last_year(f: Floats, terminal: Floats, ratio: Floats, reference: Integers, order: Integers) -> None:
    """Fill in those F, the plus group's among them."""
    zones, years, ages = f.shape
    last = years - 1
    for k in range(zones):
        for i in range(ages):
            a = order[k, i]
            if reference[k, a] >= 0:
                f[k, last, a] = (ratio[k, last] if a == ages - 1 else terminal[k, a]) * f[k, last, reference[k, a]]


@kernel
def link_last_year_adjoint(
    f: Floats, terminal: Floats, ratio: Floats, reference: Integers, order: Integers,
    f_bar: Floats, terminal_bar: Floats, ratio_bar: Floats,
) -> None:  # fmt: skip
    """Pass their cotangents to the ages that they follow, and to the multiples."""
    zones, years, ages = f.shape
    last = years - 1
    for k in range(zones):
        for i in range(ages - 1, -1, -1):
            a = order[k, i]
            followed, bar = reference[k, a], f_bar[k, last, a]
            if a == ages - 1:
                ratio_bar[k, last] += bar * f[k, last, followed]
                f_bar[k, last, followed] += bar * ratio[k, last]
            elif followed >= 0:
                terminal_bar[k, a] += bar * f[k, last, followed]
                f_bar[k, last, followed] += bar * terminal[k, a]
