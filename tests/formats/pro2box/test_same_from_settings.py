"""A projection in `[projection]` equals the same one in PRO-2BOX's files, for each option that both have."""

from dataclasses import replace

import numpy as np
import pytest
from projected_stocks import AGES, MATURITY, WEIGHT, M, simulated_run

from yearclass.formats import pro2box
from yearclass.projection.options import ProjectionOptions
from yearclass.projection.project import project

YEARS, REPLICATES, NO_TAC = 4, 5, 1e9
SHARE = np.linspace(0.9, 0.2, AGES)
DISCARDS, SIZE_LIMIT = [0.8, 0.4, 0.1, 0, 0, 0, 0], [0, 0.3, 1, 1, 1, 1.2, 1.2]


def fit(zones):
    run = simulated_run("fit", mixing="diffusion" if zones == 2 else "none", timing=(0.5, 0.5))
    stock = run.setup.stock.changed(biomass_divisor=1000.0)
    return replace(run, setup=replace(run.setup, stock=stock), point=run.point.assign(ssb=run.point["ssb"] / 1000))


def lines(rows):
    return "".join(" ".join(map(str, np.hstack([np.ravel(x).astype(object) for x in row]))) + "\n" for row in rows)


def by_year(value):
    return np.append(value, [np.ravel(value)[-1]] * YEARS)[:YEARS]


def from_files(folder, run, quotas, fleets=({},), multipliers=None, m_noise=0):
    """`quotas` has a TAC and a limit on F for each zone and fleet."""
    stock, zones = run.setup.stock, range(1, len(run.setup.stock.zones) + 1)
    each = [(z, i, fleet) for z in zones for i, fleet in enumerate(fleets, 1)]
    weights = [
        (z, i, w) for z in zones for i, w in enumerate([WEIGHT, *(x.get("weight", 1.1 * WEIGHT) for x in fleets)])
    ]

    def by_run(name):
        return [
            (r, z, a, run.point[name].sel(zone=z, age=a))
            for r in range(REPLICATES + 1)
            for z in zones
            for a in stock.ages
        ]

    def by_fleet(values):
        return [(z, i, year, values(z, y, fleet)) for z, i, fleet in each for y, year in enumerate(stock.years)]

    tacs, limits = ([(*cell, by_year(pair[k])) for cell, pair in quotas.items()] for k in (0, 1))
    files = {
        "quota": (0, [[1], *tacs, [-1], *limits, [-1]]),
        "n": (-1, by_run("numbers")),
        "f": (-1, by_run("f")),
        "weight": (0, [(z, i, year, w) for z, i, w in weights for year in stock.years]),
        "catch": (0, by_fleet(lambda z, y, fleet: stock.catch[z - 1, y] * np.array(fleet.get("share", 1)))),
        "m": (0, [(z, [M] * AGES) for z in zones]),
        "vulnerability": (0, [(z, i, fleet.get("vulnerability", [1] * AGES)) for z, i, fleet in each]),
        "curve": (0, [(z, 6, [0] * 5) for z in zones]),
        "transfer": (0, [(z, run.point["transfer"].sel(zone=z)) for z in zones]),
        "discards": (0, by_fleet(lambda z, y, fleet: fleet.get("discards", [0] * AGES))),
        "multipliers": (0, [(z, by_year((multipliers or {}).get(z, 1))) for z in zones]),
    }
    for name, (_, rows) in files.items():
        (folder / name).write_text(lines(rows))
    group = [[len(fleets)], [AGES], [MATURITY], *[[[1, 100, 0.2, 0, 1, 1e-5, 3, 6, 0]]] * (1 + len(fleets))]
    control = [[x] for x in (1, len(zones), REPLICATES, 80, -3, 0, 3, 0, 1, 2)]
    control += [(2000, 2024, 2024 + YEARS), (1, AGES, AGES), (2022, 2024), (2001, 2024, 2001, 2024), [1]]
    control += [*group * len(zones), *((kind, name) for name, (kind, _) in files.items()), (-9, "none"), (-9, "none")]
    (folder / "prj.ctl").write_text(lines([*control, [m_noise], (0, 0), (0.2, 0.3, 0.4), [1]]))
    return pro2box.project(pro2box.read(folder / "prj.ctl", ProjectionOptions(legacy=False)))


def from_settings(run, scenario, **settings):
    usual = {"years": YEARS, "replicates": REPLICATES, "replace_recruits": 0, "recruitment": "resample"}
    return project(run, ProjectionOptions.parse(usual | settings | {"scenarios": [scenario]}), seed=3)


