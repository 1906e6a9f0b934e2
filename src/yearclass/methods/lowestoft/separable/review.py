"""The diagnostics of separable VPA (user guide, section 8.3)."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from yearclass.methods.base import StockAndSettings
from yearclass.methods.lowestoft.fixed_point import FIXED_POINT, Limits, compare
from yearclass.methods.lowestoft.separable.iteration import values_of
from yearclass.methods.lowestoft.separable.point import SeparableRun, run
from yearclass.methods.lowestoft.settings import SeparableSettings
from yearclass.methods.lowestoft.tables import as_columns, tidy
from yearclass.model.description import Columns


def review(setup: StockAndSettings[SeparableSettings]) -> tuple[dict[str, Columns], list[str]]:
    """The tables of each pair of terminal F and terminal S, and in more detail those of the first."""
    stock, settings, limits = setup.stock, setup.settings, Limits.of(setup.settings)
    pairs = list(product(values_of(settings.terminal_f), values_of(settings.terminal_s)))
    grid = [run(replace(setup, settings=settings.changed(terminal_f=f, terminal_s=s)), limits) for f, s in pairs]
    first, end = grid[0], run(setup, FIXED_POINT)
    tables, warnings = compare(stock, first.stage.ending, first.estimate.state, end.stage.ending, end.estimate.state)
    parts = [_tables(setup, solution) for solution in grid]
    tables |= {
        name: {key: np.concatenate([x[name][key] for x in parts]) for key in parts[0][name]} for name in parts[0]
    }
    stage, ages = first.stage, stock.ages[: first.stage.cohorts.n_true]
    numbers, f = np.exp(stage.log_numbers()), stage.ratio_arrays.catches.with_closures(stage.pattern.f())
    f_residual = f - first.estimate.state["f"][0, :, : len(ages)]
    tables["separable_population"] = tidy(stock.years, ages, f=f, numbers=numbers, f_less_final_f=f_residual)
    if len(grid) > 1:
        warnings.append(
            f"The results are for terminal_f = {pairs[0][0]:g} and terminal_s = {pairs[0][1]:g}; the other pairs are "
            "in the table separable_runs."
        )
    return tables, warnings


def _tables(setup: StockAndSettings[SeparableSettings], solution: SeparableRun) -> dict[str, dict[str, Any]]:
    stage, ratios = solution.stage, solution.stage.ratio_arrays
    overall_f, selection, m, residuals = stage.pattern.overall_f, stage.pattern.selection, stage.m, stage.residuals()
    years, ages = setup.stock.years, setup.stock.ages[: len(selection)]
    first_f = overall_f[-1] * np.append(np.ones(len(ages) - 1), selection[-1]) * np.ones_like(m)
    by_year, by_age = (np.append(margin, np.nan) for margin in ratios.margins(residuals))
    summary = {
        "iterations": stage.ending.iterations,
        "converged": solution.estimate.converged,
        "initial_ssq": (ratios.residuals(first_f, m) ** 2).sum(),
        "final_ssq": (residuals**2).sum(),
        "catch_cv": stage.ratio_sd() / np.sqrt(2),
        "last_year_ssb": solution.estimate.state["ssb"][0, -1],
    }
    tables = {
        "separable_runs": as_columns([summary]),
        "separable_years": {
            "year": years, "overall_f": np.where(ratios.catches.open.any(axis=1), overall_f, np.nan),
            "weight": np.append(ratios.year_weights, np.nan),
            "mean_residual": by_year,
        },
        "separable_ages": {
            "age": ages, "selection": np.where(ratios.catches.open.any(axis=0), selection, np.nan),
            "weight": np.append(ratios.age_weights, np.nan),
            "mean_residual": by_age,
        },
        "separable_residuals": tidy(years[:-1], ages[:-1], residual=np.where(ratios.paired, residuals, np.nan)),
    }  # fmt: skip
    pair = {"terminal_f": overall_f[-1].round(12), "terminal_s": selection[-1].round(12)}
    return {
        name: {key: np.full(len(next(iter(table.values()))), value) for key, value in pair.items()} | dict(table)
        for name, table in tables.items()
    }
