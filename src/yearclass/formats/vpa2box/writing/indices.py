"""The four blocks of the data file that describe a zone's indices."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.words import listed
from yearclass.formats.vpa2box import codes
from yearclass.formats.vpa2box.indices import MISSING
from yearclass.formats.vpa2box.writing.words import code_for, numbers, quoted, whole_month
from yearclass.methods.vpa2box.index_rows import count_scale, index_weights, input_errors, observed_rows
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.methods.vpa2box.tidy import SHARES, WEIGHED
from yearclass.stock import Index, Stock


def index_lines(stock: Stock, settings: Vpa2boxSettings, zone: int, losses: list[str]) -> list[str]:
    """Specifications, values, vulnerabilities and weights."""
    blocks: dict[str, list[str]] = {
        "# index, distribution (0 off), units, vulnerability option, month, first age, last age, title": [],
        "# index, year, value, CV or minus the SD": [],
        "# index, year, vulnerability, share of the catch or partial catch at age": [],
        "# index, year, weight at age": [],
    }
    specifications, *tables = blocks.values()
    for number, index in enumerate((x for x in stock.indices if x.zone == zone), 1):
        specifications.append(f"{number} {_specification(index, stock, losses)}")
        given = _values(index, settings, losses), _vulnerabilities(index, stock), _weights(index, stock, losses)
        for lines, table in zip(tables, given):
            if table is not None:
                lines += [numbers(number, year, row) for year, row in zip(index.years, table) if np.isfinite(row).all()]
    if moved := [f"'{index.name}'" for index in stock.active_indices if not _month(index)[1]]:
        losses.append(f"Moved to the nearest whole month, which changes the fit: {listed(moved)}.")
    return [line for title, lines in blocks.items() for line in (title, *lines, "-1")]


def _month(index: Index) -> tuple[int, bool]:
    """The month of an index, or -1 for the year's average, and whether that is its timing exactly."""
    month, exact = whole_month(sum(index.timing) / 2)
    return (-1, True) if index.timing == (0, 1) else (month, exact and index.timing[0] == index.timing[1])


def _specification(index: Index, stock: Stock, losses: list[str]) -> str:
    units = code_for("biomass" if index.measure == "ssb" else index.measure, codes.MEASURES)
    if index.both_zones and units > 2:
        losses.append(
            f"Index '{index.name}' covers only its own zone: in these files only an index of abundance can cover both "
            "zones."
        )
    return " ".join([
        numbers(
            code_for(index.likelihood, codes.INDEX_LIKELIHOODS) if index.active else 0,
            -units if index.both_zones and units <= 2 else units,
            code_for(index.selectivity, codes.SELECTIVITY),
            _month(index)[0],
            max(index.first_age, stock.ages[0]) if index.active else index.first_age,
            index.last_age,
        ),
        quoted(index.name),
    ])  # fmt: skip


def _values(index: Index, settings: Vpa2boxSettings, losses: list[str]) -> Floats:
    """`[year, (value, spread)]`."""
    rows, table = observed_rows(index), np.full((len(index.years), 2), np.nan)
    cv, sd = input_errors(index, settings.model_copy(update={"index_cv": None, "index_sd": None}))
    table[rows] = np.transpose([index.values[rows], np.where(sd > 0, -sd, cv)])
    if index.measure in SHARES and index.active and index.sample_size is not None:
        table[rows] = _counted(index, table[rows], losses)
    if (left_out := rows & (np.isin(index.years, index.held_out) | (index.values <= MISSING))).any():
        table[left_out] = np.nan
        losses.append(f"Index '{index.name}' is left out in {listed(index.years[left_out])}.")
    return table


def _counted(index: Index, table: Floats, losses: list[str]) -> Floats:
    """A share with a sample size has one of two binomial errors, by whether it is given as a count or a proportion."""
    share, sd, size = table[:, 0], -table[:, 1], count_scale(index)
    as_count = (share * size > 1) & (share < 1) & np.isclose(sd**2, size * share * (1 - share), rtol=1e-9)
    floored = np.maximum(share, 0.1)
    if ((size > 2) & ~as_count & ~np.isclose(sd**2, size * floored * (1 - floored))).any():
        losses.append(f"Index '{index.name}' gets binomial errors from its sample sizes, which changes the fit.")
    return np.transpose([np.where(as_count, share * size, share), np.where(size > 2, size, table[:, 1])])


def _vulnerabilities(index: Index, stock: Stock) -> Floats | None:
    table = index.selectivity_at_age
    if table is None or code_for(index.selectivity, codes.SELECTIVITY) not in codes.PARTIAL_CATCHES:
        return table
    return np.asarray(table * stock.catch[index.zone - 1, index.years - stock.years[0]])


def _weights(index: Index, stock: Stock, losses: list[str]) -> Floats | None:
    """In full, since the spawning weights of the file need not be the stock's."""
    if index.measure not in WEIGHED:
        return index.weight_at_age
    if index.both_zones and (
        index.measure == "ssb" or np.ptp(stock.maturity, axis=1).any() or stock.biomass_divisor != 1000
    ):
        losses.append(
            f"Index '{index.name}' weighs the other zone's fish by the file's spawning weights, which changes the fit."
        )
    return index_weights(index, stock, index.zone - 1, np.arange(len(index.years)))