def assert_same(ours, theirs):
    for name in ("ssb", "recruits", "f", "numbers", "landings", "shortfall", "ssb_ratio", "f_ratio"):
        for part in ("point", "draws"):
            found, wanted = (getattr(advice, part).future[name] for advice in (ours, theirs))
            np.testing.assert_allclose(found, wanted, rtol=1e-6, atol=1e-9, err_msg=name)
    for name, wanted in theirs.point.reference_points.items():
        np.testing.assert_allclose(ours.point.reference_points[name], wanted, rtol=1e-5, err_msg=name)


@pytest.mark.parametrize(
    ("east", "west", "quotas"),
    [
        ({"tac": [1.2, 1.5]}, {"tac": 0.4}, {(1, 1): ([1.2, 1.5], 3), (2, 1): (0.4, 3)}),
        ({"f": [0.3, "f0.1"]}, {"f": "current"}, {(1, 1): (NO_TAC, [0.3, -0.1]), (2, 1): (NO_TAC, -999)}),
        ({"tac": 3, "f": 0.2}, {"f": 0.1}, {(1, 1): (3, 0.2), (2, 1): (NO_TAC, 0.1)}),
    ],
)
def test_tacs_and_fs_by_zone(tmp_path, east, west, quotas):
    scenario = {"parts": [{"zone": "east", **east}, {"zone": 2, **west}]}
    assert_same(from_settings(fit(2), scenario), from_files(tmp_path, fit(2), quotas))


@pytest.mark.parametrize("zones", [1, 2])
def test_fleets_with_their_own_weights_discards_and_vulnerability(tmp_path, zones):
    fleets = [
        {"name": "seine", "share": list(SHARE), "discards": DISCARDS},
        {"name": "line", "share": list(1 - SHARE), "weight": list(1.3 * WEIGHT), "vulnerability": SIZE_LIMIT},
    ]
    parts = [{"zone": z + 1, "fleet": "seine", "tac": 0.5} for z in range(zones)] + [{"fleet": "line", "f": 0.15}]
    quotas = {(z + 1, i): pair for z in range(zones) for i, pair in ((1, (0.5, 3)), (2, (NO_TAC, 0.15)))}
    ours = from_settings(fit(zones), {"parts": parts}, fleets=fleets)
    assert_same(ours, from_files(tmp_path, fit(zones), quotas, fleets))
    np.testing.assert_allclose(ours.point.future["landings"].sel(fleet=1), 0.5)


@pytest.mark.parametrize(
    ("settings", "files"),
    [
        ({"discards": DISCARDS}, {"fleets": [{"discards": DISCARDS}]}),
        ({"vulnerability": SIZE_LIMIT}, {"fleets": [{"vulnerability": SIZE_LIMIT}]}),
        ({"recruitment_multipliers": [0.5, 2]}, {"multipliers": {1: [0.5, 2], 2: [0.5, 2]}}),
        ({"recruitment_multipliers": {"west": [1, 0.3]}}, {"multipliers": {2: [1, 0.3]}}),
        ({"m_noise": 0.4}, {"m_noise": 0.4}),
    ],
)
def test_each_assumption_agrees_and_matters(tmp_path, settings, files):
    scenario, quotas = {"parts": [{"zone": 1, "tac": 1}, {"zone": 2, "tac": 0.5}]}, {(1, 1): (1, 3), (2, 1): (0.5, 3)}
    ours = from_settings(fit(2), scenario, **settings)
    assert_same(ours, from_files(tmp_path, fit(2), quotas, **files))
    assert not np.allclose(ours.draws.future["ssb"], from_settings(fit(2), scenario).draws.future["ssb"], rtol=1e-3)


def test_a_settled_tac_is_an_interim_year_and_a_huge_one_only_lets_f_act(tmp_path):
    """As in ICCAT's files for eastern bluefin in 2017: an F code starts a year before the TAC gives way to it."""
    run = fit(1)
    from_files(tmp_path, run, {(1, 1): (0, 3)})
    huge = 30 * (run.setup.stock.catch[0] @ (1.1 * WEIGHT)).max() / 1000
    scenarios = [(0, 3), (1.5, 3), (huge, -0.1), (huge, -1)]
    rows = [row for tac, f in scenarios for row in ((1, 1, 0.9, 0.8, tac, tac), [-1], (1, 1, 3, f, f, f), [-1])]
    (tmp_path / "quota").write_text(lines([[len(scenarios)], *rows]))
    advice = pro2box.project(pro2box.read(tmp_path / "prj.ctl"))
    assert advice.scenarios == ("No catch", "TAC 1.5", "F0.1", "Fmax")
    options = advice.catch_options.set_index("basis")
    assert (options["year"] == 2027).all() and options.loc[["No catch", "TAC 1.5"], "catch"].tolist() == pytest.approx(
        [0, 1.5]
    )
    assert not any("shortfall" in warning for warning in advice.warnings)
    assert not advice.tables()["shortfall"]["estimate"].any()
