"""The rules of the parameters under the settings `first_year`, `last_year` and `last_age`."""

from yearclass.common.words import listed
from yearclass.methods.vpa2box.names import by_zone
from yearclass.methods.vpa2box.other_data import cut_to
from yearclass.methods.vpa2box.rules import Rules, without
from yearclass.methods.vpa2box.settings import Parameter, Vpa2boxSettings
from yearclass.stock import Stock
from yearclass.stock.ranges import within_years


def within_limits(stock: Stock, settings: Vpa2boxSettings) -> tuple[Stock, Vpa2boxSettings, list[str]]:
    """The stock in the chosen years, the settings without the rules of other years and older ages, and warnings.

    The ages themselves are summed later, by `tidy`.
    """
    shorter = within_years(stock, settings.first_year, settings.last_year)
    if shorter is not stock:
        settings = cut_to(shorter, stock, settings)
    if not (lost := _rules_of_older_ages(shorter, settings)):
        return shorter, settings, []
    rules = without(_with_new_leaders(settings.parameters, lost, settings.terminal), set(lost))
    warning = (
        f"The plus group is now {settings.last_age}+, so the rules of {listed(lost)} are left out. The F-ratios keep "
        "their rules, and now tie this plus group to the age below it."
    )
    return shorter, settings.changed(parameters=rules), [warning]


def _rules_of_older_ages(stock: Stock, settings: Vpa2boxSettings) -> list[str]:
    """The plus group has an M and a transfer rate, but no last-year parameter."""
    if settings.last_age is None or not stock.ages[0] < settings.last_age < stock.ages[-1]:
        return []
    names, plus = by_zone(stock, settings), settings.last_age - int(stock.ages[0])
    older = [name for row in names.terminal for name in row[plus:]]
    older += [name for row in (*names.m, *names.transfer) for name in row[plus + 1 :]]
    return [name for name in older if name in settings.parameters]


def _with_new_leaders(rules: Rules, lost: list[str], terminal: str) -> Rules:
    """Ages whose F is a multiple of a lost age's keep their proportions, and the oldest takes over that age's rule."""
    rules = dict(rules)
    for _ in lost:  # The rule that is taken over may itself be a multiple of a lost age.
        for leader in lost:
            followers = [x for x, rule in rules.items() if rule.rule == "multiple" and rule.of == leader]
            if not (followers := [name for name in followers if name not in lost]):
                continue
            heir = max(followers, key=_age)
            share = rules[heir].value or 1.0
            for name in followers:
                rules[name] = rules[name].changed(of=heir, value=(rules[name].value or 1.0) / share)
            rules[heir] = _taken_over(rules[leader], share, terminal)
    return rules


def _taken_over(rule: Parameter, share: float, terminal: str) -> Parameter:
    """The rule of an age that had `share` of the F of the age with this one."""
    if rule.rule == "same":
        return Parameter(rule="multiple", value=share, of=rule.of)
    if rule.rule == "multiple" or (terminal == "f" and rule.value is not None):
        return rule.changed(value=share * (rule.value or 0.0))
    return Parameter(rule="free", value=rule.value, lower=rule.lower, upper=rule.upper)


def _age(name: str) -> int:
    return int(name.removesuffix("]").replace("[", " ").split()[-1])
