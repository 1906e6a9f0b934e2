"""A control file and the files that it names, as a stock and the settings of the method VPA-2BOX."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from yearclass.common.errors import InputError
from yearclass.formats.reading import Reading
from yearclass.formats.text import find_file
from yearclass.formats.vpa2box import growth
from yearclass.formats.vpa2box.blocks import Ranges
from yearclass.formats.vpa2box.control import Control, read_control
from yearclass.formats.vpa2box.data import Zone, read_data
from yearclass.formats.vpa2box.parameters import Line, below_the_plus_group, file_order, read_lines, to_rules
from yearclass.formats.vpa2box.tags import read_tags
from yearclass.methods.vpa2box.names import in_zone, name_of
from yearclass.methods.vpa2box.rules import Rules, source_of
from yearclass.methods.vpa2box.tidy import SIZES
from yearclass.stock import Index, Stock
from yearclass.stock.units import ASSUMED_TONNES


@dataclass(frozen=True, eq=False)
class Files:
    """What was read, with the control file and each parameter's line as they were given."""

    reading: Reading
    control: Control
    lines: dict[str, Line]


def read(path: Path) -> Reading:
    """Read a control file and all that it names."""
    return read_files(path).reading


def read_files(path: Path) -> Files:
    """`read`, with what a stand-in for the program needs besides."""
    control, warnings = read_control(path), list[str]()
    files = {role: control.input_file(role) for role in ("data", "parameters")}
    ranges, zones = read_data(files["data"], control, warnings)
    stock, options = _stock(control, ranges, zones), control.options | _age_options(ranges, zones)
    tag_counts: list[int] = []
    if options.get("tag_likelihood"):
        files["tags"] = control.input_file("tags")
        tags, tag_counts = read_tags(files["tags"], stock, warnings)
        stock = stock.changed(tags=tags)
    if any(index.measure in SIZES for index in stock.active_indices):
        files["growth"] = find_file(path.parent, growth.FILE_NAME, files["data"])
        options["growth"] = growth.read_growth(files["growth"], stock)
    names = file_order(stock, ranges.plus, options["terminal"], options["concentrate_q"], tag_counts)
    lines = read_lines(files["parameters"], names)
    rules = to_rules(below_the_plus_group(lines, len(zones), ranges.plus), files["parameters"], warnings)
    _check_lines(stock, rules, lines, files["parameters"], options.get("concentrate_variance", False))
    stock = stock.changed(natural_mortality=_take_m(stock, ranges, rules))
    reading = Reading(
        stock=stock,
        method="vpa2box",
        files=(path, *files.values()),
        options=options | {"parameters": rules},
        bootstrap=_bootstrap(control, zones),
        legacy_for=("vpa2box",),
        warnings=tuple(warnings),
    )
    return Files(reading, control, lines)


def _stock(control: Control, ranges: Ranges, zones: list[Zone]) -> Stock:
    spawning = np.array([max(zone.spawning_month, 0) / 12 for zone in zones])[:, None, None]
    return Stock(
        name=control.title or control.path.stem,
        years=ranges.years,
        ages=ranges.ages,
        zones=tuple(zone.name for zone in zones),
        catch=np.array([zone.catch for zone in zones]),
        natural_mortality=np.zeros(1),
        stock_weight=np.array([zone.weights for zone in zones]),
        maturity=np.array([zone.maturity[None, : len(ranges.ages)] for zone in zones]),
        f_before_spawning=spawning,
        m_before_spawning=spawning,
        spawning_all_year=tuple(zone.spawning_month < 0 for zone in zones),
        indices=_named_apart(zones),
        biomass_divisor=1000.0,
        number_unit="fish",
        biomass_unit=ASSUMED_TONNES,
    )


def _named_apart(zones: list[Zone]) -> tuple[Index, ...]:
    """Titles need not differ in the file. Those that do not get their zone, and if need be their number."""
    indices = [(number, index) for zone in zones for number, index in enumerate(zone.indices, 1)]
    for suffix in ([" (zone {zone})"] if len(zones) > 1 else []) + [" ({zone}.{number})"]:
        names = [index.name for _, index in indices]
        indices = [
            (n, x.changed(name=x.name + suffix.format(zone=x.zone, number=n)) if names.count(x.name) > 1 else x)
            for n, x in indices
        ]
    return tuple(index for _, index in indices)


def _age_options(ranges: Ranges, zones: list[Zone]) -> dict[str, Any]:
    options: dict[str, Any] = {"last_age": ranges.plus} if ranges.plus < ranges.ages[-1] else {}
    if ranges.expanded > ranges.plus:
        inside = slice(ranges.plus - ranges.ages[0], ranges.expanded - ranges.ages[0] + 1)
        options["expanded_maturity"] = [zone.maturity[inside].tolist() for zone in zones]
    return options


def _check_lines(stock: Stock, rules: Rules, lines: dict[str, Line], path: Path, own_variances: bool) -> None:
    """Refuse here what the method would refuse, so that the error has its line."""
    scales = [name_of("variance_scale", index.name) for index in stock.active_indices]
    for name in rules:
        try:
            source = rules[source_of(name, rules)]
            if own_variances and name in scales and source.estimated:
                raise InputError(f"{name} is estimated, but weighting 999 already estimates each index's variance")
            if name.startswith(("f_ratio", "natural_mortality", "transfer")) and not source.estimated:
                value, zero_allowed = source.value or 0.0, not name.startswith("f_ratio")
                if value < 0 or (value == 0 and not zero_allowed):
                    raise InputError(
                        f"expected for {name} {'0 or more' if zero_allowed else 'more than 0'}, found {value:g}"
                    )
        except InputError as error:
            raise InputError(error.cause, path, lines[name].number) from None


def _take_m(stock: Stock, ranges: Ranges, rules: Rules) -> np.ndarray:
    """M belongs to the stock, where other methods find it too. A rule that fixes it is left without a value."""
    zones = len(stock.zones)
    names = [
        [in_zone("natural_mortality", z + 1, zones, min(age, ranges.plus)) for age in ranges.ages] for z in range(zones)
    ]
    m = np.array([[max(rules[source_of(name, rules)].value or 0.0, 0.0) for name in row] for row in names])
    for name in {name for row in names for name in row if rules[name].rule == "fixed"}:
        rules[name] = rules[name].changed(value=None)
    return m[:, None, :]


def _bootstrap(control: Control, zones: list[Zone]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    if any(zone.catch_error["distribution"] != "none" for zone in zones):
        options["catch_errors"] = [zone.catch_error for zone in zones]
    if control.replicates:
        options["kind"] = "parametric" if control.replicates < 0 else "nonparametric"
        options |= {"replicates": abs(control.replicates), "stine": control.stine}
    return options
