"""BOOTSTRP.OUT, BAD.OUT and OBJ.OUT."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.formats.vpa2box.output import fields
from yearclass.formats.vpa2box.output.fields import exponential, fixed
from yearclass.formats.vpa2box.output.solution import Solution
from yearclass.inference.bias import baseline, summarised
from yearclass.methods.vpa2box.derived import parameter_values, with_next_year
from yearclass.methods.vpa2box.names import by_zone, name_of
from yearclass.results.run import AssessmentRun

type Summary = dict[str, Floats]

_STARS = " " + "*" * 49
_brief = partial(exponential, width=11, digits=3)
_NO_FISH = 2e-9
"""The model lifts a negative number of fish to less than this."""


def objective_lines(run: AssessmentRun) -> list[str]:
    """Each replicate's record number and objective."""
    table = run.tables["replicates"]
    return [f"{number + 1:12}{fixed(x, 21, 12)}" for number, x in zip(table["replicate"], table["objective"])]


def bad_lines(run: AssessmentRun) -> list[str]:
    """Each doubtful replicate's record number, a count and the reason."""
    assert run.draws is not None
    table, draws, lines = run.tables["replicates"], run.draws, []
    negative = dict(zip(draws["replicate"].to_numpy(), (draws["numbers"].to_numpy() < _NO_FISH).sum(axis=(1, 2, 3))))
    for number, status, detail in zip(table["replicate"], table["status"], table["detail"]):
        if negative.get(number):
            lines.append(f"{number + 1:12}{negative[number]:12} abundances are negative")
        elif status == "on a bound":
            count = sum(name in detail for name in run.parameters["name"])
            lines.append(f"{number + 1:12}{count:12} parameters hit bounds")
        elif status != "ok":
            lines.append(f"{number + 1:12}{1:12} fit {'failed' if status == 'failed' else 'did not converge'}")
    return [*lines, f" Number of good bootstrap loops (not counting the MLE) = {len(table) - len(lines):12}"]


