"""A plan for other data: what `Assessment.with_stock` keeps, and what has to change with the data."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from yearclass.common.errors import InputError
from yearclass.common.options import overlaid
from yearclass.common.words import listed
from yearclass.formats.settings import Choices
from yearclass.front.plan import Plan
from yearclass.methods import get_method
from yearclass.stock import Index, Stock


def restocked(plan: Plan, stock: Stock) -> Plan:
    """The plan with this stock. An index that is gone stays, switched off, so that every setting keeps its meaning."""
    reading, old = plan.reading, plan.reading.stock
    gone = [index for index in old.indices if index.name not in {new.name for new in stock.indices}]
    whole = _with_switched_off(stock, old, gone) if gone else stock
    changes, warnings = _changes(plan.method, plan.options, old, whole)
    by_method = dict(reading.options_by_method) | {reading.method: reading.options}
    for method in by_method.keys() - {plan.method}:  # These serve a later `with_method`.
        by_method[method] = {**by_method[method], **_changes(method, by_method[method], old, whole)[0]}
    by_method[plan.method] = {**by_method.get(plan.method, {}), **changes}
    idle = [name for name in plan.choices.priors if any(_is_of(name, index) for index in gone)]
    if idle:
        warnings.append(f"The priors on {listed(idle)} are left out with their index.")
    if reading.files:
        warnings.insert(0, f"The data are not those of the input files: with_stock changed {_differences(old, stock)}.")
    source = replace(
        reading,
        stock=whole,
        options=by_method[reading.method],
        options_by_method=by_method,
        warnings=(*warnings, *reading.warnings),
        spare=None,
    )
    choices, as_read = (_without(one, changes, idle) for one in (plan.choices, plan.as_read))
    return replace(plan, source=source, choices=choices, as_read=as_read, given_stock=stock, method_is_default=False)


def _changes(name: str, options: Mapping[str, Any], old: Stock, new: Stock) -> tuple[dict[str, Any], list[str]]:
    """The settings that must change with the data, and warnings."""
    method = get_method(name)
    try:
        settings = method.settings.parse(overlaid(options))
    except InputError:  # They are incomplete as yet, and will be checked when they are needed.
        return {}, []
    changed, warnings = method.restocked(settings, old, new)
    return {key: value for key, value in changed if value != getattr(settings, key)}, warnings


def _with_switched_off(stock: Stock, old: Stock, gone: list[Index]) -> Stock:
    """The old indices keep their order, on which lists of settings rely, and new ones follow."""
    off = {x.name: x.changed(active=False, zone=1, selectivity_at_age=None, weight_at_age=None) for x in gone}
    by_name = dict.fromkeys(index.name for index in old.indices) | off | {index.name: index for index in stock.indices}
    return stock.changed(indices=list(by_name.values()))


def _is_of(parameter: str, index: Index) -> bool:
    """Whether a name such as `q[Trawl, 2001]` or `catchability[Trawl age 2]` belongs to an index."""
    label = parameter.partition("[")[2].removesuffix("]")
    return label == index.name or label.startswith((f"{index.name},", f"{index.name} age "))


def _without(choices: Choices, settings: Mapping[str, Any], priors: list[str]) -> Choices:
    options = {name: value for name, value in choices.options.items() if name not in settings}
    return replace(choices, options=options, priors={k: x for k, x in choices.priors.items() if k not in priors})


def _differences(old: Stock, new: Stock) -> str:
    def same(first: Any, second: Any) -> bool:
        if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
            return np.array_equal(first, second, equal_nan=True)
        return type(first) is type(second) and bool(first == second)

    if not same(old.years, new.years):
        return f"the years to {new.years[0]}-{new.years[-1]}"
    names = [field.name for field in fields(Stock) if not same(getattr(old, field.name), getattr(new, field.name))]
    return listed(names) or "nothing"
