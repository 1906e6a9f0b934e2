"""The parameter file, and the estimates file, which has the same layout."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from yearclass.common.errors import InputError
from yearclass.formats.fortran import ListFile
from yearclass.methods.base import StockAndSettings
from yearclass.methods.vpa2box.faults import differs
from yearclass.methods.vpa2box.names import CURVE, TAG_GROUPS, in_zone, name_of, split_name, terminal_group
from yearclass.methods.vpa2box.settings import Parameter
from yearclass.stock import Stock

SPARE = "recruit_spare"
"""The third stock-recruit parameter, which has a line in the file and no meaning."""
_METHODS = {0: "fixed", 1: "free", 2: "prior", 3: "walk", 4: "deviation", 0.3: "prior", 0.1: "walk", 0.2: "deviation"}
_AS_PREVIOUS = -0.1
MULTIPLE_BELOW = 10


@dataclass(frozen=True)
class Line:
    """One parameter's specification. For a fixed last-year parameter below 10, `sd` is the reference age."""

    lower: float
    value: float
    upper: float
    method: float
    sd: float
    number: int


def file_order(stock: Stock, plus: int, terminal: str, concentrate_q: bool, tag_counts: Sequence[int]) -> list[str]:
    """The name of each parameter in turn."""
    zones, years, ages, names = len(stock.zones), stock.years.tolist(), range(stock.ages[0], plus + 1), []
    for zone in range(1, zones + 1):
        labelled = (
            (terminal_group(terminal), ages[:-1]),
            ("f_ratio", years),
            ("natural_mortality", ages),
            ("transfer", ages),
        )
        names += [in_zone(group, zone, zones, label) for group, labels in labelled for label in labels]
        names += [in_zone(group, zone, zones) for group in (*CURVE[:2], SPARE, *CURVE[2:])]
        indices = [index.name for index in stock.indices if index.zone == zone]
        names += [name_of("variance_scale", index) for index in indices]
        names += [] if concentrate_q else [name_of("q", index, year) for index in indices for year in years]
    return names + [name_of(group, n + 1) for group, count in zip(TAG_GROUPS, tag_counts) for n in range(count)]


def setup_order(setup: StockAndSettings[Any]) -> list[str]:
    """`file_order` for a setup of the method VPA-2BOX."""
    settings = setup.settings
    groups = Counter(split_name(name)[0] for name in settings.parameters)
    tag_counts = [groups[group] for group in TAG_GROUPS]
    return file_order(setup.stock, int(setup.stock.ages[-1]), settings.terminal, settings.concentrate_q, tag_counts)


def read_lines(path: Path, names: Sequence[str]) -> dict[str, Line]:
    """The specification of each name. The file must have exactly as many."""
    file = ListFile(path, ends="@")
    lines: list[Line] = []
    while not file.finished:
        repeated = file.peek().lstrip().startswith("$")
        record = file.record(
            f"parameter {len(lines) + 1}" + (f" ({names[len(lines)]})" if len(lines) < len(names) else ""), "$"
        )
        if (count := record.integer("the number of repeats") if repeated else 1) < 0:
            raise record.error(f"expected 0 or more repeats, found {count}")
        if len(lines) + count > len(names):
            raise record.error(
                f"too many parameters: expected {_counted(names)}, found {len(lines) + count} by this line"
            )
        lower, value, upper, method, sd = record.row(5, "the lower bound, value, upper bound, method and sd")
        lines += [Line(lower, value, upper, round(method, 3), sd, record.line)] * count
    if len(lines) < len(names):
        raise InputError(f"too few parameters: expected {_counted(names)}, found {len(lines)}", path, file.last_line)
    return dict(zip(names, lines))


def _counted(names: Sequence[str]) -> str:
    groups = Counter("stock-recruit" if name.startswith("recruit_") else split_name(name)[0] for name in names)
    return f"{len(names)} ({', '.join(f'{count} {group}' for group, count in groups.items())})"


def read_estimates(path: Path, setup: StockAndSettings[Any]) -> dict[str, float]:
    """Every parameter's value in an estimates file, by name."""
    return {name: line.value for name, line in read_lines(path, setup_order(setup)).items()}


