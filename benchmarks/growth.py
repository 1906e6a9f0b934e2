"""How the cost of an effective draw grows with ten times the indices or the years, in each method that uses indices.

    python benchmarks/growth.py [METHOD ...]

It fails if the cost grows more than 12 times.
"""

import sys
import time

import numpy as np

import yearclass as yc

METHODS = ("vpa2box", "adapt", "xsa", "laurec-shepherd", "hybrid", "tisvpa", "state-space")
WITH_CATCH_ERROR = ("tisvpa", "state-space")
YEARS, AGES, INDEX_SD, MOST_GROWTH = 15, 6, 0.25, 12


def simulated(method: str, years: int = YEARS, copies: int = 1) -> yc.Stock:
    """A stock with `copies` of each of its two surveys. Every copy has its own errors."""
    catch_sd = 0.15 if method in WITH_CATCH_ERROR else 0.0
    stock = yc.simulate(years=years, ages=AGES, index_sd=0.0, catch_sd=catch_sd).stock
    rng = np.random.default_rng(0)
    surveys = [
        index.changed(name=f"{index.name} {copy}", values=index.values * rng.lognormal(0, INDEX_SD, index.values.shape))
        for index in stock.indices
        for copy in range(copies)
    ]
    return stock.changed(indices=surveys)


def cost(stock: yc.Stock, method: str) -> float:
    """The CPU milliseconds of fitting and sampling, over the least effective sample size."""
    began = time.process_time()
    posterior = yc.Assessment(stock, method).sample(chains=1, jobs=1, seed=1)
    return 1000 * (time.process_time() - began) / posterior.summary["sampler"]["min_ess_bulk"]


def main() -> None:
    """Print the table. The first sample of a method builds the graph that the others use."""
    print("| Method | CPU ms an effective draw | Ten times the indices | Ten times the years |\n|---|---|---|---|")
    worst = 0.0
    for method in sys.argv[1:] or METHODS:
        yc.Assessment(simulated(method), method).sample(draws=10, tune=10, chains=1, jobs=1)
        base = cost(simulated(method), method)
        indices = cost(simulated(method, copies=10), method) / base
        years = cost(simulated(method, years=10 * YEARS), method) / base
        print(f"| `{method}` | {base:.1f} | {indices:.1f} times | {years:.1f} times |", flush=True)
        worst = max(worst, indices, years)
    sys.exit(worst > MOST_GROWTH)


if __name__ == "__main__":
    main()
