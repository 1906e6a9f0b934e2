"""Do 90% intervals cover the truth? Fits simulated stocks, and prints the tables of docs/calibration.md.

    python benchmarks/calibration.py --data clean --checkpoint calibration-checkpoint

Each stock has its own seed, so the results do not depend on the number of jobs, and a stopped study resumes. The
checkpoint does not know of changes to the models: empty it after one.
"""

import argparse
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zlib import crc32

import numpy as np
import pandas as pd

import yearclass as yc
from yearclass.inference.bootstrap import bootstrap
from yearclass.inference.fit import fit
from yearclass.inference.options import SampleOptions
from yearclass.inference.sample import sample
from yearclass.inference.workers import Workers
from yearclass.methods import get_method

YEARS, AGES, TRANSFER = 15, 6, 0.05
LEVELS = {"low": 0.15, "high": 0.6}
Q_TRENDS = {"clean": 0.0, "q trend": 0.03}
CHAIN = SampleOptions(chains=1, tune=150, draws=250)
QUANTITIES = ("SSB", "F", "F/F40%")


@dataclass(frozen=True)
class Design:
    """A method, its number of stocks over both levels of F, and what differs from the defaults.

    Of 19 bootstrap replicates the extremes are the 5% and 95% points; of 39, the next ones in.
    """

    method: str
    stocks: int
    replicates: int
    simulation: dict[str, Any]
    settings: dict[str, Any]


_TRUE_TRANSFER = {
    f"transfer[zone {zone}, {age}]": {"rule": "fixed", "value": TRANSFER}
    for zone in (1, 2)
    for age in range(1, AGES + 1)
}
DESIGNS = {
    "vpa2box": Design("vpa2box", 200, 39, {}, {}),
    "two-zones": Design("vpa2box", 100, 19, {"transfer": TRANSFER}, {"parameters": _TRUE_TRANSFER}),
    "adapt": Design("adapt", 200, 19, {}, {}),
    "xsa": Design("xsa", 200, 19, {}, {}),
    "tisvpa": Design("tisvpa", 100, 19, {"catch_sd": 0.15}, {}),
}


def f_at_40_percent(selectivity: np.ndarray, stock: yc.Stock) -> np.ndarray:
    """The multiple of each `selectivity[..., age]` that leaves 40% of unfished SSB per recruit, by bisection."""
    m, fecundity = stock.natural_mortality[0, -1], (stock.stock_weight * stock.maturity)[0, -1]

    def per_recruit(f: np.ndarray) -> np.ndarray:
        z = m + f[..., None] * selectivity
        alive = np.exp(z - z.cumsum(axis=-1))
        alive[..., -1] /= -np.expm1(-z[..., -1])
        return alive @ fecundity

    f = np.zeros(selectivity.shape[:-1])
    target = 0.4 * per_recruit(f)
    for step in 16 * 0.5 ** np.arange(30):
        f = np.where(per_recruit(f + step) > target, f + step, f)
    return f


def quantities(state: Any, stock: yc.Stock) -> np.ndarray:
    """`QUANTITIES` in the last year and first zone, along a last axis. The truth and each draw are treated alike.

    F is the mean over ages 2 to the last true age. F40% has the mean selectivity of the last three years.
    """
    f = state["f"].to_numpy()[..., 0, -3:, :]
    mean_f = f[..., 1:-1].mean(axis=-1)
    reference = f_at_40_percent(f.mean(axis=-2) / mean_f.mean(axis=-1)[..., None], stock)
    return np.stack([state["ssb"].to_numpy()[..., 0, -1], mean_f[..., -1], mean_f[..., -1] / reference], axis=-1)


