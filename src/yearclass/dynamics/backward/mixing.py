"""Numbers before mixing from numbers after it. A fraction t of each of two groups is in the other zone."""

from yearclass.common.arrays import Floats
from yearclass.dynamics.jit import kernel

_FEWEST_SHARE = 1e-15


@kernel
def fewest_survivors(catch: Floats) -> float:
    """Unmixing can give a negative N. The recursion goes on from this instead, so that it stays finite."""
    return _FEWEST_SHARE * float(catch.max())


@kernel
def fewest_survivors_adjoint(catch: Floats, fewest_bar: float, catch_bar: Floats) -> None:
    """Pass the cotangent of that floor to the largest catch."""
    if fewest_bar != 0:
        catch_bar.flat[catch.argmax()] += _FEWEST_SHARE * fewest_bar


@kernel
def _determinant(t0: float, t1: float) -> float:
    determinant = 1 - t0 - t1
    return determinant if abs(determinant) > 1e-9 else 1e-9


@kernel
def unmix(n0: float, n1: float, t0: float, t1: float) -> tuple[float, float]:
    """The two groups, from the numbers in the two zones."""
    first = (n0 - t1 * (n0 + n1)) / _determinant(t0, t1)
    return first, n0 + n1 - first


@kernel
def unmix_adjoint(
    first: float, second: float, t0: float, t1: float, first_bar: float, second_bar: float
) -> tuple[float, float, float, float]:
    """The cotangents of n0, n1, t0 and t1, given the groups and their cotangents."""
    net = (first_bar - second_bar) / _determinant(t0, t1)
    return second_bar + net * (1 - t1), second_bar - net * t1, net * first, -net * second
