"""Do 90% intervals cover the truth? Fits simulated stocks, and prints the tables of docs/calibration.md.

    python benchmarks/calibration.py posterior --data clean --checkpoint calibration-checkpoint

Each stock has its own seed, so the results do not depend on the number of jobs, and a stopped study resumes. The
checkpoint does not know of changes to the models: empty it after one.
"""

import argparse
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any
from zlib import crc32

import numpy as np
import pandas as pd
from scipy import stats

import yearclass as yc
from yearclass.diagnostics.diagnose import diagnose
from yearclass.inference.bootstrap import bootstrap
from yearclass.inference.fit import fit
from yearclass.inference.options import SampleOptions
from yearclass.inference.sample import sample
from yearclass.inference.workers import Workers
from yearclass.methods import get_method

YEARS, AGES, TRANSFER, ASSUMED_M, PEELS = 15, 6, 0.05, 0.2, 5
LEVELS = {"low": 0.15, "high": 0.6}
DATA: dict[str, dict[str, Any]] = {
    "clean": {},
    "wrong M": {"natural_mortality": 0.3},
    "unreported catch": {"catch_reported": [1.0] * (YEARS - 5) + [0.7] * 5},
    "year effects": {"year_effect_sd": 0.3},
    "q trend": {"q_trend": 0.03},
}
"""What is true of the stocks. No model is told of it."""
CHAIN = {"chains": 1, "tune": 150, "draws": 250}
QUANTITIES = ("SSB", "F", "F/F40%")


@dataclass(frozen=True)
class Design:
    """A method, and what differs from the defaults."""

    method: str
    simulation: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)


_TRUE_TRANSFER = {
    f"transfer[zone {zone}, {age}]": {"rule": "fixed", "value": TRANSFER}
    for zone in (1, 2)
    for age in range(1, AGES + 1)
}
_DEFAULTS = {
    "vpa2box": Design("vpa2box"),
    "two-zones": Design("vpa2box", {"transfer": TRANSFER}, {"parameters": _TRUE_TRANSFER}),
    "adapt": Design("adapt"),
    "xsa": Design("xsa"),
    "tisvpa": Design("tisvpa", {"catch_sd": 0.15}),
}
DESIGNS = {
    **_DEFAULTS,
    **{
        f"{name}, realistic": Design(x.method, x.simulation, x.settings | {"uncertainty": "realistic"})
        for name, x in _DEFAULTS.items()
    },
    "state-space": Design("state-space"),
    "state-space, noisy catches": Design("state-space", {"catch_sd": 0.15}),
}
"""Designs whose names agree up to the comma have the same stocks."""


def _sizes(clean: int, faulty: int = 0) -> dict[str, int]:
    return dict.fromkeys(DATA, faulty) | {"clean": clean}


STOCKS = {
    "posterior": {
        "vpa2box": _sizes(200, 20) | {"q trend": 200},
        "two-zones": _sizes(100) | {"q trend": 100},
        "adapt": _sizes(200) | {"q trend": 200},
        "xsa": _sizes(60, 14),
        "tisvpa": _sizes(100) | {"q trend": 100},
        "vpa2box, realistic": _sizes(40, 14),
        "two-zones, realistic": _sizes(30),
        "adapt, realistic": _sizes(20),
        "xsa, realistic": _sizes(40),
        "tisvpa, realistic": _sizes(14),
        "state-space": _sizes(60),
        "state-space, noisy catches": _sizes(40, 14),
    },
    "bootstrap": {
        name: {"clean": stocks, "q trend": stocks}
        for name, stocks in {"vpa2box": 200, "two-zones": 100, "adapt": 200, "xsa": 200, "tisvpa": 100}.items()
    },
    "check": {"vpa2box": _sizes(30) | {"q trend": 10}},
}
"""How many stocks each study has, by design and data, over both levels of F."""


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


def assess(cell: tuple[str, str, str], number: int) -> dict[str, Any]:
    """One stock of a study, a design and a kind of data. Even numbers have the low F.

    `points` are the 5%, 50% and 95% points of the `QUANTITIES`, over the truth.
    """
    began, (study, name, data) = time.process_time(), cell
    design, level = DESIGNS[name], list(LEVELS)[number % 2]
    seed = crc32(f"{name.partition(',')[0]} {number}".encode())
    made = yc.simulate(years=YEARS, ages=AGES, f=LEVELS[level], seed=seed, **design.simulation, **DATA[data])
    stock, method = made.stock.changed(natural_mortality=ASSUMED_M), get_method(design.method)
    found: dict[str, Any] = {"level": level}
    try:
        run = fit(method, method.prepare(stock, method.settings.parse(design.settings)))
        if study == "bootstrap":
            # Of 19 replicates the extremes are the 5% and 95% points; of 39, the next ones in.
            options = method.bootstrap_options(replicates=39 if name == "vpa2box" else 19)
            run = bootstrap(run, options, seed=seed, workers=Workers(1))
        else:
            run = sample(
                run, SampleOptions.parse({**method.sample_defaults, **CHAIN}), {}, seed=seed, workers=Workers(1)
            )
            found |= {key: run.summary["sampler"][key] for key in ("divergences", "min_ess_bulk")}
        points = np.quantile(quantities(run.draws, stock), [0.05, 0.5, 0.95], axis=0, method="weibull")
        found["points"] = points / quantities(made.truth, made.stock)
        if study == "check":
            (check,) = diagnose(run, ["coverage"], peels=PEELS, seed=seed, workers=Workers(1))
            found |= {"passed": check.passed, "held": int((check.tables["coverage"]["outcome"] == "held").sum())}
    except yc.InputError as error:
        found["error"] = str(error)
    return found | {"seconds": time.process_time() - began}


