"""The total catch, from an index file that may list landings, discards and their totals.

To the Lowestoft program, file 2 is the whole catch. To FLR it is the landings, to which file 22 adds the discards.
"""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.formats.lowestoft import contents as c
from yearclass.formats.lowestoft.lines import Lines
from yearclass.formats.lowestoft.stock_tables import StockTables
from yearclass.stock.cells import named_cells
from yearclass.stock.discards import from_parts, landed_fraction

type Tables = dict[int, Floats]
type Fields = dict[str, Floats | None]

_FIRST_THREE = (c.LANDINGS, c.CATCH, c.CATCH_WEIGHT)
_FLR_FILES = (c.DISCARDS, c.DISCARD_NUMBERS, c.DISCARD_WEIGHT, c.TOTAL, c.TOTAL_NUMBERS, c.TOTAL_WEIGHT)
_AGREEMENT = 0.01


def catch_fields(tables: StockTables, paths: Mapping[int, Path], file_2_in_place: bool, add: bool | None) -> Fields:
    """The stock's fields that describe its catch. `add` is the setting `add_discards`.

    With `file_2_in_place`, the list is one that the Lowestoft program reads, and it keeps that program's meaning.
    """
    file_2_decides = c.CATCH in paths and (add is False or (file_2_in_place and not add))
    read = {content: tables.read(paths[content], content) for content in _FIRST_THREE if content in paths}
    for content in (content for content in (*_FLR_FILES, c.LANDED_FRACTION) if content in paths):
        is_needed = content in (c.DISCARD_NUMBERS, c.TOTAL_NUMBERS) and not file_2_decides
        read[content] = (tables.read if is_needed else tables.read_if_sound)(paths[content], content)
    found = {content: values for content, values in read.items() if values is not None}
    has_discards = c.DISCARD_NUMBERS in found and bool((found[c.DISCARD_NUMBERS] > 0).any())
    if add is not None and not {c.DISCARD_NUMBERS, c.TOTAL_NUMBERS} & set(paths):
        raise InputError("setting 'add_discards': the index file lists no discards at age, so there are none to add")
    if c.TOTAL_NUMBERS in found and (c.CATCH not in found or not file_2_decides):
        return _given_total(tables, found, paths)
    if c.CATCH not in found:
        return {}
    reason = _why_landings(found, paths) if has_discards else ""
    if has_discards and not file_2_decides and (add or reason):
        tables.warnings.append(
            f"The discards in {paths[c.DISCARD_NUMBERS].name} are added to the numbers in {paths[c.CATCH].name}, "
            f"because {'add_discards is set' if add else reason}. The total is fitted."
        )
        return _summed(found)
    if add is None or not has_discards:
        tables.warnings += _not_added(found, paths, has_discards, reason)
    return _file_2_as_total(found, has_discards and not reason)


def _why_landings(found: Tables, paths: Mapping[int, Path]) -> str:
    """The reason to think that file 2 holds the landings alone, if there is one."""
    title = Lines(paths[c.CATCH]).title.lower()
    if (found[c.DISCARD_NUMBERS] > found[c.CATCH] * (1 + _AGREEMENT)).any():
        return "they exceed those numbers at some ages, and so cannot be part of them"
    if re.search(r"land(ings|ed)", title) and not re.search(r"(\+|&|and|plus|with|incl\w*\.?)\s*discard", title):
        return "the title of that file calls them landings"
    return ""


def _not_added(found: Tables, paths: Mapping[int, Path], has_discards: bool, reason: str) -> list[str]:
    taken = f"{paths[c.CATCH].name} is taken to be the whole catch"
    remedy = "If it holds the landings alone, set add_discards = true in [stock]"
    if has_discards:
        doubt = (
            (f" It probably does hold only the landings, because {reason.replace('they', 'the discards', 1)}.")
            if reason
            else ""
        )
        return [f"{taken}, so the discards in {paths[c.DISCARD_NUMBERS].name} are not added to it. {remedy}.{doubt}"]
    if c.TOTAL_NUMBERS in found and _differs(found[c.TOTAL_NUMBERS], found[c.CATCH]).any():
        return [f"{taken}, although the total in {paths[c.TOTAL_NUMBERS].name} differs from it. {remedy}."]
    if c.DISCARDS in found and c.DISCARD_NUMBERS not in found:
        return [f"{paths[c.DISCARDS].name} holds discards in weight, with no ages, so they are not added: {taken}."]
    return []


