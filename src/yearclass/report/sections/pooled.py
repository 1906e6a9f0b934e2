"""Each member of pooled advice, beside the pool."""

from collections.abc import Iterator

import pandas as pd

from yearclass.report import looks
from yearclass.report.advice_to_report import AdviceToReport
from yearclass.report.numerals import chance, shortened
from yearclass.report.parts import Axis, Chart, Item, Panel, Table
from yearclass.report.sections.options import options_table
from yearclass.stock.units import short_unit

_POOL = "The pool"


def items(reported: AdviceToReport) -> Iterator[Item]:
    """Nothing, unless the advice is pooled."""
    advice, tables = reported.advice, reported.advice.further_tables
    if "members" not in tables or advice.headline is None:
        return
    members = tables["members"]
    columns = {
        "Member": [_POOL, *members["member"]],
        "Weight (share of 1)": [1.0, *members["weight"]],
        "Draws": [members["draws"].sum(), *members["draws"]],
        f"Advised catch in {advice.advice_year} ({short_unit(advice.biomass_unit)})": [
            advice.headline.catch,
            *members["catch"],
        ],
        "Basis": [advice.headline.basis, *members["basis"]],
    }
    yield Table.of("The advice of the pool, and of each member alone", columns)
    yield _green(reported)
    options = pd.concat([advice.catch_options.assign(member=_POOL), tables["member_catch_options"]])
    options = options.iloc[pd.factorize(options["basis"])[0].argsort(kind="stable")]
    for zone, where in reported.zones():
        yield options_table(reported, options[options["zone"] == zone + 1], f"Catch options, by member{where}")


def _green(reported: AdviceToReport) -> Chart:
    advice, panels, tables = reported.advice, [], []
    assert advice.highest_tac is not None
    year, places = advice.highest_tac.year, range(len(advice.scenarios))
    own = advice.further_tables["member_kobe"].query(f"year == {year}")
    for zone, where in reported.zones():
        by_member = own[own["zone"] == zone + 1].groupby("member", sort=False)["p_green"]
        chances = {str(name): values.to_numpy() for name, values in by_member}
        pool = advice.kobe_matrix(zone=zone + 1)[year].to_numpy()
        x = Axis("Chance of the green quadrant (%)", limits=(-3, 103))
        y = Axis("", limits=(len(places) - 0.4, -0.6), names=[shortened(label) for label in advice.scenarios])
        panel = Panel(f"In {year}{where}", x, y).plot(100 * pool, places, looks.Look(_POOL, looks.INK, "ring", 11))
        for look, values in zip(looks.distinct(list(chances)), chances.values()):
            panel.plot(100 * values, places, look.dot(6, look.label))
        panels.append(panel)
        cells = {name: [*map(chance, values)] for name, values in {_POOL: pool, **chances}.items()}
        tables.append(
            Table.of(f"Chance of the green quadrant in {year}{where}", {"Scenario": advice.scenarios, **cells})
        )
    return Chart("pool", "The green quadrant, by member", "Each member has its own reference points.", panels, tables)
