"""The estimates file, which is a parameter file too."""

from collections.abc import Mapping
from itertools import groupby

import numpy as np

from yearclass.common.errors import InputError
from yearclass.formats.fortran import parse_number
from yearclass.formats.vpa2box.output.fields import exponential, fixed
from yearclass.formats.vpa2box.output.solution import Solution
from yearclass.formats.vpa2box.parameters import Line, setup_order, to_rules
from yearclass.formats.vpa2box.writing.parameters import specifications
from yearclass.methods.vpa2box.names import split_name

_NEWER_CODES = {0.3: 2, 0.1: 3, 0.2: 4}
_HEADINGS = {
    "terminal_f": "terminal age structure of population", "survivors": "terminal age structure of population",
    "f_ratio": "terminal-age f-ratios", "natural_mortality": "natural mortality", "transfer": "transfer coefficients",
    "variance_scale": "Variance scaling parameters", "q": "Catchability coefficients",
    "tag_survival": "fraction surviving the initial tagging process", "tag_loss": "chronic tag loss (shedding) rate",
    "tag_reporting": "tag reporting rate", "tag_mixing": "tag nonmixing factor for first year",
}  # fmt: skip


def estimate_lines(solution: Solution, given: Mapping[str, Line], standard_errors: bool) -> list[str]:
    """The parameter file as `given`, with the estimates in place of the starting values."""
    specified, lines = _specified(solution, given), []
    table = solution.run.parameters.set_index("name")
    for heading, members in groupby(enumerate(specified, 1), lambda item: _heading(item[1])):
        lines.append(f"# {heading}")
        for number, name in members:
            line = specified[name]
            value = line.value if line.method == 0 else solution.values.get(name, line.value)
            lines.append(f"{_five_columns(line, value)}{number:6}")
            if standard_errors and name in table.index:
                on_bound = table["flag"][name].endswith("bound")
                cv = 0.0 if on_bound else 100 * table["standard_error"][name] / max(abs(value), 1e-300)
                lines[-1] += f"{solution.searched.index(name) + 1:5}{fixed(cv, 7, 0)}{'  BOUND' * on_bound}"
    if any(solution.settings.parameters[name].rule == "prior" for name in solution.searched):
        lines.append("# As a parameter file, this one centres each prior (method 2) on its estimate.")
    return [*lines, f"# Number of parameters = {len(specified):12}"]


def _five_columns(line: Line, value: float) -> str:
    best = _exact(line.value) if np.isclose(value, line.value, rtol=1e-12, atol=0) else exponential(value, 13, 6, "D")
    method = fixed(_NEWER_CODES.get(line.method, line.method), 9, 1)
    return f"{_exact(line.lower)[1:]}{best}{_exact(line.upper)}{method}{_exact(line.sd)}"


def _heading(name: str) -> str:
    return _HEADINGS.get(split_name(name)[0], "Stock recruitment relationship")


def _exact(value: float) -> str:
    """A user's own number is never rounded."""
    fields = (exponential(value, 13, digits, "D") for digits in (4, 6))
    return next((field for field in fields if parse_number(field.strip()) == value), f" {float(value)!r:>12}")


def _specified(solution: Solution, given: Mapping[str, Line]) -> dict[str, Line]:
    """The lines as given, unless a peel has moved or dropped what they link to."""
    setup, names = solution.run.setup, setup_order(solution.run.setup)
    lines, rules = {name: given[name] for name in names}, solution.settings.parameters
    if len(lines) == len(given):
        return lines
    try:
        if all((x.rule, x.of) == (rules[name].rule, rules[name].of) for name, x in to_rules(lines, None, []).items()):
            return lines
    except InputError:
        pass
    return specifications(setup.stock, setup.settings, names, [])