def assess(cell: tuple[str, str], number: int) -> dict[str, Any]:
    """One stock's 5%, 50% and 95% points over the truth, by kind of interval. Even numbers have the low F."""
    began, (name, data) = time.process_time(), cell
    design, level, seed = DESIGNS[name], list(LEVELS)[number % 2], crc32(f"{name} {number}".encode())
    made = yc.simulate(years=YEARS, ages=AGES, f=LEVELS[level], q_trend=Q_TRENDS[data], seed=seed, **design.simulation)
    method, truth, found = get_method(design.method), quantities(made.truth, made.stock), {"level": level}
    try:
        run = fit(method, method.prepare(made.stock, method.settings.parse(design.settings)))
        posterior = sample(run, CHAIN, {}, seed=seed, workers=Workers(1))
        found |= {"posterior": _points(posterior.draws, made.stock) / truth}
        found |= {key: posterior.summary["sampler"][key] for key in ("divergences", "min_ess_bulk")}
        options = method.bootstrap_options(replicates=design.replicates)
        replicates = bootstrap(run, options, seed=seed, workers=Workers(1))
        found |= {"bootstrap": _points(replicates.draws, made.stock) / truth}
    except yc.InputError as error:
        found["error"] = str(error)
    return found | {"seconds": time.process_time() - began}


def _points(draws: Any, stock: yc.Stock) -> np.ndarray:
    return np.quantile(quantities(draws, stock), [0.05, 0.5, 0.95], axis=0, method="weibull")


def intervals(name: str, data: str, outcomes: list[dict[str, Any]]) -> pd.DataFrame:
    """A row for each interval. A stock without a result has one that covers nothing."""
    rows = [
        (name, data, outcome["level"], kind, quantity, low <= 1 <= high, (high - low) / median, median)
        for outcome in outcomes
        for kind in ("posterior", "bootstrap")
        for quantity, (low, median, high) in zip(QUANTITIES, outcome.get(kind, np.full((3, 3), np.nan)).T)
    ]
    return pd.DataFrame(rows, columns=["method", "data", "level", "kind", "quantity", "covered", "width", "median"])


def markdown(table: pd.DataFrame) -> str:
    """Coverage in per cent and median relative width, the posterior's before the bootstrap's."""
    heads = ["Method", "F", "Stocks", *(f"{q} {x}" for q in QUANTITIES for x in ("cover", "width")), "SSB / truth"]
    lines = [heads, ["---"] * len(heads)]
    for name, own in table.groupby("method", sort=False):
        for level, rows in [*own.groupby("level", sort=False), ("both", own)]:
            groups = rows.groupby(["quantity", "kind"], sort=False)
            cover, width, median = 100 * groups["covered"].mean(), groups["width"].median(), groups["median"].median()
            pairs = [(x[q], form) for q in QUANTITIES for x, form in ((cover, ".0f"), (width, ".2f"))]
            cells = [
                f"{x['posterior']:{form}} / {x['bootstrap']:{form}}" for x, form in [*pairs, (median["SSB"], ".2f")]
            ]
            lines.append([name, level, str(groups.size().iloc[0]), *cells])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def main() -> None:
    """Run the cells that the command line chooses."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    parser.add_argument("--data", nargs="+", choices=Q_TRENDS, default=list(Q_TRENDS))
    parser.add_argument("--share", type=float, default=1.0, help="a multiple of each method's number of stocks")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--scheduler", help="the address of a Dask scheduler")
    parser.add_argument("--checkpoint", type=Path)
    options = parser.parse_args()
    workers = Workers(options.jobs, options.scheduler, options.checkpoint)
    for data in options.data:
        tables = []
        for name in options.methods:
            numbers = list(range(round(options.share * DESIGNS[name].stocks)))
            outcomes = workers.map(assess, (name, data), numbers, f"{name}, {data}")
            tables.append(intervals(name, data, outcomes))
            each = pd.DataFrame(outcomes).reindex(columns=["seconds", "error", "divergences", "min_ess_bulk"])
            print(
                f"{name}, {data}: {each['seconds'].sum():.0f} CPU s, {each['error'].count()} stocks failed, "
                f"{each['divergences'].mean() / CHAIN.draws:.2%} of draws diverged, "
                f"median least ESS {each['min_ess_bulk'].median():.0f}",
                flush=True,
            )
        print(f"\n{markdown(pd.concat(tables))}\n", flush=True)


if __name__ == "__main__":
    main()
