"""A stock and its settings as the problem of either model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from yearclass.methods.base import Setup
from yearclass.methods.problem import Problem, Tensors
from yearclass.methods.vpa2box.index_table import IndexCells, count_scale, input_errors, observed_rows, used_rows
from yearclass.methods.vpa2box.kinks import pinned, restarts, rivals
from yearclass.methods.vpa2box.layout import PARTS, Layout
from yearclass.methods.vpa2box.names import by_zone, tag_names
from yearclass.methods.vpa2box.population_table import penalty_data, population_data
from yearclass.methods.vpa2box.rules import Rules, source_of
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.methods.vpa2box.structure import Structure
from yearclass.methods.vpa2box.tag_table import tag_data
from yearclass.methods.vpa2box.uses import index_names, is_concentrated, uses, variance_floors, working_rules
from yearclass.stock import Index, Stock
from yearclass.terms.blocks import Block


def graph(structure: Structure, parameters: Tensors, data: Tensors) -> None:
    """Fill the current model."""
    from yearclass.methods.vpa2box.graph.model import assemble, declare

    declare(structure, assemble(structure, parameters, data), data)


def make_problem(
    setup: Setup[Vpa2boxSettings],
    rules: Rules | None = None,
    fitted: Mapping[str, float] | None = None,
    mean_m: Block | None = None,
) -> Problem:
    """The point model; or, given the posterior's `rules` and the `fitted` values, the posterior model."""
    stock, settings, point = setup.stock, setup.settings, fitted is None
    rules = rules or working_rules(stock, settings)
    layout = Layout(rules, uses(stock, settings, point), variance_floors(stock, settings, rules), fitted)
    cells = IndexCells(stock, settings)
    observations = _index_observations(stock)
    data = population_data(stock, settings) | penalty_data(stock, settings) | cells.data
    data |= _population_parameters(stock, settings, layout) | layout.prior_terms()
    coords: dict[str, Any] = {"zone": range(1, len(stock.zones) + 1), "year": stock.years, "age": stock.ages}
    families = _add_families(setup, layout, point, data, coords)
    if settings.tag_likelihood:
        observations = _add_tags(setup, layout, observations, data, coords)
    if "age_column" in data:
        coords["expanded_age"] = stock.ages[0] + np.arange(len(data["age_column"]))
    if settings.stock_recruit_penalty:
        coords["curve_parameter"] = ["alpha", "beta", "rho", "sigma"]
    if settings.student_t_df and not point:
        data["student_t_df"] = settings.student_t_df
    if mean_m is not None:
        data["input_mean_m"] = stock.natural_mortality.mean()
    data["constants"] = layout.constants
    curve = settings.stock_recruit_penalty
    structure = Structure(
        point=point,
        legacy=settings.legacy,
        mixing="none" if len(stock.zones) == 1 else "overlap" if settings.mixing == "overlap" else "diffusion",
        m_estimated="m_position" in data,
        m_scaled=mean_m is not None,
        expanded="age_column" in data,
        spawning_all_year=any(stock.spawning_all_year),
        families=families,
        measures=cells.measures - {"numbers", "biomass", "ssb"},
        selectivity_follows_f="pattern_allowed" in data,
        concentrate_q=settings.concentrate_q and point,
        concentrate_variance=settings.concentrate_variance,
        variance_scaling=settings.variance_scaling,
        student_t="student_t_df" in data,
        tags=settings.tag_likelihood,
        curve_errors=curve.errors if curve else None,
        concentrate_sigma=bool(curve and curve.concentrate_sigma and point),
    )
    problem = Problem(graph, structure, (*layout.blocks, *([mean_m] if mean_m else [])), data, coords, observations)
    if not point:
        return problem
    concentrated = sum(is_concentrated(x, settings) for x in stock.active_indices)
    return replace(
        problem,
        data=data | {"no_parts": np.zeros(len(PARTS))},
        coords=coords | {"part": PARTS},
        concentrated=concentrated,
        restarts=restarts,
        rivals=rivals,
        pinned=pinned,
    )