def _file_2_as_total(found: Tables, holds_discards: bool) -> Fields:
    catch = found[c.CATCH]
    fields: Fields = {
        "catch": catch,
        "catch_weight": found.get(c.CATCH_WEIGHT, found.get(c.TOTAL_WEIGHT)),
        "landings": found.get(c.LANDINGS, found.get(c.TOTAL)),
        "landed_fraction": found.get(c.LANDED_FRACTION),
    }
    if holds_discards:
        fields["landed_fraction"] = landed_fraction(np.maximum(catch - found[c.DISCARD_NUMBERS], 0), catch)
    return fields | {"discard_weight": None if fields["landed_fraction"] is None else found.get(c.DISCARD_WEIGHT)}


def _summed(found: Tables) -> Fields:
    weights = found.get(c.CATCH_WEIGHT), found.get(c.DISCARD_WEIGHT)
    fields: Fields = {**from_parts(found[c.CATCH], found[c.DISCARD_NUMBERS], *weights)}
    fields["catch_weight"] = _first_known(found.get(c.TOTAL_WEIGHT), fields.get("catch_weight"))
    return fields | {"landings": _reported_total(found)}


def _given_total(tables: StockTables, found: Tables, paths: Mapping[int, Path]) -> Fields:
    """The file of total numbers is the catch. Its parts give the split, and fill any gaps in it."""
    total = found[c.TOTAL_NUMBERS]
    if c.CATCH not in found and c.DISCARD_NUMBERS not in found:
        weight = _first_known(found.get(c.TOTAL_WEIGHT), found.get(c.CATCH_WEIGHT))
        fields: Fields = {"catch": total, "catch_weight": weight, "landed_fraction": found.get(c.LANDED_FRACTION)}
        return fields | {"landings": found.get(c.TOTAL, found.get(c.LANDINGS))}
    unknown = np.full(total.shape, np.nan)
    landed, discarded = found.get(c.CATCH, unknown), found.get(c.DISCARD_NUMBERS, unknown)
    if (wrong := _differs(landed + discarded, total)).any():
        tables.warnings.append(
            f"Landings and discards do not add up to the total in {paths[c.TOTAL_NUMBERS].name}, which is fitted, in "
            f"{named_cells(tables.catch.years, tables.catch.ages, wrong)}."
        )
    landed = np.where(np.isnan(landed), np.maximum(total - discarded, 0), landed)
    discarded = np.where(np.isnan(discarded), np.maximum(total - landed, 0), discarded)
    fields = _summed(found | {c.CATCH: landed, c.DISCARD_NUMBERS: discarded})
    return fields | {"catch": _first_known(total, fields["catch"])}


def _reported_total(found: Tables) -> Floats | None:
    """The reported weight of landings and discards together. Unreported discards are numbers times weight."""
    numbers, weight = found[c.DISCARD_NUMBERS], found.get(c.DISCARD_WEIGHT, found.get(c.CATCH_WEIGHT, np.nan))
    products = np.where(numbers == 0, 0, numbers * weight).sum(axis=1)
    reported = found.get(c.DISCARDS, products)
    discards = np.where(np.isnan(reported), products, reported)
    return _first_known(found.get(c.TOTAL), found[c.LANDINGS] + discards if c.LANDINGS in found else None)


def _first_known(first: Floats | None, second: Floats | None) -> Floats | None:
    if first is None or second is None:
        return second if first is None else first
    return np.where(np.isnan(first), second, first)


def _differs(first: Floats, second: Floats) -> np.ndarray:
    return np.abs(first - second) > _AGREEMENT * np.maximum(first, second)
