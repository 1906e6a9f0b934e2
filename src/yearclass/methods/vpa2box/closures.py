"""What a closed fishery means for the parameters, and what to tell the user about it.

Numbers are C / F in the last year, and the two oldest ages share their survivors in proportion to C / F. Where C is 0
or a token, a rule on F therefore says nothing true about the fish. Without `legacy`, such an F is a tiny share of its
usual value, and the parameter behind it in effect measures the cohort.
"""

from collections.abc import Iterator

import numpy as np

from yearclass.common.arrays import Booleans
from yearclass.common.words import listed
from yearclass.methods.token_catches import Closures, cohort_starts, find_closures, is_negligible
from yearclass.methods.vpa2box.names import by_zone, split_name
from yearclass.methods.vpa2box.rules import Rules, complete_rules, ruled_by
from yearclass.methods.vpa2box.settings import Parameter, Vpa2boxSettings
from yearclass.stock import Stock
from yearclass.stock.cells import cells_in_words, runs

_LOW_F = 0.01
"""A lower bound leaves room for a large stock if it is below this F, scaled down by the closure."""


def closure_warnings(stock: Stock, settings: Vpa2boxSettings, zeros: Booleans) -> Iterator[str]:
    """`zeros` marks the catches that were 0 in the input."""
    closures = find_closures(stock.changed(catch=np.where(zeros, 0.0, stock.catch)))
    # A small catch of the youngest fish is ordinary in an open year.
    notable = zeros | closures.years[:, :, None] | (stock.maturity > 0)
    tokens = closures.tokens & cohort_starts(stock) & notable
    if not settings.legacy:
        yield from _zero_warnings(stock, settings)
        yield from _token_warnings(stock, settings, closures, tokens & ~is_negligible(stock.catch))
    elif tokens.any():
        yield (
            f"The fishery seems closed in {cells_in_words(stock, tokens)}: the catch is 0 or a token (a tiny amount). "
            "VPA-2BOX calculates the numbers in the last year and at the two oldest ages from such catches and the "
            "rules on F. This can overrule the indices, and give large errors in SSB and the plus group. With legacy "
            "off and those catches given as 0, the indices decide these numbers."
        )
    if (sampled := (closures.years & ~closures.tokens.all(axis=2)).any(axis=0)).any():
        yield (
            f"The fishery is nearly closed in {runs(stock.years[sampled].tolist())}. Those small catches are taken as "
            "a true sample of the ages, and any bounds or priors that you set on F must allow for them. If they are "
            "only tokens that stand for no catch, give them as 0."
        )


def _zero_warnings(stock: Stock, settings: Vpa2boxSettings) -> Iterator[str]:
    if not (zeros := is_negligible(stock.catch)).any():
        return
    sentence = f"There is no catch in {cells_in_words(stock, zeros)}: that counts as no fishing."
    if names := ruled_by(zeros, stock, settings):
        sentence += (
            " An F of 0 says nothing about the numbers of fish, so those numbers depend on the indices and on the "
            f"cohorts' other catches. Any rule that ties or bounds the F of {listed(names)} is replaced by the "
            "default."
        )
    yield sentence


def _token_warnings(stock: Stock, settings: Vpa2boxSettings, closures: Closures, tokens: Booleans) -> Iterator[str]:
    if not tokens.any():
        return
    rules, defaults = settings.parameters, default_rules(stock, settings)
    terminal = [name for row in by_zone(stock, settings).terminal for name in row]
    effort = dict(zip(terminal, closures.effort[:, -1, :-1].ravel().tolist()))
    marked = ruled_by(tokens, stock, settings)
    marked += [name for name in effort if name not in marked and rules[name].of in marked]
    opening = f"The fishery seems closed in {cells_in_words(stock, tokens)}: the catch is only a token (a tiny amount)."
    if trusting := [name for name in marked if _trusts(name, rules[name], defaults[name], effort.get(name, 1.0))]:
        yield (
            f"{opening} The rules for {listed(trusting)} calculate numbers of fish from that catch. This can overrule "
            "the indices, and give large errors in SSB and the plus group. Give those catches as 0, or leave those "
            "rules to the defaults."
        )
    elif settings.vulnerability_penalty and (tokens & ~closures.years[:, :, None]).any():
        yield (
            f"{opening} The vulnerability penalty may make the numbers of fish depend on that catch, and so overrule "
            "the indices."
        )
    else:
        yield (f"{opening} The numbers of fish there depend on the indices and on the cohorts' other catches.")


def default_rules(stock: Stock, settings: Vpa2boxSettings) -> Rules:
    """The rules that the data alone would give."""
    return complete_rules(stock, settings.changed(parameters={}, tag_likelihood=None), {})[0]


def _trusts(name: str, rule: Parameter, default: Parameter, effort: float) -> bool:
    """Whether a rule lets a token catch decide the numbers of fish."""
    group = split_name(name)[0]
    if group == "survivors" and rule.rule != "multiple":
        return False
    if rule.rule != "free":
        return (rule.rule, rule.value, rule.of) != (default.rule, default.value, default.of)
    if group == "f_ratio":
        return not rule.lower < (default.value or 1.0) < rule.upper
    return rule.lower > _LOW_F * effort


def for_peel(stock: Stock, shorter: Stock, settings: Vpa2boxSettings) -> Vpa2boxSettings:
    """The settings without default last-year rules, if either stock ends in a closure: they suit only their year."""
    if settings.legacy or not (ends_closed(stock) or ends_closed(shorter)):
        return settings
    defaults, terminal = default_rules(stock, settings), np.ravel(by_zone(stock, settings).terminal)
    if any(settings.parameters[name] != defaults[name] for name in terminal):
        return settings
    return settings.changed(parameters={name: x for name, x in settings.parameters.items() if name not in terminal})


def ends_closed(stock: Stock) -> bool:
    """Whether the last year is closed or nearly so, at any age."""
    return bool((find_closures(stock).effort[:, -1] != 1).any())