def _population_parameters(stock: Stock, settings: Vpa2boxSettings, layout: Layout) -> dict[str, Any]:
    names = by_zone(stock, settings)
    data = {f"{role}_position": layout.positions(names[role]) for role in ("terminal", "ratio", "transfer", "curve")}
    estimated = np.array([[source_of(name, layout.rules) in layout.estimated for name in row] for row in names["m"]])
    data["m_known"] = np.where(estimated[:, None], 0.0, stock.natural_mortality)
    if estimated.any():
        data["m_position"] = np.where(estimated, layout.positions(names["m"]), layout.constant(0.0))
    if len(stock.zones) == 1:
        data["transfer_position"] = np.full_like(data["transfer_position"], layout.constant(0.0))
    return data


def _index_observations(stock: Stock) -> dict[str, np.ndarray]:
    tables = []
    for index in stock.active_indices:
        rows = observed_rows(index)
        count = int(rows.sum())
        tables.append({
            "series": np.full(count, index.name),
            "kind": np.full(count, "index"),
            "zone": np.full(count, index.zone),
            "year": index.years[rows],
            "age": np.full(count, float(index.first_age) if index.first_age == index.last_age else np.nan),
            "observed": index.values[rows] * count_scale(index),
            "log_scale": np.full(count, index.likelihood == "lognormal"),
            "used": used_rows(index),
        })  # fmt: skip
    return _stacked(tables)


def _stacked(tables: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    tables = [table for table in tables if table]
    return {name: np.concatenate([table[name] for table in tables]) for name in (tables[0] if tables else ())}


def _add_families(
    setup: Setup[Vpa2boxSettings], layout: Layout, point: bool, data: dict[str, Any], coords: dict[str, Any]
) -> tuple[tuple[str, bool], ...]:
    """Add the rows of each likelihood, under its name."""
    by_family: dict[str, list[dict[str, np.ndarray]]] = {}
    first = 0
    for index in setup.stock.active_indices:
        tables = by_family.setdefault(index.likelihood, [])
        tables.append(_family_rows(index, setup.settings, layout, point, first, len(tables)))
        first += len(tables[-1]["rows"])
    families = []
    for family, tables in sorted(by_family.items()):
        columns = _stacked(tables)
        fitted = np.flatnonzero(columns["used"])
        observed = columns["observed"][fitted]
        columns |= {
            "fitted": fitted,
            "data": np.log(observed) if family == "lognormal" else observed,
            "count": np.bincount(columns["series"], columns["used"]),
        }
        data |= {f"{family}_{name}": column for name, column in columns.items()}
        coords[f"{family}_observation"] = columns["rows"][fitted]
        families.append((family, bool(columns["sd" if family == "lognormal" else "cv"].any())))
    if families:
        data["family_order"] = np.argsort(np.concatenate([data[f"{family}_rows"] for family, _ in families]))
    return tuple(families)


def _family_rows(
    index: Index, settings: Vpa2boxSettings, layout: Layout, point: bool, first: int, series: int
) -> dict[str, np.ndarray]:
    used, (cv, sd), scale = used_rows(index), input_errors(index, settings), count_scale(index)
    names = index_names(index, settings, point)
    positions = {
        f"{role}_position": np.broadcast_to(
            layout.positions(names[role]) if names[role] else layout.constant(1.0), len(used)
        )
        for role in names
    }
    return {
        "rows": first + np.arange(len(used)),
        "series": np.full(len(used), series),
        "observed": np.where(used, index.values[observed_rows(index)] * scale, 1.0),
        "used": used.astype(float),
        "cv": cv,
        "sd": sd,
        "count_scale": scale,
        "has_q": np.full(len(used), is_concentrated(index, settings)),
        **positions,
    }


def _add_tags(
    setup: Setup[Vpa2boxSettings],
    layout: Layout,
    observations: dict[str, np.ndarray],
    data: dict[str, Any],
    coords: dict[str, Any],
) -> dict[str, np.ndarray]:
    arrays, returns = tag_data(setup.stock, setup.settings)
    fitted = np.flatnonzero(returns["used"])
    counts = returns["observed"][fitted]
    data |= arrays | {f"{group}_position": layout.positions(names) for group, names in tag_names(setup.stock).items()}
    data |= {"tag_fitted": fitted, "tag_data": np.log(counts) if returns["log_scale"].all() else counts}
    coords["tag_observation"] = len(observations.get("observed", ())) + fitted
    coords |= {"release": [tag.name for tag in setup.stock.tags], "slot": range(arrays["tag_counts"].shape[1])}
    return _stacked([observations, returns])
