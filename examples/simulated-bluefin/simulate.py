"""Makes the tables in this folder: a stock like western Atlantic bluefin, 1970-99. No figure is a real observation.

Run `python simulate.py`. The truth has the F-ratio blocks and the last-year links of ADAPT's base case.
"""

from pathlib import Path

import numpy as np
import pandas as pd

YEARS, AGES = np.arange(1970, 2000), np.arange(1, 11)
TRUE_AGES = np.arange(1, 41)
"""The simulation follows fish inside the plus group, for its weight and for the index of ages 13 and over."""
M = 0.14
WEIGHT = 1.52e-5 * (382 * (1 - np.exp(-0.079 * (TRUE_AGES + 0.5 + 0.374)))) ** 3.05305  # kg at mid-year
ALPHA, BETA, RHO, SIGMA = 450_000, 45_000, 0.5, 0.4  # Beverton-Holt, in fish and tonnes
ADDITIONAL_SD = 0.25
SEED = 1

# Name: first year, first age, what it measures, time of year, kind of selectivity, and the selectivity from that age.
INDICES = {
    "Larvae": (1977, 8, "biomass", 0.5, "uniform", [1, 1, 1]),
    "Tagging": (1970, 1, "numbers", 0.0, "uniform", [1, 1, 1]),
    "Spawning longline": (1974, 10, "numbers", 0.0, "uniform", [1]),
    "Small sport": (1980, 2, "numbers", 0.5, "partial catches", [1, 0.8]),
    "Medium sport": (1985, 4, "numbers", 0.5, "partial catches", [1, 0.6]),
    "Large sport": (1983, 6, "numbers", 0.5, "partial catches", [0.5, 0.7, 0.9, 1, 1]),
    "Offshore longline": (1976, 2, "numbers", 0.0, "partial catches", [0.1, 0.3, 0.6, 0.9, 1, 1, 0.8, 0.6]),
    "Giants": (1981, 10, "numbers", 0.5, "13 and over", [1]),
}


def fishing_mortality(rng):
    """By year and age. Heavy fishing of the young and the old gives way to a lower, flatter F in 1982."""
    early = np.array([0.2, 0.55, 0.45, 0.15, 0.06, 0.04, 0.04, 0.06, 0.1])
    late = np.array([0.0318, 0.1, 0.1, 0.08, 0.08, 0.12, 0.12, 0.2, 0.2])
    f = np.where(YEARS[:, None] < 1982, early, late) * rng.lognormal(0, 0.15, (len(YEARS), 1))
    f[:12, 7:] *= np.linspace(0.7, 2.4, 12)[:, None]
    f[:-1] *= rng.lognormal(0, 0.2, f[:-1].shape)
    ratio = np.select([YEARS < 1974, YEARS < 1982], [1.0, 0.8], 1.14)
    return np.column_stack([f, ratio * f[:, -1]])


def population(f, rng):
    """Numbers on 1 January by year and true age, and mid-year SSB in tonnes."""
    z = M + f[:, np.minimum(TRUE_AGES, 10) - 1]
    numbers, ssb, deviation = np.zeros(z.shape), np.zeros(len(YEARS)), rng.normal(0, SIGMA)
    numbers[0] = 300_000 * np.exp(-0.24 * (TRUE_AGES - 1))
    for y in range(len(YEARS)):
        ssb[y] = (numbers[y] * np.exp(-z[y] / 2) * WEIGHT)[TRUE_AGES >= 8].sum() / 1000
        if y + 1 < len(YEARS):
            survivors = numbers[y] * np.exp(-z[y])
            deviation = RHO * deviation + np.sqrt(1 - RHO**2) * rng.normal(0, SIGMA)
            numbers[y + 1] = [ALPHA * ssb[y] / (BETA + ssb[y]) * np.exp(deviation), *survivors[:-1]]
            numbers[y + 1, -1] += survivors[-1]
    return numbers, ssb


def pooled(table):
    return np.column_stack([table[:, :9], table[:, 9:].sum(axis=1)])


def by_year(table):
    return pd.DataFrame(table, columns=[*AGES[:-1], "10+"]).assign(year=YEARS)[["year", *AGES[:-1], "10+"]]


def index_tables(numbers, weight, f, giants, rng, error):
    values, details, selectivities = [], [], []
    for name, (first_year, first_age, measure, time, kind, pattern) in INDICES.items():
        own, rows = slice(first_age - 1, first_age - 1 + len(pattern)), first_year <= YEARS
        selectivity = np.zeros(f.shape)
        selectivity[:, own] = giants[:, None] if kind == "13 and over" else pattern
        seen = (selectivity * numbers * np.exp(-time * (f + M)) * (weight if measure == "biomass" else 1)).sum(axis=1)
        cv = rng.uniform(0.15, 0.3, len(YEARS)).round(2)
        value = seen / seen[rows].mean() * rng.lognormal(0, error * np.sqrt(np.log1p(cv**2) + ADDITIONAL_SD**2))
        values.append(pd.DataFrame({"index": name, "year": YEARS, "value": value.round(3), "cv": cv})[rows])
        if kind == "partial catches":  # The fleet's share of the catch: at most a third, at any age.
            selectivity = selectivity / f / (3 * (selectivity / f).max(axis=1, keepdims=True))
        if kind != "uniform":
            selectivities.append(by_year(selectivity.round(4))[rows].assign(index=name).set_index("index"))
        held = "catch_share_pooled" if kind == "partial catches" else "given"
        details.append((name, first_age, own.stop, measure, time, time, held))
    columns = ["index", "first_age", "last_age", "measure", "start", "end", "selectivity"]
    return {
        "indices": pd.concat(values),
        "index_details": pd.DataFrame(details, columns=columns),
        "index_selectivity": pd.concat(selectivities).reset_index(),
    }


def simulate(seed=SEED, index_error=True):
    """The tables by name, and the true SSB and recruits."""
    rng = np.random.default_rng(seed)
    f = fishing_mortality(rng)
    at_true_age, ssb = population(f, rng)
    numbers = pooled(at_true_age)
    weight = pooled(at_true_age * WEIGHT) / numbers
    giants = at_true_age[:, TRUE_AGES >= 13].sum(axis=1) / numbers[:, -1]
    catch = numbers * f / (f + M) * -np.expm1(-f - M)
    tables = {"catch": by_year(catch.round().astype(int)), "stock_weight": by_year(weight.round(2))}
    truth = pd.DataFrame({"ssb": ssb, "recruits": numbers[:, 0]}, YEARS)
    return tables | index_tables(numbers, weight, f, giants, rng, index_error), truth


def write(tables, folder):
    for name, table in tables.items():
        table.to_csv(Path(folder) / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    tables, truth = simulate()
    write(tables, Path(__file__).parent)
    print(truth.round())
