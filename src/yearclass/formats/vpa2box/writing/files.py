"""All the files together, with the two short ones: tags and growth."""

from collections.abc import Mapping
from pathlib import Path

from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.formats.vpa2box import codes, growth
from yearclass.formats.vpa2box.parameters import file_order
from yearclass.formats.vpa2box.tags import parameter_counts
from yearclass.formats.vpa2box.writing.control import FILE_NAMES, control_lines
from yearclass.formats.vpa2box.writing.data import data_lines
from yearclass.formats.vpa2box.writing.parameters import parameter_lines
from yearclass.formats.vpa2box.writing.words import code_for, numbers
from yearclass.methods.base import StockAndSettings
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.stock import Stock
from yearclass.stock.stock import SPLIT

CONTROL_NAME = "control.c1"
_POOLED_GAP = "The catch is missing"
"""How the warning starts that names the missing catches inside a new plus group. The files show only its sum."""


def write(setup: StockAndSettings[Vpa2boxSettings], folder: Path) -> list[str]:
    """Write a prepared assessment into a folder, and return a sentence for each thing that the files cannot hold."""
    stock, settings = setup.stock, setup.settings
    if stock.years[0] < 1 or stock.ages[0] < 0:
        raise InputError("VPA-2BOX's files need years from 1 and ages from 0")
    losses = _left_out(stock, settings)
    losses += [warning for warning in setup.warnings if warning.startswith(_POOLED_GAP)]
    tags = stock.tags if settings.tag_likelihood else ()
    names = file_order(stock, int(stock.ages[-1]), settings.terminal, settings.concentrate_q, parameter_counts(tags))
    files = {
        CONTROL_NAME: control_lines(stock, settings),
        FILE_NAMES["data"]: data_lines(stock, settings, losses),
        FILE_NAMES["parameters"]: parameter_lines(stock, settings, names, losses),
    }
    if tags:
        files[FILE_NAMES["tags"]] = _tag_lines(stock)
    if settings.growth:
        files[growth.FILE_NAME] = _growth_lines(stock, settings)
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return list(dict.fromkeys(losses))


def _left_out(stock: Stock, settings: Vpa2boxSettings) -> list[str]:
    data = {
        "catch weights": stock.catch_weight is not None and (stock.catch_weight != stock.stock_weight).any(),
        "landings": stock.landings is not None,
        "the split of the catch into landings and discards": any(getattr(stock, name) is not None for name in SPLIT),
        "effort": any(index.effort is not None for index in stock.indices),
        "tags that are not used": stock.tags and not settings.tag_likelihood,
        f"any years before {settings.first_year}": settings.first_year is not None,
        f"any years after {settings.last_year}": settings.last_year is not None,
        "M as it was before natural_mortality_scale": settings.natural_mortality_scale != 1,
        "ages above the plus group, which are summed into it": settings.last_age is not None,
        "the indices as they were before scaling": settings.scale_indices,
    }
    options = {
        "legacy = false": not settings.legacy,
        "mixing = 'sexes'": settings.mixing == "sexes",
        "student_t_df": settings.student_t_df,
        "[uncertainty]": settings.added_errors,
    }
    sentences: dict[str, Mapping[str, object]] = {
        "The files leave out {}.": data,
        "A control file cannot say {}, so the control file alone may give another answer.": options,
    }
    return [
        sentence.format(listed((name for name, lost in found.items() if lost), len(found)))
        for sentence, found in sentences.items()
        if any(found.values())
    ]


def _tag_lines(stock: Stock) -> list[str]:
    names = [tag.name for tag in stock.tags]
    numbered = len(set(names)) == len(names) and all(x.isascii() and x.isdigit() and x[0] != "0" for x in names)
    releases, returns = [], []
    for number, tag in zip(map(int, names) if numbered else range(1, len(names) + 1), stock.tags):
        when = tag.year, tag.month, tag.end_year, tag.end_month
        weight, maps = tag.weight if tag.weight_is_cv else -tag.weight, (*tag.reporting, *tag.mixing)
        releases.append(
            numbers(number, tag.zone, tag.stock, when, tag.age, tag.released, weight, tag.survival, tag.loss, maps)
        )
        length = min(tag.end_year, stock.years[-1]) - tag.year + 1
        for zone, counts, at_end in zip(range(1, len(stock.zones) + 1), tag.recaptures, tag.end_recoveries):
            returns.append(
                numbers(number, zone, -1 if at_end is None else at_end, counts, [0] * (length - len(counts)))
            )
    return [
        "# release, zone, stock, year, month, end year, end month, age, number, weight; then the number of its",
        "# parameter of survival, loss, reporting (at the end, zone 1, zone 2) and mixing (first year, second)",
        *releases,
        "-1",
        "# release, zone, recovered at the end or -1, recaptures in each year",
        *returns,
        "-1",
    ]


def _growth_lines(stock: Stock, settings: Vpa2boxSettings) -> list[str]:
    lines = [f"# zone, index, curve (1 Chapman-Richards, 2 Gompertz), {', '.join(growth.COLUMNS)}"]
    for zone in range(1, len(stock.zones) + 1):
        for number, index in enumerate((x for x in stock.indices if x.zone == zone), 1):
            if curve := settings.growth.get(index.name):
                values = [getattr(curve, column) for column in growth.COLUMNS]
                lines.append(numbers(zone, number, code_for(curve.curve, codes.GROWTH_CURVES), values))
    return lines
