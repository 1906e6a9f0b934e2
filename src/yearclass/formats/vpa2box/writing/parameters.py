"""The parameter file."""

from collections.abc import Sequence
from dataclasses import astuple
from itertools import groupby

import numpy as np

from yearclass.formats.vpa2box.parameters import MULTIPLE_BELOW, SPARE, Line
from yearclass.formats.vpa2box.writing.words import numbers, quoted
from yearclass.methods.vpa2box.names import split_name
from yearclass.methods.vpa2box.rules import Rules, source_of
from yearclass.methods.vpa2box.settings import Parameter, Vpa2boxSettings
from yearclass.methods.vpa2box.uses import working_rules
from yearclass.stock import Stock

type Five = tuple[float, float, float, float, float]

_NO_SD = 0.1
_NARROW = 1e-9


def parameter_lines(stock: Stock, settings: Vpa2boxSettings, names: Sequence[str], losses: list[str]) -> list[str]:
    """A line for each of `names`, which is the file's order."""
    if np.ptp(stock.natural_mortality, axis=1).max() > 1e-12:
        losses.append("The files hold one M for each age, so M is averaged over the years, which changes the fit.")
    specified = specifications(stock, settings, names, losses)
    lines = ["# lower bound, value, upper bound, method, log-scale SD or reference age"]
    for group, members in groupby(specified.items(), lambda item: split_name(item[0])[0]):
        lines += [f"# {group}", *(f"{numbers(astuple(x)[:5]):<48}  {x.number} {quoted(name)}" for name, x in members)]
    return [*lines, "@ end"]


def specifications(stock: Stock, settings: Vpa2boxSettings, names: Sequence[str], losses: list[str]) -> dict[str, Line]:
    """The rules in the file's terms."""
    columns = _Columns(working_rules(stock, settings.model_copy(update={"legacy": False})), names, losses)
    return {name: Line(*columns.of(i), i + 1) for i, name in enumerate(names)}


class _Columns:
    """The five numbers of each parameter, asked for in the file's order."""

    def __init__(self, rules: Rules, names: Sequence[str], losses: list[str]) -> None:
        self.rules, self.names, self.losses = rules, names, losses
        self.position = {name: i for i, name in enumerate(names)}
        self.anchor: str | None = None

    def of(self, position: int) -> Five:
        name = self.names[position]
        columns = (0, 0, 1, 0, _NO_SD) if split_name(name)[0] == SPARE else self._columns(name, position)
        self.anchor = self.anchor if columns[3] == 4 else name
        return columns

    def _columns(self, name: str, position: int) -> Five:
        rule, source = self.rules[name], self.rules[source_of(name, self.rules)]
        if rule.rule == "same" and rule.of in self.position:
            return source.lower, source.value or 0, source.upper, -1 - self.position[rule.of], _NO_SD
        rule, value = source, source.value or 0
        if rule.rule == "near":
            return self._near(name, position, rule)
        if rule.rule == "multiple":
            *zone, age = split_name(str(rule.of))[1].split(", ")
            if value < MULTIPLE_BELOW and zone == split_name(name)[1].split(", ")[:-1]:
                return rule.lower, value, rule.upper, 0, int(age)
            self.losses.append(f"The files cannot make {name} {value:g} times {rule.of}, so it is estimated.")
            return 1e-6, 0.2, 3, 1, _NO_SD
        if rule.rule == "fixed" and split_name(name)[0] in ("terminal_f", "survivors") and value < MULTIPLE_BELOW:
            self.losses.append(f"The files cannot fix {name}, so it is estimated between two bounds at its value.")
            return value * (1 - _NARROW), value, value * (1 + _NARROW), 1, _NO_SD
        return rule.lower, value, rule.upper, ("fixed", "free", "prior").index(rule.rule), rule.sd or _NO_SD

    def _near(self, name: str, position: int, rule: Parameter) -> Five:
        """Method 3 deviates from the line before, and 4 from the last line that is not 4."""
        following = [self.rules.get(other) for other in self.names[position + 1 : position + 2]]
        shared = any(other and other.rule == "near" and other.of == rule.of for other in following)
        value, centre = rule.value or 0, self.rules[source_of(str(rule.of), self.rules)]
        if position and rule.of == self.names[position - 1] and not (shared and rule.of == self.anchor):
            method = 3
        elif rule.of == self.anchor:
            method = 4
        elif centre.rule == "fixed":
            method, value = 2, centre.value or 0
        else:
            method = 1
            self.losses.append(f"The files cannot keep {name} near {rule.of}, so it is free, which changes the fit.")
        return rule.lower, value, rule.upper, method, rule.sd or _NO_SD