def per_cent(hits: np.ndarray) -> str:
    """A share, and the range that chance allows it: Wilson's 95% interval, which holds near 0 and 100% too."""
    low, high = stats.binomtest(int(hits.sum()), len(hits)).proportion_ci(method="wilson")
    return f"{100 * hits.mean():.0f} ({100 * low:.0f}-{100 * high:.0f})"


def interval_columns(outcomes: Sequence[dict[str, Any]]) -> dict[str, str]:
    """Cover in per cent, and median relative widths. A stock without a result has an interval that covers nothing."""
    low, median, high = np.stack([x.get("points", np.full((3, 3), np.nan)) for x in outcomes], axis=1)
    covered, width = (low <= 1) & (high >= 1), np.nanmedian((high - low) / median, axis=0)
    levels = np.array([x["level"] for x in outcomes])
    return {
        "SSB cover": per_cent(covered[:, 0]),
        "At low / high F": " / ".join(f"{100 * covered[levels == level, 0].mean():.0f}" for level in LEVELS),
        "SSB width": f"{width[0]:.2f}",
        "SSB / truth": f"{np.nanmedian(median[:, 0]):.2f}",
        "F cover": f"{100 * covered[:, 1].mean():.0f}",
        "F width": f"{width[1]:.2f}",
        "F/F40% cover": f"{100 * covered[:, 2].mean():.0f}",
    }


def check_columns(outcomes: Sequence[dict[str, Any]]) -> dict[str, str]:
    """The number of stocks with each count of intervals that held, and the per cent that fail the check."""
    held = np.array([x.get("held", 0) for x in outcomes])
    counts = {f"{count} held": str((held == count).sum()) for count in range(PEELS, -1, -1)}
    return counts | {"Fail": per_cent(np.array([not x.get("passed") for x in outcomes]))}


def markdown(rows: Sequence[dict[str, str]]) -> str:
    """A table of rows that have the same headings."""
    lines: list[Iterable[str]] = [rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _health(outcomes: Sequence[dict[str, Any]]) -> str:
    each = pd.DataFrame(outcomes).reindex(columns=["seconds", "error", "divergences", "min_ess_bulk"])
    text = f"{each['seconds'].sum():.0f} CPU s, {each['error'].count()} stocks failed"
    if each["divergences"].count():
        text += f", {each['divergences'].mean() / CHAIN['draws']:.2%} of draws diverged"
        text += f", median least ESS {each['min_ess_bulk'].median():.0f}"
    return text


def main() -> None:
    """Run the cells that the command line chooses."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", choices=STOCKS, default="posterior")
    parser.add_argument("--methods", nargs="+", choices=DESIGNS, metavar="NAME", help=f"of: {'; '.join(DESIGNS)}")
    parser.add_argument("--data", nargs="+", choices=DATA, default=list(DATA))
    parser.add_argument("--share", type=float, default=1.0, help="a multiple of each published number of stocks")
    parser.add_argument("--stocks", type=int, help="this many in every cell, published or not")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--scheduler", help="the address of a Dask scheduler")
    parser.add_argument("--checkpoint", type=Path)
    options = parser.parse_args()
    workers, sizes = Workers(options.jobs, options.scheduler, options.checkpoint), STOCKS[options.study]
    columns, rows = check_columns if options.study == "check" else interval_columns, []
    for data, name in product(options.data, options.methods or sizes):
        if stocks := options.stocks or round(options.share * sizes.get(name, {}).get(data, 0)):
            outcomes = workers.map(assess, (options.study, name, data), list(range(stocks)), f"{name}, {data}")
            rows.append({"Data": data, "Model": name, "Stocks": str(stocks), **columns(outcomes)})
            print(f"{name}, {data}: {_health(outcomes)}", flush=True)
    if not rows:
        parser.error("the study has no stocks for those methods and data: give --stocks")
    print(f"\n{markdown(rows)}")


if __name__ == "__main__":
    main()
