"""The posterior model: the point model with what it concentrates set free, under the user's priors."""

from dataclasses import replace

import numpy as np

from yearclass.common.errors import InputError
from yearclass.methods.base import Priors, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.token_catches import find_closures, is_negligible
from yearclass.methods.vpa2box import ratio_errors
from yearclass.methods.vpa2box.closures import default_rules
from yearclass.methods.vpa2box.description import make_description
from yearclass.methods.vpa2box.equations.population import Penalty
from yearclass.methods.vpa2box.names import by_zone, name_of, split_name
from yearclass.methods.vpa2box.parameter_blocks import COMMON_NAMES
from yearclass.methods.vpa2box.rules import Rules, ruled_by, source_of
from yearclass.methods.vpa2box.settings import Parameter, Vpa2boxSettings
from yearclass.methods.vpa2box.uses import index_names, is_concentrated, working_rules
from yearclass.model.blocks import apply_priors, by_own_names, mortality_block
from yearclass.model.description import ModelDescription
from yearclass.model.priors import Prior
from yearclass.model.realistic import split_priors, with_errors
from yearclass.stock import Index

_Q_SPAN = 1e5
_NATURAL_LIMITS = {
    "terminal_f": 5.0,
    "natural_mortality": 3.0,
    "transfer": 1.0,
    "tag_survival": 1.0,
    "tag_reporting": 1.0,
}
"""Upper bounds for parameters that a prior frees."""


def posterior_description(
    setup: StockAndSettings[Vpa2boxSettings], fit: Estimate, priors: Priors, more_penalties: tuple[Penalty, ...] = ()
) -> ModelDescription:
    """The description to sample."""
    rules = working_rules(setup.stock, setup.settings) | _unconcentrated(setup, fit)
    fitted, (priors, added_priors) = fit.by_name, split_priors(priors)
    shared_f_error = "shared_f_error" in setup.settings.added_errors
    priors, ratio_priors = split_priors(priors, ratio_errors.NAMES if shared_f_error else ())
    mean_m, priors = None, by_own_names(priors, {common: own for own, common in COMMON_NAMES.items()})
    m_names = [name for row in by_zone(setup.stock, setup.settings).m for name in row]
    if not any(rules[source_of(name, rules)].estimated or name in priors for name in m_names):
        mean_m, priors = mortality_block(setup.stock.natural_mortality, priors)
    closed = _closed_rules(setup, rules, priors)
    rules, priors, multiples = _under_priors(rules, fitted, priors, closed)
    if multiples:
        setup = _with_own_terminal(setup, fit, rules, multiples)
    description = make_description(setup, rules, fitted, mean_m, more_penalties)
    own = [block for block in description.blocks if block is not mean_m]
    priors |= {name: prior for block in own for name, prior in zip(block.names, block.priors) if name in closed}
    description = replace(description, blocks=(*apply_priors(own, priors), *description.blocks[len(own) :]))
    if shared_f_error:
        description = ratio_errors.with_ratio_errors(description, setup, rules, ratio_priors)
    fixed = [index.name for index in setup.stock.active_indices if not _has_free_variance(index, setup.settings, rules)]
    return with_errors(description, setup.stock, setup.settings.added_errors, added_priors, fixed_errors=fixed)


def _has_free_variance(index: Index, settings: Vpa2boxSettings, rules: Rules) -> bool:
    names = index_names(index, settings, point=False)
    return any(rules[source_of(name, rules)].estimated for name in (*names.variance_scale, *names.index_sd))


