"""Faults of VPA-2BOX. None is copied: where the input would have met one, a warning says that the answers differ."""

import numpy as np

from yearclass.methods.base import Setup
from yearclass.methods.estimate import Estimate
from yearclass.methods.vpa2box.layout import needed_by
from yearclass.methods.vpa2box.names import by_zone, split_name
from yearclass.methods.vpa2box.rules import source_of
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.methods.vpa2box.uses import uses
from yearclass.stock import Stock


def differs(cause: str, here: str) -> str:
    """The warning."""
    return f"VPA-2BOX gives another answer: {cause}. Here {here}."


def input_faults(stock: Stock, settings: Vpa2boxSettings) -> list[str]:
    """The faults that the data and settings would meet."""
    rules, found = settings.parameters, []
    transfers = [rules[source_of(name, rules)] for name in by_zone(stock, settings)["transfer"][0]]
    if len(stock.zones) == 1 and any(rule.estimated or rule.value for rule in transfers):
        found.append(
            differs("with one zone it lets the transferred fish leave", "transfer is ignored, as its guide says")
        )
    read = set(uses(stock, settings, point=True))
    if any(split_name(name)[0] == "q" and rules[name].sd for name in needed_by(read, rules) - read):
        found.append(
            differs("it drops the prior of a q in a year without data, which cuts a random walk", "every step counts")
        )
    if settings.stock_recruit_penalty and (settings.recruitment_penalty or settings.recruitment_ratio_penalty):
        found.append(
            differs("its stock-recruit penalty replaces the other penalties on recruitment", "all of them apply")
        )
    if any(
        _flips(index.name, stock, settings) for index in stock.active_indices if index.likelihood == "standard_normal"
    ):
        found.append(
            differs("it flips the sign of a standardised index's prediction, or fails", "deviates may be negative")
        )
    if (
        settings.tag_likelihood
        and settings.mixing == "overlap"
        and len(stock.zones) == 2
        and any(x.stock == 0 for x in stock.tags)
    ):
        found.append(
            differs("it expects no returns from tags of unknown stock", "they are shared by the stocks' abundance")
        )
    return found


def _flips(name: str, stock: Stock, settings: Vpa2boxSettings) -> bool:
    """VPA-2BOX sets q to -1 in a year with a negative value, which is harmless only if it is -1 already."""
    if settings.concentrate_q:
        return True
    index, rules = next(index for index in stock.indices if index.name == name), settings.parameters
    return any(rules[source_of(f"q[{name}, {year}]", rules)].value != -1 for year in index.years[index.values < 0])


def fitted_faults(setup: Setup[Vpa2boxSettings], estimate: Estimate) -> list[str]:
    """The faults that the fitted stock would meet."""
    stock, state = setup.stock, estimate.state
    if len(stock.zones) == 2 and setup.settings.mixing == "overlap":
        return []
    z = state["f"] + state["m"]
    true_f = stock.catch / (state["numbers"] * -np.expm1(-z) / z)
    if not (cells := np.argwhere(true_f[:, :-1, :-2] < 1e-7)).size:
        return []
    year, age = stock.years[cells[0, 1]], stock.ages[cells[0, 2]]
    return [differs(f"it turns an F below 1e-7 into 5, as in {year} at age {age}", "that F stays small")]
