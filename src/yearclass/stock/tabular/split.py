"""The total catch and its split, from whichever of the total, the landings and the discards are given."""

from collections.abc import Mapping

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.stock.discards import from_parts, landed_fraction, mean_weight
from yearclass.stock.tabular.at_age import Frame

LANDED, DISCARDED = PARTS = "landings_at_age", "discards_at_age"
_TOLERANCE = 0.01
"""Beyond rounding, a total may differ from its parts by this share."""


def with_split(given: Mapping[str, Floats], frame: Frame, warnings: list[str]) -> dict[str, Floats]:
    """The fields of a stock, from tables by zone, year and age among which may be the numbers in `PARTS`."""
    fields = dict(given)
    landed, discarded = fields.pop(LANDED, None), fields.pop(DISCARDED, None)
    if "catch" in fields:
        split = _within_total(fields["catch"], landed, discarded, frame, warnings)
    elif landed is not None and discarded is not None:
        split = from_parts(landed, discarded)
    elif landed is not None and "landed_fraction" not in fields:
        warnings.append("There are no tables of catches or discards at age, so the landings are taken to be the catch.")
        weight = {"catch_weight": fields["landed_weight"]} if "landed_weight" in fields else {}
        return {"catch": landed} | weight | fields
    else:
        raise InputError(f"expected a table 'catch' or '{DISCARDED}' to complete the landings, found none")
    if split and "landed_fraction" in fields:
        warnings.append("'landed_fraction' is not used, because the numbers landed or discarded give the split.")
    fields |= split
    return fields | _catch_weight(fields, frame, warnings)


def _within_total(
    catch: Floats, landed: Floats | None, discarded: Floats | None, frame: Frame, warnings: list[str]
) -> dict[str, Floats]:
    """The split of a given total, which is never added to."""
    if landed is not None and discarded is not None:
        if (differs := _differs(catch, landed + discarded)).any():
            hint = " 'catch' seems to hold only the landings." if not _differs(catch, landed).any() else ""
            warnings.append(
                f"'catch' is not the sum of the landings and discards in {_cells(differs, frame)}. It is used as the "
                f"total; leave it out to use their sum.{hint}"
            )
        return {"landed_fraction": landed_fraction(landed, landed + discarded)}
    if landed is not None:
        return {"landed_fraction": landed_fraction(_part(landed, catch, "landings", frame), catch)}
    if discarded is not None:
        warnings.append(f"'catch' is taken to include the discards. If it holds only the landings, name it '{LANDED}'.")
        return {"landed_fraction": landed_fraction(catch - _part(discarded, catch, "discards", frame), catch)}
    return {}


def _part(part: Floats, catch: Floats, name: str, frame: Frame) -> Floats:
    """A part that only rounding may put above the total."""
    if (over := (part > catch) & _differs(catch, part)).any():
        cure = f"if it holds only the landings, name it '{LANDED}'" if name == "discards" else "both must be numbers"
        raise InputError(f"expected 'catch' to include the {name}, found it less in {_cells(over, frame)}: {cure}")
    return np.minimum(part, catch)


def _catch_weight(fields: Mapping[str, Floats], frame: Frame, warnings: list[str]) -> dict[str, Floats]:
    """The mean weight of landed and discarded fish, unless the weight in the catch is given."""
    weights = [name for name in ("landed_weight", "discard_weight") if name in fields]
    if not {"landed_fraction", "landed_weight"} <= fields.keys():
        if weights and "catch_weight" not in fields:
            lacking = "'landed_weight'" if "landed_fraction" in fields else "the numbers landed and discarded"
            warnings.append(f"Without {lacking}, '{weights[0]}' gives no catch weight, so yields use 'stock_weight'.")
        return {}
    mean = mean_weight(fields["landed_fraction"], fields["landed_weight"], fields[weights[-1]])
    if "catch_weight" not in fields:
        if len(weights) == 1 and (fields["landed_fraction"] < 1).any():
            warnings.append("There is no 'discard_weight', so a discarded fish is taken to weigh as a landed one does.")
        return {"catch_weight": mean}
    if len(weights) == 2 and (differs := _differs(fields["catch_weight"], mean) & (fields["catch"] > 0)).any():
        warnings.append(
            f"'catch_weight' is not the mean weight of the landings and discards in {_cells(differs, frame)}. "
            "It is used as given; leave it out to use that mean."
        )
    return {}


def _differs(total: Floats, other: Floats) -> Booleans:
    return np.abs(total - other) > np.maximum(_TOLERANCE * total, 1.001 * _last_digit(total))


def _last_digit(values: Floats) -> float:
    """The unit to which the values seem to be rounded, and at most a twentieth of their mean."""
    known = values[~np.isnan(values)]
    decimals = next((n for n in range(7) if np.allclose(known, known.round(n), rtol=1e-12, atol=0)), 12)
    return min(10.0**-decimals, known.mean() / 20) if known.size else 0.0


def _cells(marked: Booleans, frame: Frame) -> str:
    zones = [f" in zone {zone}" if len(frame.zone) > 1 else "" for zone in frame.zone]
    return listed(f"{frame.year[y]} at age {frame.age[a]}{zones[z]}" for z, y, a in np.argwhere(marked))
