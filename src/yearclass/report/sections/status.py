"""Stock status against the reference points."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from yearclass.common.arrays import Floats
from yearclass.projection.advice import Advice, quadrants
from yearclass.projection.ices.points import NAMES
from yearclass.report import looks
from yearclass.report.advice_to_report import AdviceToReport
from yearclass.report.fans import fan, fan_columns
from yearclass.report.looks import Look
from yearclass.report.numerals import chance
from yearclass.report.parts import YEARS, Axis, Chart, Item, Panel, Table
from yearclass.report.result_to_report import evenly, quantiles
from yearclass.stock.units import short_unit

_MOST_DOTS = 500
_REFERENCES = {"msy": "MSY", "max": "Fmax", "01": "F0.1", "90ymax": "90% of maximum yield per recruit"}
_REFERENCES |= {"75fmax": "75% of Fmax", "unfished": "F = 0"}


def items(reported: AdviceToReport) -> Iterator[Item]:
    """Status in the terms of the Kobe tables."""
    advice = reported.advice
    yield _kobe_plot(reported, advice)
    yield _key_points(reported, advice)
    yield _ratios(reported, advice)
    yield _all_points(reported, advice)


def past_draws(advice: Advice) -> xr.Dataset | None:
    """The history by draw. A fit's random futures share one past, so they say nothing of its uncertainty."""
    return None if advice.draws is None or advice.source == "fit" else advice.draws.history


def past_spread(advice: Advice, name: str, zone: int) -> tuple[Floats, Floats | None]:
    """A series of the history: the deterministic run's, and its `quantiles`."""
    draws = past_draws(advice)
    return advice.point.history[name].values[zone], None if draws is None else quantiles(draws[name].values[:, zone])


def ratio_label(advice: Advice, name: str) -> str:
    """`ssb_ratio` or `f_ratio` in words."""
    return f"SSB / SSB at {advice.basis}" if name == "ssb_ratio" else f"F / {advice.basis}"


def quadrant_shares(history: xr.Dataset, zone: int) -> dict[str, float]:
    """The share of a history's draws that end in each quadrant of the Kobe plot."""
    last = history.isel(zone=zone, year=-1)
    met = quadrants(last["ssb_ratio"].values, last["f_ratio"].values)
    low_f, high_ssb = met["p_not_overfishing"], met["p_not_overfished"]
    cases = {"green": met["p_green"], "overfishing": high_ssb & ~low_f, "overfished": low_f & ~high_ssb}
    return {name: float(np.mean(x)) for name, x in (cases | {"red": ~low_f & ~high_ssb}).items()}


def _kobe_plot(reported: AdviceToReport, advice: Advice) -> Chart:
    years, draws, panels, tables = reported.years, past_draws(advice), [], []
    labels = {name: ratio_label(advice, name) for name in ("ssb_ratio", "f_ratio")}
    for zone, where in reported.zones():
        spreads = [past_spread(advice, name, zone) for name in labels]
        x, y = (point if levels is None else levels[2] for point, levels in spreads)
        right, top = (
            1.15 * max(1.75, track.max(), 0 if levels is None else 1.15 * levels[4, -1])
            for track, (_, levels) in zip((x, y), spreads)
        )
        axes = (Axis(f"{label} (ratio)", limits=(0, end)) for label, end in zip(labels.values(), (right, top)))
        panel = Panel(f"{years[0]} to {years[-1]}{where}", next(axes), next(axes))
        _add_quadrants(panel, right, top, None if draws is None else quadrant_shares(draws, zone))
        if draws is not None:
            some = draws.isel(zone=zone, year=-1, draw=evenly(draws.sizes["draw"], _MOST_DOTS))
            panel.plot(some["ssb_ratio"], some["f_ratio"], Look(f"Draws in {years[-1]}", looks.BLUE, "dot", 2.8, 0.5))
        panel.plot(x, y, Look("Point estimate" if draws is None else "Median by year", looks.INK, size=1.1))
        panel.plot(x, y, looks.BASE.dot(3)).plot(x[0], y[0], Look(f"{years[0]}", looks.INK, "ring", 7))
        panels.append(panel.plot(x[-1], y[-1], looks.BASE.dot(9, f"{years[-1]}")))
        columns = {"Year": years, **dict(zip(labels.values(), (x, y)))}
        if draws is not None:
            columns["Chance of green"] = [*map(chance, advice.kobe(history=True)["p_green"].values[zone])]
        tables.append(Table.of("The track" + where, columns))
    caption = "Lower right is green: neither overfished nor overfishing. Upper left is red: both."
    caption += " Each draw has its own reference points; the most extreme are off the plot." * (draws is not None)
    caption += (" These are the reference points of the Kobe tables, and not those of ICES.") * reported.is_ices
    return Chart("kobe", "Kobe plot", caption, panels, tables, square=True)


