"""Faults of VPA-2BOX. None is copied: where the input would have met one, a warning says that the answers differ."""

import numpy as np

from yearclass.methods.base import StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.token_catches import is_negligible
from yearclass.methods.vpa2box.names import by_zone, split_name
from yearclass.methods.vpa2box.parameter_blocks import needed_by
from yearclass.methods.vpa2box.rules import source_of
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.methods.vpa2box.tidy import SHARES
from yearclass.methods.vpa2box.uses import uses
from yearclass.stock import Stock

ANOTHER_ANSWER = "VPA-2BOX gives another answer"


def differs(cause: str, here: str) -> str:
    """The warning."""
    return f"{ANOTHER_ANSWER}: {cause}. Here {here}."


def input_faults(stock: Stock, settings: Vpa2boxSettings) -> list[str]:
    """The faults that the data and settings would meet."""
    rules, found = settings.parameters, []
    transfers = [rules[source_of(name, rules)] for name in by_zone(stock, settings).transfer[0]]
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
            differs(
                "it expects no returns from tags of unknown stock",
                "such tags are shared between the stocks by their abundance",
            )
        )
    for index in stock.active_indices:
        if index.measure in SHARES and (index.values == 0).any():
            found.append(differs(f"where index '{index.name}' is 0 it predicts an abundance", "it predicts a share"))
    return found


def peel_faults(stock: Stock, settings: Vpa2boxSettings, last_year: int) -> list[str]:
    """The faults that a peel of the whole `stock` back to `last_year` would meet."""
    found, curve = [], settings.stock_recruit_penalty
    if curve and curve.last_year > last_year:
        cause = "in a retrospective peel its stock-recruit penalty keeps the years that were dropped"
        found.append(differs(cause, "the penalty ends with the peel"))
    if settings.tag_likelihood and any(x.end_year > last_year or any(x.end_recoveries) for x in stock.tags):
        cause = "in a retrospective peel it keeps the dropped years' tags, and counts end recoveries as never seen too"
        found.append(differs(cause, "each tag counts once, as it was known in the peel's last year"))
    return found


def _flips(name: str, stock: Stock, settings: Vpa2boxSettings) -> bool:
    """VPA-2BOX sets q to -1 in a year with a negative value, which is harmless only if it is -1 already."""
    if settings.concentrate_q:
        return True
    index, rules = next(index for index in stock.indices if index.name == name), settings.parameters
    return any(rules[source_of(f"q[{name}, {year}]", rules)].value != -1 for year in index.years[index.values < 0])


def fitted_faults(setup: StockAndSettings[Vpa2boxSettings], estimate: Estimate) -> list[str]:
    """The faults that the fitted stock would meet."""
    return [*_tiny_f(setup, estimate), *_likelihood_faults(setup, estimate)]


def _likelihood_faults(setup: StockAndSettings[Vpa2boxSettings], estimate: Estimate) -> list[str]:
    state, rows, found = estimate.state, estimate.observations, []
    series: list[tuple[str, str, np.ndarray]] = [
        (f"index '{x.name}'", x.likelihood, rows["series"] == x.name) for x in setup.stock.active_indices
    ]
    if tags := setup.settings.tag_likelihood:
        series.append(("the tags", tags, rows["kind"] == "tag"))
    for name, family, own in series:
        predicted, sd = (state[key][own & rows["used"]] for key in ("predicted", "sd"))
        if family == "chi_square" and (predicted < 0).any():
            found.append(differs(f"it drops the sign of the negative predictions of {name}", "they keep it"))
        if family == "gamma" and (predicted**2 < sd**2 / 2).any():
            found.append(differs(f"its gamma function fails at the shapes below 1/2 of {name}", "it is exact there"))
    return found


def _tiny_f(setup: StockAndSettings[Vpa2boxSettings], estimate: Estimate) -> list[str]:
    stock, state = setup.stock, estimate.state
    if len(stock.zones) == 2 and setup.settings.mixing == "overlap":
        return []
    from yearclass.model.tensors import mean_survival

    true_f = stock.catch / (state["numbers"] * mean_survival(state["f"] + state["m"]))
    tiny = (true_f < 1e-7) & (setup.settings.legacy | ~is_negligible(stock.catch))
    if not (cells := np.argwhere(tiny[:, :-1, :-2])).size:
        return []
    year, age = stock.years[cells[0, 1]], stock.ages[cells[0, 2]]
    return [differs(f"it turns an F below 1e-7 into 5, as in {year} at age {age}", "that F stays small")]
