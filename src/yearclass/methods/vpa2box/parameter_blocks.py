"""The blocks of estimated parameters that the rules call for, and each named parameter's value in terms of them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from yearclass.common.arrays import Array
from yearclass.common.errors import InputError
from yearclass.methods.vpa2box.names import CURVE, TAG_GROUPS, split_name
from yearclass.methods.vpa2box.rules import Rules, source_of
from yearclass.methods.vpa2box.settings import Parameter
from yearclass.model.blocks import FLAT, Block
from yearclass.model.priors import Prior
from yearclass.model.values import Estimated

PRIOR_PARTS = {
    "terminal_f": "terminal", "survivors": "terminal", "f_ratio": "f_ratio", "natural_mortality": "natural_mortality",
    "transfer": "transfer", **dict.fromkeys(CURVE, "recruitment"), "variance_scale": "variance_scaling",
    "index_sd": "variance_scaling", "q": "catchability", **dict.fromkeys(TAG_GROUPS, "tag_priors"),
}  # fmt: skip
"""The groups in order, and the part of the objective that their priors count in."""
PARTS = (
    "indices", "tags", "catchability", "f_ratio", "natural_mortality", "transfer", "variance_scaling", "tag_priors",
    "terminal", "recruitment", "bounds",
)  # fmt: skip
COMMON_NAMES = {"q": "catchability", "terminal_f": "last_year_f"}
"""What the other methods call these groups."""

_RATES = ("natural_mortality", "transfer", "recruit_rho", "tag_survival", "tag_loss", "tag_reporting")
"""Not scale parameters: 0 is a real possibility, so their default prior is flat in the value, not in its logarithm."""
_UNIFORM = Prior(distribution="uniform")
_SEARCH_SPAN, _POSTERIOR_SPAN = 1e8, 1e3
"""A bound of 0 or 1e20 is replaced by one this many times below or above the start, or in a posterior the MAP."""
_HUGE, _NO_BOUND = 1e15, 1e20
"""A huge bound is none either, unless the parameter itself is within `_SEARCH_SPAN` of it."""


def needed_by(uses: Iterable[str], rules: Rules) -> set[str]:
    """The parameters that hold the values of `uses`, and those that their priors are centred on."""
    needed: set[str] = set()
    left = list(uses)
    while left:
        if (name := source_of(left.pop(), rules)) not in needed:
            needed.add(name)
            left += [str(rules[name].of)] if rules[name].rule == "near" else []
    return needed


class ParameterBlocks:
    """The blocks and constants that give the parameters named in `uses` their values.

    Parameters
    ----------
    floors
        For some parameters, what stands in for a lower bound of 0.
    fitted
        For a posterior: the MAP by name, where its blocks start.
    """

    def __init__(
        self, rules: Rules, uses: Iterable[str], floors: Mapping[str, float], fitted: Mapping[str, float] | None = None
    ) -> None:
        self.rules, self.floors, self.fitted = rules, floors, fitted
        needed = needed_by(uses, rules)
        groups: dict[str, list[str]] = {group: [] for group in PRIOR_PARTS}
        for name, rule in rules.items():
            if rule.estimated and name in needed:
                groups[split_name(name)[0]].append(name)
        self.blocks = tuple(self._block(group, names) for group, names in groups.items() if names)
        self.estimated = {name: (group, i) for group, names in groups.items() for i, name in enumerate(names)}

    def _block(self, group: str, names: list[str]) -> Block:
        start, lower, upper = zip(*(self._range(group, name, self.rules[name]) for name in names))
        priors = [self._prior(group, self.rules[name]) for name in names]
        labels = [split_name(name)[1] for name in names]
        block = Block.of(group, labels, start, lower, upper, priors, positive=group != "recruit_rho")
        return replace(block, common_name=COMMON_NAMES[group]) if group in COMMON_NAMES else block

    def _range(self, group: str, name: str, rule: Parameter) -> tuple[float, float, float]:
        start = float(rule.value or 0) if self.fitted is None else self.fitted.get(name, rule.value or 0)
        if group == "recruit_rho":
            return start, max(rule.lower, -0.999), min(rule.upper, 0.999)
        if rule.upper <= 0:
            raise InputError(f"'{name}' is positive, so its upper bound cannot be {rule.upper:g}")
        start = float(np.clip(start if start > 0 else 0.01 * min(rule.upper, 1), rule.lower, rule.upper))
        span = _SEARCH_SPAN if self.fitted is None else _POSTERIOR_SPAN
        floor = self.floors.get(name, 1e-6 if group in _RATES else start / span)
        lower = rule.lower if rule.lower > 0 else min(floor, start, rule.upper / 10)
        unbounded = rule.upper >= min(_NO_BOUND, max(_HUGE, start * _SEARCH_SPAN))
        return start, lower, min(rule.upper, start * span) if unbounded else rule.upper

    @staticmethod
    def _prior(group: str, rule: Parameter) -> Prior:
        if rule.rule == "prior":
            return Prior(distribution="lognormal", median=rule.value, sd=rule.sd)
        return _UNIFORM if group in _RATES and rule.rule == "free" else FLAT

    def is_estimated(self, name: str) -> bool:
        """Whether a parameter's value comes from a block."""
        return source_of(name, self.rules) in self.estimated

    def values(self, names: Any, otherwise: Any = 0.0) -> Array:
        """The values of a list of names, or of a list of such lists. An empty name has the value `otherwise`."""
        table = np.array(names, dtype=object)
        sources = {name: source_of(name, self.rules) for name in set(table.flat) if name}
        holders = [sources.get(name, "") for name in table.flat]
        constants = np.array(np.broadcast_to(otherwise, table.shape), dtype=float).ravel()
        for i, holder in enumerate(holders):
            if holder and holder not in self.estimated:
                constants[i] = self.rules[holder].value or 0.0
        groups = {self.estimated[holder][0] for holder in sources.values() if holder in self.estimated}
        if not (blocks := [block for block in self.blocks if block.name in groups]):
            return constants.reshape(table.shape)
        *starts, count = np.cumsum([0, *(len(block.labels) for block in blocks)]).tolist()
        first = {block.name: start for block, start in zip(blocks, starts)}
        places = [self.estimated.get(holder) for holder in holders]
        position = np.array([first[place[0]] + place[1] if place else count + i for i, place in enumerate(places)])
        return Estimated(tuple(first), position.reshape(table.shape), None if all(places) else constants)
