"""The split of the catch into landings and discards."""

import numpy as np

from yearclass.common.arrays import Floats


def from_parts(
    landed: Floats, discarded: Floats, landed_weight: Floats | None = None, discard_weight: Floats | None = None
) -> dict[str, Floats]:
    """The fields of a stock that follow from the numbers landed and discarded, and the weight of a fish of each kind.

    The catch is missing where either part is. Without `discard_weight`, a discarded fish weighs what a landed one does.
    """
    catch = landed + discarded
    fields = {"catch": catch, "landed_fraction": landed_fraction(landed, catch)}
    if discard_weight is not None:
        fields["discard_weight"] = discard_weight
    if landed_weight is not None:
        fields["landed_weight"] = landed_weight
        other = landed_weight if discard_weight is None else discard_weight
        fields["catch_weight"] = mean_weight(fields["landed_fraction"], landed_weight, other)
    return fields


def landed_fraction(landed: Floats, catch: Floats) -> Floats:
    """Numbers landed over numbers caught. Where nothing was caught, nothing was discarded, so it is 1."""
    with np.errstate(all="ignore"):
        return np.where(catch == 0, 1.0, landed / catch)


def mean_weight(fraction: Floats, landed_weight: Floats, discard_weight: Floats) -> Floats:
    """The weight of a fish in the catch. A part that holds no fish needs no weight."""
    landed = np.where(fraction == 0, 0.0, fraction * landed_weight)
    discarded = np.where(fraction == 1, 0.0, (1 - fraction) * discard_weight)
    return landed + discarded