def _closed_rules(setup: StockAndSettings[Vpa2boxSettings], rules: Rules, priors: Priors) -> list[str]:
    """The F and F-ratios whose default rules allow for a token catch. A prior on their whole group leaves them out."""
    stock, settings = setup.stock, setup.settings
    if settings.legacy or not priors:
        return []
    defaults, unfished = default_rules(stock, settings), ruled_by(is_negligible(stock.catch), stock, settings)
    tokens = [name for name in ruled_by(find_closures(stock).tokens, stock, settings) if "survivors" not in name]
    for name in tokens:
        if name in priors and name in unfished:
            raise InputError(f"[priors]: '{name}' cannot take a prior, because there is no catch there and so F is 0")
    closed = [name for name in tokens if name not in priors and rules[name].value == defaults[name].value]
    if "terminal_f" in priors and set(closed) >= {name for name in rules if split_name(name)[0] == "terminal_f"}:
        raise InputError(
            f"[priors]: 'terminal_f' cannot take a prior, because the fishery is closed in {stock.years[-1]}; set "
            "terminal = 'survivors' to give a prior on the numbers of fish"
        )
    return closed


def _unconcentrated(setup: StockAndSettings[Vpa2boxSettings], fit: Estimate) -> Rules:
    stock, settings, rules = setup.stock, setup.settings, {}
    for index in stock.active_indices:
        row = np.flatnonzero(fit.observations["series"] == index.name)[0]
        if is_concentrated(index, settings):
            q = abs(float(fit.state["catchability"][row]))
            rules[name_of("q", index.name)] = Parameter(rule="free", value=q, lower=q / _Q_SPAN, upper=q * _Q_SPAN)
        if settings.concentrate_variance:
            sd = float(fit.state["sd"][row])
            rules[name_of("index_sd", index.name)] = Parameter(rule="free", value=sd, lower=sd / 30, upper=sd * 100)
    if settings.stock_recruit_penalty and settings.stock_recruit_penalty.concentrate_sigma:
        for names, sigma in zip(by_zone(stock, settings).curve, fit.state["stock_recruit"][:, 3].tolist()):
            rules[names[3]] = Parameter(rule="free", value=sigma, lower=sigma / 30, upper=sigma * 100)
    return rules


def _under_priors(
    rules: Rules, fitted: dict[str, float], priors: dict[str, Prior], closed: list[str]
) -> tuple[Rules, dict[str, Prior], list[str]]:
    """A user's prior replaces the file's. It frees a fixed parameter that it names, or a group that is all fixed."""
    changed, priors, multiples = dict(rules), dict(priors), []
    open_rules = {name: rule for name, rule in rules.items() if name not in closed}
    estimated = {split_name(name)[0] for name, rule in open_rules.items() if rule.estimated}
    for name, rule in open_rules.items():
        group = split_name(name)[0]
        if name not in priors and not (
            group in priors and (rule.estimated or (group not in estimated and rule.rule == "fixed"))
        ):
            continue
        if rule.estimated:
            changed[name] = rule.changed(rule="free", sd=None, of=None)
            continue
        source = source_of(name, rules)
        value, prior = fitted.get(source, rules[source].value), priors.get(name) or priors[group]
        lower = -1.0 if group == "recruit_rho" else 0.0
        changed[name] = Parameter(rule="free", value=value, lower=lower, upper=_NATURAL_LIMITS.get(group, 1e20))
        if rule.rule == "multiple":
            multiples.append(name)
        elif prior.median is None and prior.sd is not None:
            priors[name] = prior.changed(median=value)
    return changed, priors, multiples


def _with_own_terminal(
    setup: StockAndSettings[Vpa2boxSettings], fit: Estimate, rules: Rules, multiples: list[str]
) -> StockAndSettings[Vpa2boxSettings]:
    """Ages whose last F followed another age's become parameters of their own, which start at the fit."""
    numbers, f, m = (fit.state[name][:, -1] for name in ("numbers", "f", "m"))
    values = f if setup.settings.terminal == "f" else numbers * np.exp(-f - m)
    for names, row in zip(by_zone(setup.stock, setup.settings).terminal, values.tolist()):
        rules |= {name: rules[name].changed(value=value) for name, value in zip(names, row) if name in multiples}
    parameters = setup.settings.parameters | {name: rules[name] for name in multiples}
    return replace(setup, settings=setup.settings.changed(parameters=parameters))