def _add_quadrants(panel: Panel, right: float, top: float, shares: dict[str, float] | None) -> None:
    corners = {
        "green": (right, 0, "Green", looks.GREEN),
        "overfishing": (right, top, "Yellow", looks.YELLOW),
        "overfished": (0, 0, "Yellow", looks.YELLOW),
        "red": (0, top, "Red", looks.RED),
    }
    for name, (x, y, word, colour) in corners.items():
        panel.band([1, x], [1, 1], [y, y], Look("", colour, "area", opacity=0.3))
        panel.words(x, y, word if shares is None else f"{word} {chance(shares[name])}", looks.BASE)
    panel.across(1, looks.GUIDE).upright(1, looks.GUIDE)


def _ratios(reported: AdviceToReport, advice: Advice) -> Chart:
    years, panels, tables = reported.years, [], []
    for zone, where in reported.zones():
        for name in ("ssb_ratio", "f_ratio"):
            label, spread = ratio_label(advice, name), past_spread(advice, name, zone)
            y = Axis(f"{label} (ratio)", limits=_without_tail(*spread))
            panel = fan(Panel(label + where, YEARS, y), years, *spread)
            panels.append(panel.across(1, looks.REFERENCE.named("Reference")))
            tables.append(Table.of(f"{label}{where} (ratio)", {"Year": years, **fan_columns(*spread)}))
    caption = "F is apical F. Any recruitments that the projection replaces are replaced here too."
    caption += (" Where a plot cuts off an interval, the table gives it in full.") * any(
        panel.y.limits for panel in panels
    )
    return Chart("status", "Status over time", caption, panels, tables)


def _without_tail(point: Floats, levels: Floats | None) -> tuple[float, float] | None:
    """Limits for a ratio whose upper interval would flatten its median and the reference line."""
    if levels is None:
        return None
    top = 2 * max(1.0, float(point.max()), float(levels[2].max()))
    return (0, top) if levels[4].max() > 1.5 * top else None


def described(advice: Advice, name: str) -> str:
    """The name of a reference point in words, with its units."""
    weight, per_fish = short_unit(advice.biomass_unit), "units of a fish's weight"
    kinds = {
        "f_": ("Apical F", "per year"),
        "ssb_per_recruit_": ("SSB per recruit", per_fish),
        "ssb_": ("SSB", weight),
        "yield_": ("Yield", weight),
        "ypr_": ("Yield per recruit", per_fish),
        "spr_": ("Spawning potential", "ratio"),
    }
    if name == "msy" or name.startswith("f_current"):
        return f"MSY ({weight})" if name == "msy" else "Current apical F (per year)"
    prefix = next(prefix for prefix in kinds if name.startswith(prefix))
    (what, unit), point = kinds[prefix], name.removeprefix(prefix)
    point = advice.basis if point == "reference" else _REFERENCES.get(point, f"{point[3:]}% SPR")
    return f"{what} at {point} ({unit})"


def _points(reported: AdviceToReport, advice: Advice, names: list[str], title: str, folded: bool) -> Table:
    table = advice._reference_table().set_index(["name", "zone"])
    rows = [(name, zone, where) for zone, where in reported.zones() for name in names]
    table = table.loc[[(name, zone + 1) for name, zone, _ in rows]]
    columns = {
        "Reference point": [described(advice, name) + where for name, _, where in rows],
        "Point estimate": list(table["estimate"]),
    }
    if past_draws(advice) is not None:
        columns |= {"5%": list(table["q05"]), "Median": list(table["q50"]), "95%": list(table["q95"])}
    if table["flag"].any():
        columns["Flag"] = list(table["flag"])
    return Table.of(title, columns, folded=folded, half=not folded)


def key_point_names(advice: Advice) -> list[str]:
    """The reference points that are shown first."""
    names = ["f_reference", "ssb_reference", "f_current", "f_msy", "ssb_msy", "msy", "ssb_unfished"]
    if advice.basis.lower() == "fmsy":
        names = [name for name in names if not name.endswith("_msy")]
    return names


def _key_points(reported: AdviceToReport, advice: Advice) -> Table:
    title = "Reference points" + " of the Kobe tables" * reported.is_ices
    return _points(reported, advice, key_point_names(advice), title, folded=False)


def _all_points(reported: AdviceToReport, advice: Advice) -> Table:
    of_ices = {"breakpoint", *(name for name, _ in NAMES.values())}
    names = [name for name in map(str, advice.point.reference_points) if not name.endswith("_reference")]
    names = [name for name in names if name not in of_ices]
    return _points(reported, advice, names, "Every equilibrium reference point", folded=True)