def is_multiple(name: str, line: Line) -> bool:
    """Whether a line gives a last-year F as a multiple of that at another age."""
    return split_name(name)[0] in ("terminal_f", "survivors") and line.method == 0 and line.value < MULTIPLE_BELOW


def below_the_plus_group(lines: dict[str, Line], zones: int, plus: int) -> dict[str, Line]:
    """A multiple of the plus group's F is one of the F below it, where the F-ratio is one fixed number."""
    lines = dict(lines)
    for zone in range(1, zones + 1):
        own = {name: x for name, x in lines.items() if zones == 1 or split_name(name)[1].startswith(f"zone {zone},")}
        ratios = {x.value if x.method == 0 else 0 for name, x in own.items() if name.startswith("f_ratio")}
        if len(ratios) > 1 or (ratio := ratios.pop()) <= 0:
            continue
        for name, x in own.items():
            if is_multiple(name, x) and int(x.sd) == plus and x.value * ratio < MULTIPLE_BELOW:
                lines[name] = replace(x, value=x.value * ratio, sd=plus - 1)
    return lines


def to_rules(lines: dict[str, Line], path: Path | None, warnings: list[str]) -> dict[str, Parameter]:
    """The rule of each parameter, with every link turned into a name."""
    names, rules = list(lines), {}
    estimated = anchor = None
    for position, (name, line) in enumerate(lines.items()):
        try:
            rule = _rule(name, line, names, position, estimated, anchor)
            if (other := rule.get("of")) and split_name(other)[0] == SPARE:
                rule |= {
                    "rule": "fixed" if rule["rule"] == "same" else "prior",
                    "of": None,
                    "value": lines[other].value,
                }
            rules[name] = Parameter.parse(rule)
        except InputError as error:
            raise InputError(f"parameter {position + 1} ({name}): {error.cause}", path, line.number) from None
        if rules[name].estimated:
            estimated = name
            if not line.lower <= line.value <= line.upper:
                warnings.append(f"The start of {name}, {line.value:g}, is outside its bounds, and is moved inside.")
        anchor = anchor if _METHODS.get(line.method) == "deviation" else name
    last_ratio = next(i for i, name in enumerate(names) if name.startswith("natural_mortality"))
    if any(-line.method >= last_ratio for line in lines.values()):
        warnings.append(
            differs("in a retrospective peel it does not renumber the -n links", "links keep their targets")
        )
    return {name: rule for name, rule in rules.items() if split_name(name)[0] != SPARE}


def _rule(
    name: str, line: Line, names: list[str], position: int, estimated: str | None, anchor: str | None
) -> dict[str, Any]:
    if line.method == _AS_PREVIOUS:
        if estimated is None:
            raise InputError("method -0.1 copies the last estimated parameter, but none comes before")
        return {"rule": "same", "of": estimated}
    if line.method < 0 and line.method == int(line.method):
        if -line.method > len(names) or -line.method == position + 1:
            raise InputError(f"expected a link to another of the {len(names)} parameters, found {line.method:g}")
        return {"rule": "same", "of": names[int(-line.method) - 1]}
    if (method := _METHODS.get(line.method)) is None:
        raise InputError(f"expected a method of 0 to 4, 0.1 to 0.3, -0.1 or -n, found {line.method:g}")
    rule = {"rule": method, "value": line.value, "lower": line.lower, "upper": line.upper}
    group, label = split_name(name)
    if is_multiple(name, line):
        other = name_of(group, *label.split(", ")[:-1], int(line.sd))
        if other not in names or other == name:
            raise InputError(
                f"expected as its reference age another age below the plus group, found {line.sd:g}; the plus group "
                "is allowed only for younger ages, and only where the F-ratio is fixed at one value"
            )
        return rule | {"rule": "multiple", "of": other}
    if method in ("walk", "deviation"):
        if position == 0:
            raise InputError(f"method {line.method:g} deviates from an earlier parameter, but this is the first")
        return rule | {"rule": "near", "of": names[position - 1] if method == "walk" else anchor, "sd": line.sd}
    return rule | {"sd": line.sd} if method == "prior" else rule