class BiasReport:
    """BOOTSTRP.OUT. It covers every replicate that gave an answer."""

    def __init__(self, solution: Solution) -> None:
        run = solution.run
        assert run.draws is not None
        self.solution, self.stock = solution, solution.stock
        reference = baseline(run, run.draws)[0]
        self.states = solution.state, {str(k): x.to_numpy() for k, x in run.draws.items()}, reference.state
        self.drawn = dict(zip(run.draws["parameter"].to_numpy(), self.states[1]["parameter_values"].T))
        at_reference = {name: x for block in reference.blocks for name, x in zip(block.names, block.start)}
        self.values = [parameter_values(run.setup, solution.estimates | x) for x in ({}, self.drawn, at_reference)]

    def lines(self) -> list[str]:
        """The whole file."""
        zones, searched = len(self.stock.zones), self.solution.searched
        lines = fields.heading("BOOTSTRAP ESTIMATES OF BIAS AND VARIANCE", self.stock.name, gap=2)
        lines += ["", _STARS, " BIAS AND STANDARD ERROR ESTIMATES", _STARS, ""]
        for zone in range(zones):
            lines += self._zone(zone)
        count = len(self.states[1]["f"])
        values = np.reshape([np.broadcast_to(self.values[1][name], count) for name in searched], (-1, count))
        covariance = np.atleast_2d(np.cov(values)) if searched else np.zeros((0, 0))
        return [
            *lines,
            *("", "", _STARS, " CORRELATION AND COVARIANCE MATRICES OF PARAMETERS", _STARS),
            *fields.triangle(f"TABLE {zones + 1}A. CORRELATION MATRIX", fields.correlations_of(covariance), True),
            *fields.triangle(f"TABLE {zones + 1}B. COVARIANCE MATRIX", covariance),
        ]

    def _of(self, quantity: Callable[[Mapping[str, Floats]], Floats]) -> Summary:
        return summarised(*map(quantity, self.states))

    def _of_parameters(self, names: Sequence[str]) -> Summary:
        count = len(self.states[1]["f"])
        estimate, reference = (np.array([values.get(name, 0.0) for name in names]) for values in self.values[::2])
        drawn = np.reshape([np.broadcast_to(self.values[1].get(name, 0.0), count) for name in names], (-1, count))
        return summarised(estimate, drawn.T, reference)

    def _zone(self, zone: int) -> list[str]:
        stock, overlap, name = self.stock, self.solution.overlap, fields.title(self.stock.zones[zone])
        f = self._of(lambda x: x["f"][..., zone, :, :])
        numbers = self._of(lambda x: with_next_year(x["numbers"], x, overlap)[..., zone, :, :])
        of_f, of_numbers = "FISHING MORTALITY RATE FOR", f"ABUNDANCE (BY {'STOCK' if overlap else 'AREA'}) OF"
        tables: dict[str, tuple[Floats, fields.Field]] = {
            f"A. BIAS OF {of_f}": (f["bias"], fields.rate),
            f"B. STANDARD ERROR OF {of_f}": (f["standard_error"], _brief),
            f"C. BIAS OF {of_numbers}": (numbers["bias"], _brief),
            f"D. STANDARD ERROR OF {of_numbers}": (numbers["standard_error"], _brief),
        }
        lines = []
        for caption, (values, field) in tables.items():
            rows = fields.by_year(
                range(stock.years[0], stock.years[-1] + 2), values, field, "{:6}" if field is _brief else "{:6} "
            )
            lines += fields.age_table(f"TABLE {zone + 1}{caption} {name}", stock.ages.tolist(), rows, field)
        return [
            *lines,
            *("", f"TABLE {zone + 1}E. PARAMETER ESTIMATES FOR {name}", "=" * 66),
            *_listing("TERMINAL AGE STRUCTURE OF POPULATION ABUNDANCE", "Age", stock.ages[1:], numbers, np.s_[-1, 1:]),
            *_listing("TERMINAL AGE STRUCTURE OF FISHING MORTALITY RATE", "Age", stock.ages, f, -1),
            *self._parameters(zone),
            *self._catchabilities(zone),
        ]

    def _parameters(self, zone: int) -> list[str]:
        stock, indices = self.stock, self.solution.indices(zone)
        names = by_zone(stock, self.solution.settings)
        groups: list[tuple[str, str, Any, list[str]]] = [
            ("RATIO OF FISHING MORTALITY RATE ON LAST TWO AGES (F-RATIO)", "Year", stock.years, names.ratio[zone]),
            ("NATURAL MORTALITY RATE", "Age", stock.ages, names.m[zone]),
            ("TRANSFER COEFFICIENTS", "Age", stock.ages, names.transfer[zone]),
        ]
        lines = []
        for caption, key, labels, members in groups:
            lines += _listing(caption, key, labels, self._of_parameters(members))
        if "stock_recruit" in self.solution.state:
            curve = self._of(lambda x: np.insert(x["stock_recruit"][..., zone, :], 2, 0.0, axis=-1))
            lines += _listing("STOCK-RECRUITMENT COEFFICIENTS", "ID#", range(1, 6), curve)
        scales = self._of_parameters([name_of("variance_scale", index.name) for index in indices])
        return [*lines, "", *_listing("VARIANCE SCALING PARAMETERS", "Index", range(1, len(indices) + 1), scales)]

    def _catchabilities(self, zone: int) -> list[str]:
        lines = [
            "",
            " CATCHABILITY COEFFICIENTS",
            "                         Average of               Std.",
            " Index  Year      MLE    bootstraps    Bias       Error   % CV",
            " -----  ----  ---------- ---------- ---------- ---------- -----",
        ]
        for number, index in enumerate(self.solution.indices(zone), 1):
            if index.active:
                rows, q = self.solution.rows_of(index), self._of(lambda x: x["catchability"])
                lines += _rows([f"{number:5}{year:7}" for year in rows["year"]], q, rows.index.to_numpy())
        return lines


def _listing(caption: str, key: str, labels: Any, summary: Summary, part: Any = slice(None)) -> list[str]:
    return [
        "",
        f" {caption}",
        "                  Average of               Std.",
        f" {key:>4}".ljust(11) + "MLE    bootstraps    Bias       Error   % CV",
        f" {'-' * len(key):>4}".ljust(7) + "---------- " * 4 + "-----",
        *_rows([f"{label:5}" for label in labels], summary, part),
    ]


def _rows(labels: Sequence[str], summary: Summary, part: Any) -> list[str]:
    table = np.transpose([summary[column][part] for column in ("estimate", "mean", "bias", "standard_error")])
    table[:, 2:] *= np.abs(table[:, 2:]) > 1e-12 * np.abs(table[:, :1])  # A fixed value's are rounding errors.
    return [
        f"{label} {''.join(map(_brief, row))}{fixed(100 * row[3] / abs(row[1]) if row[1] else 0.0, 6, 1)}"
        for label, row in zip(labels, table)
    ]
