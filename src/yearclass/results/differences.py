"""What differs between two runs, in words."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.common.words import listed
from yearclass.methods.base import VARIATIONS
from yearclass.methods.vpa2box.names import CURVE
from yearclass.results.run import AssessmentRun
from yearclass.stock import Index, Stock
from yearclass.stock.cells import runs as spans

type Cells = dict[tuple[int, int], float]
"""The values of a fleet, by year and first age."""

_TABLES = {
    "catch": "The catch",
    "stock_weight": "The stock weight",
    "catch_weight": "The catch weight",
    "maturity": "Maturity",
    "f_before_spawning": "The share of F before spawning",
    "m_before_spawning": "The share of M before spawning",
}
_INDEX_DETAILS = {
    "cv": "CVs",
    "sd": "standard deviations",
    "selectivity_at_age": "selectivity",
    "weight_at_age": "weights",
    "timing": "timing",
    "likelihood": "error distribution",
    "measure": "measure",
}
_TOLERANCE, _LONGEST_VALUE = 1e-6, 40
_NONE_FOUND = "No difference was found in the method, the data, the settings or the priors."


def from_the_first(runs: Mapping[str, AssessmentRun]) -> dict[str, list[str]]:
    """The differences of each later run from the first."""
    (_, base), *later = runs.items()
    return {name: differences(run, base) or [_NONE_FOUND] for name, run in later}


def differences(run: AssessmentRun, base: AssessmentRun) -> list[str]:
    """How a run's method, data, settings and priors differ from the base's, in the years and ages that both have."""
    ours, theirs = run.setup.stock, base.setup.stock
    found = [*_in_outline(run, base)]
    if len(ours.zones) == len(theirs.zones):
        found += _in_biology_and_catches(run, base)
    found += _in_indices(ours, theirs, in_detail=run.method == base.method, rescaled=_rescales(run) or _rescales(base))
    if ours.tags != theirs.tags:
        found.append(f"The tags differ: there are {len(ours.tags)} releases, against {len(theirs.tags)}.")
    shared = _shared_settings(run, base)
    found += _in_settings(*(x.setup.settings.model_dump(mode="json", include=shared) for x in (run, base)))
    if run.is_extended or base.is_extended:
        found += _in_extension(run, base)
    if run.summary["seed"] != base.summary["seed"]:
        found.append(f"The seed is {run.summary['seed']}, not {base.summary['seed']}.")
    if priors := [name for name in {**base.priors, **run.priors} if run.priors.get(name) != base.priors.get(name)]:
        found.append(f"The priors on {listed(priors)} differ.")
    if run.is_ensemble or base.is_ensemble:
        found.append(
            "For an ensemble, only the data and settings of the heaviest member (the one with most weight) are "
            "compared."
        )
    return found


def _in_extension(run: AssessmentRun, base: AssessmentRun) -> Iterator[str]:
    ours, theirs = (listed(x.summary.get("extension", ())) or "nothing" for x in (run, base))
    yield f"Its model is extended by {ours}, and the other by {theirs}."


def _in_outline(run: AssessmentRun, base: AssessmentRun) -> Iterator[str]:
    def outline(x: AssessmentRun) -> dict[str, object]:
        stock, kind = x.setup.stock, "replay" if x.is_replay else x.kind
        return {
            "The method is": x.method,
            "It is": "an ensemble" if x.is_ensemble else f"a {kind}",
            "The years are": f"{stock.years[0]}-{stock.years[-1]}",
            "The ages are": f"{stock.ages[0]}-{stock.ages[-1]}{'+' * stock.plus_group}",
            "The number of zones is": len(stock.zones),
            "The units are": f"{stock.number_unit} and {stock.biomass_unit}",
        }

    theirs = outline(base)
    yield from (f"{what} {value}, not {theirs[what]}." for what, value in outline(run).items() if value != theirs[what])


def _in_biology_and_catches(run: AssessmentRun, base: AssessmentRun) -> Iterator[str]:
    """Where the plus groups differ, so must their values, and they are left out."""
    ours, theirs = run.setup.stock, base.setup.stock
    years, ages = np.intersect1d(ours.years, theirs.years), np.intersect1d(ours.ages, theirs.ages)
    ages = ages if ours.ages[-1] == theirs.ages[-1] else ages[:-1]
    if not (len(years) and len(ages)):
        return

    def shared(table: Floats, stock: Stock) -> Floats:
        return table[:, years - stock.years[0]][..., ages - stock.ages[0]]

    def fitted_m(x: AssessmentRun) -> Floats:
        """The parameters' rules may fix or estimate another M than that of the data."""
        return shared(x.point["m"].transpose("zone", "year", "age").values, x.setup.stock)

    yield from _in_table("M", fitted_m(run), fitted_m(base), years, ages)
    for name, what in _TABLES.items():
        first, second = getattr(ours, name), getattr(theirs, name)
        if name == "catch_weight" and (first is None) != (second is None):
            yield f"Catch weights are {'not ' * (first is None)}given."
        elif first is not None:
            yield from _in_table(what, shared(first, ours), shared(second, theirs), years, ages)


def _in_table(what: str, ours: Floats, theirs: Floats, years: Integers, ages: Integers) -> Iterator[str]:
    unlike = ~np.isclose(ours, theirs, rtol=_TOLERANCE, atol=0, equal_nan=True)
    if not unlike.any():
        return
    in_years, at_ages = unlike.any(axis=(0, 2)), unlike.any(axis=(0, 1))
    when = "in every year" if in_years.all() else f"in {spans(years[in_years].tolist())}"
    where = "at every age" if at_ages.all() else f"at age{'s' * int(at_ages.sum() > 1)} {spans(ages[at_ages].tolist())}"
    yield f"{what} {_change(ours[unlike], theirs[unlike])} {where}, {when}."


