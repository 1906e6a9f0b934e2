"""A plan for other data: what `Assessment.with_stock` keeps, and what has to change with the data."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from yearclass.common.errors import InputError
from yearclass.common.options import overlaid
from yearclass.common.words import listed
from yearclass.formats.settings import Choices
from yearclass.front import renaming
from yearclass.front.plan import Plan
from yearclass.front.renaming import NewNames, is_of, only_in, same
from yearclass.methods import get_method
from yearclass.stock import Index, Stock


def restocked(plan: Plan, stock: Stock) -> Plan:
    """The plan with this stock. An index that is gone stays, switched off, so that every setting keeps its meaning."""
    reading, names = plan.reading, renaming.new_names(plan.reading.stock, stock)
    old = renaming.renamed_stock(reading.stock, names)
    gone = only_in(old, stock)
    whole = _with_switched_off(stock, old, gone) if gone else stock
    changes, warnings = _changes(plan.method, plan.options, old, whole, names)
    warnings = [*_on_indices(plan, old, whole, names), *warnings]
    by_method = dict(reading.options_by_method) | {reading.method: reading.options}
    for method in by_method.keys() - {plan.method}:  # These serve a later `with_method`.
        by_method[method] = {**by_method[method], **_changes(method, by_method[method], old, whole, names)[0]}
    by_method[plan.method] = {**by_method.get(plan.method, {}), **changes}
    idle = [name for name in plan.choices.priors if any(is_of(name, index.name) for index in gone)]
    if idle:
        warnings.append(f"The priors on {listed(idle)} are left out, because their index was removed.")
    if reading.files:
        differences = _differences(reading.stock, stock)
        warnings.insert(0, f"The data are not those of the input files: with_stock changed {differences}.")
    source = replace(
        reading,
        stock=whole,
        options=by_method[reading.method],
        options_by_method=by_method,
        warnings=(*warnings, *reading.warnings),
        spare=None,
    )
    choices, as_read = (_carried_over(one, changes, idle, names) for one in (plan.choices, plan.as_read))
    return replace(plan, source=source, choices=choices, as_read=as_read, given_stock=stock, method_is_default=False)


def _on_indices(plan: Plan, old: Stock, new: Stock, names: NewNames) -> list[str]:
    """Warnings about the indices that are renamed, new or in another order."""
    warnings = [f"The index '{a}' is now called '{b}', and keeps its settings and priors." for a, b in names.items()]
    if added := [f"'{index.name}'" for index in only_in(new, old)]:
        warnings.append(
            "These indices are new, so they take the default rules, and not those of an earlier index: "
            f"{listed(added)}."
        )
    if "fleet_sds" in plan.choices.bootstrap and [x.name for x in old.indices] != [x.name for x in new.indices]:
        order = listed(f"'{index.name}'" for index in new.indices)
        warnings.append(f"The bootstrap's fleet_sds stay as they are, and are now read in the order {order}.")
    return warnings


def _changes(
    name: str, options: Mapping[str, Any], old: Stock, new: Stock, names: NewNames
) -> tuple[dict[str, Any], list[str]]:
    """The settings that must change with the data, and warnings."""
    method = get_method(name)
    try:
        settings = method.settings.parse(overlaid(options))
    except InputError:  # They are incomplete as yet, and will be checked when they are needed.
        return {}, []
    changed, warnings = method.restocked(renaming.renamed_settings(settings, names), old, new)
    return {key: value for key, value in changed if value != getattr(settings, key)}, warnings


def _with_switched_off(stock: Stock, old: Stock, gone: list[Index]) -> Stock:
    """The old indices keep their order, on which lists of settings rely, and new ones follow."""
    off = {x.name: x.changed(active=False, zone=1, selectivity_at_age=None, weight_at_age=None) for x in gone}
    by_name = dict.fromkeys(index.name for index in old.indices) | off | {index.name: index for index in stock.indices}
    return stock.changed(indices=list(by_name.values()))


def _carried_over(choices: Choices, changed: Mapping[str, Any], idle: list[str], names: NewNames) -> Choices:
    """Without the `changed` settings and the `idle` priors, and with the new names in the other priors."""
    options = {name: value for name, value in choices.options.items() if name not in changed}
    priors = {renaming.renamed_parameter(name, names): x for name, x in choices.priors.items() if name not in idle}
    return replace(choices, options=options, priors=priors)


def _differences(old: Stock, new: Stock) -> str:
    if not same(old.years, new.years):
        return f"the years to {new.years[0]}-{new.years[-1]}"
    names = [field.name for field in fields(Stock) if not same(getattr(old, field.name), getattr(new, field.name))]
    return listed(names) or "nothing"
