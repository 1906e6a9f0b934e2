"""Times the state-space model as whole processes with warm caches, and how its cost grows with the years.

python benchmarks/state_space.py INPUT

The targets are for North Sea cod in SAM's files. It fails if `fit` takes over 6 CPU s, or if the default `sample` takes
over 60, or has an R-hat over 1.01 or an effective sample size under 400.
"""

import sys
import tempfile
import time
from pathlib import Path

from processes import HEADER, yearclass

import yearclass as yc

FIT_SECONDS, SAMPLE_SECONDS, MOST_RHAT, LEAST_ESS = 6, 60, 1.01, 400
YEARS = (25, 50, 100, 200)


def meets_targets(source: Path) -> bool:
    """Print the table of whole processes."""
    with tempfile.TemporaryDirectory() as scratch:
        options = source.resolve(), "--method", "state-space", "--jobs", 1
        yearclass("sample", *options, "--draws", 10, "--chains", 1, cwd=Path(scratch))
        fit = yearclass("fit", *options[:3], cwd=Path(scratch))
        sample = yearclass("sample", *options, cwd=Path(scratch))
    sampler = sample.summary["sampler"]
    rhat, ess = sampler["max_rhat"], min(sampler["min_ess_bulk"], sampler["min_ess_tail"])
    note = f"R-hat {rhat:.3f}, least ESS {ess:.0f}, {sampler['divergences']} divergences"
    print(HEADER, fit.row("`fit`"), sample.row("`sample`", note), sep="\n")
    return fit.cpu <= FIT_SECONDS and sample.cpu <= SAMPLE_SECONDS and rhat <= MOST_RHAT and ess >= LEAST_ESS


def print_growth() -> None:
    """Simulated stocks of 8 ages, in this process. The first sample builds the graph that the others use."""
    print("\n| Years | Fit, CPU s | One chain of 499 draws, CPU s | Gradients a draw |\n|---|---|---|---|")
    yc.Assessment(yc.simulate(catch_sd=0.2).stock, "state-space").sample(draws=10, tune=10, chains=1, jobs=1)
    for years in YEARS:
        assessment = yc.Assessment(yc.simulate(years=years, catch_sd=0.2).stock, "state-space")
        began = time.process_time()
        assessment.fit()
        fitted = time.process_time()
        posterior = assessment.sample(draws=499, chains=1, jobs=1)
        fit, chain = fitted - began, time.process_time() - fitted - (fitted - began)
        print(f"| {years} | {fit:.1f} | {chain:.1f} | {float(posterior.idata.sample_stats['n_steps'].mean()):.0f} |")


if __name__ == "__main__":
    met = meets_targets(Path(sys.argv[1]))
    print_growth()
    sys.exit(not met)