def _change(ours: Floats, theirs: Floats) -> str:
    """The values themselves if there is one of each, or else their ratio."""
    if np.ptp(ours) == 0 and np.ptp(theirs) == 0:
        return f"is {ours[0]:.4g}, not {theirs[0]:.4g},"
    if not ((ours > 0) & (theirs > 0)).all():
        return "differs"
    lowest, highest = (f"{ratio:.4g}" for ratio in np.quantile(ours / theirs, [0, 1]))
    return f"is {lowest if lowest == highest else f'{lowest} to {highest}'} times as high"


def _rescales(run: AssessmentRun) -> bool:
    """Whether each index was divided by its mean, which changes with the years that are kept."""
    return bool(getattr(run.setup.settings, "scale_indices", False))


def _in_indices(ours: Stock, theirs: Stock, in_detail: bool, rescaled: bool) -> Iterator[str]:
    first, second = _values_by_fleet(ours), _values_by_fleet(theirs)
    if left_out := [repr(name) for name in second if name not in first]:
        yield f"It does not use {listed(left_out)}."
    if added := [repr(name) for name in first if name not in second]:
        yield f"It also uses {listed(added)}."
    same_cells = in_detail and np.array_equal(ours.ages, theirs.ages)
    pooled_from = np.inf if ours.ages[-1] == theirs.ages[-1] else min(ours.ages[-1], theirs.ages[-1])
    for name in (name for name in first if name in second):
        a, b = _below(pooled_from, first[name]), _below(pooled_from, second[name])
        years = _unlike_years(a, b, rescaled)
        if same_cells:
            years |= {year for year, _ in a.keys() ^ b.keys() if year in ours.years and year in theirs.years}
        if years:
            yield f"The values of '{name}' differ in {spans(sorted(years))}."
    others = {index.name: index for index in theirs.active_indices}
    for index in ours.active_indices if same_cells else ():
        if index.name in others and (details := _unlike_details(index, others[index.name])):
            yield f"The index '{index.name}' differs in its {listed(details)}."


def _unlike_years(ours: Cells, theirs: Cells, rescaled: bool) -> set[int]:
    """Those with another value. Series that were rescaled are first put on one scale."""
    shared, found = ours.keys() & theirs.keys(), set()
    for age in {age for _, age in shared}:
        years = np.array([year for year, own in shared if own == age])
        a, b = (np.array([values[year, age] for year in years]) for values in (ours, theirs))
        scale = np.median(a[b != 0] / b[b != 0]) if rescaled and b.any() else 1.0
        found.update(years[~np.isclose(a, scale * b, rtol=_TOLERANCE, atol=0)].tolist())
    return found


def _values_by_fleet(stock: Stock) -> dict[str, Cells]:
    """Some methods make each age of a fleet an index, which is undone here. A fleet without values is left out."""
    found: dict[str, Cells] = {}
    for index in stock.active_indices:
        cells = found.setdefault(re.sub(rf" age {index.first_age}$", "", index.name), {})
        for (row, column), value in np.ndenumerate(index.values if index.by_age else index.values[:, None]):
            if np.isfinite(value):
                cells[int(index.years[row]), index.first_age + column] = float(value)
    return {name: cells for name, cells in found.items() if cells}


def _below(age: float, cells: Cells) -> Cells:
    return {(year, own): value for (year, own), value in cells.items() if own < age}


def _unlike_details(ours: Index, theirs: Index) -> list[str]:
    ours, theirs = ours.select(np.isin(ours.years, theirs.years)), theirs.select(np.isin(theirs.years, ours.years))

    def alike(a: Any, b: Any) -> bool:
        if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
            return a.shape == b.shape and np.allclose(a, b, rtol=_TOLERANCE, atol=0, equal_nan=True)
        return type(a) is type(b) and bool(a == b)

    details = [words for name, words in _INDEX_DETAILS.items() if not alike(getattr(ours, name), getattr(theirs, name))]
    return details + ["ages"] * (not np.array_equal(ours.ages, theirs.ages))


def _shared_settings(run: AssessmentRun, base: AssessmentRun) -> set[str]:
    """Those that mean the same in both runs. Each method has its own default ages of mean F, which a warning tells."""
    kinds: list[Any] = type(run.setup.settings).mro()
    names = set(next(kind for kind in kinds if isinstance(base.setup.settings, kind)).model_fields)
    return names if run.method == base.method else names - {"f_mean_ages"}


def _in_settings(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> Iterator[str]:
    """Those that vary the data have been described by what they did to them."""
    for name, value in ours.items():
        if name in VARIATIONS or value == theirs[name]:
            continue
        if name == "parameters":
            if rules := _unlike_rules(ours, theirs):
                yield f"The rules of {listed(rules)} differ."
            continue
        texts = ["off" if x is None else json.dumps(x) for x in (value, theirs[name])]
        is_short = max(map(len, texts)) <= _LONGEST_VALUE
        yield f"The setting {name} is {texts[0]}, not {texts[1]}." if is_short else f"The setting {name} differs."


def _unlike_rules(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> list[str]:
    """The parameters of the stock-recruit curve count only where a penalty reads them."""
    first, second = ours["parameters"], theirs["parameters"]
    names = [name for name in first if name in second and _rule(first[name]) != _rule(second[name])]
    return [name for name in names if ours["stock_recruit_penalty"] or not name.startswith(CURVE)]


def _rule(rule: Mapping[str, Any]) -> dict[str, Any]:
    """Without the start of a search, which is no assumption."""
    return {key: value for key, value in rule.items() if (key, rule["rule"]) != ("value", "free")}
