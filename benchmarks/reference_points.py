"""CPU time and memory of the ICES reference points from 1,000 draws: `python benchmarks/reference_points.py [FOLDER]`.

FOLDER holds a saved posterior of one zone. Without it, the example `simulated-cod` is sampled first.
"""

import sys
import time
import tracemalloc
from pathlib import Path

import yearclass as yc
from yearclass.projection.from_run import inputs_of
from yearclass.projection.ices.long_term import YEARS
from yearclass.projection.ices.points import find_ices_points
from yearclass.projection.options import ProjectionOptions
from yearclass.projection.projector import Projector

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "simulated-cod"
MOST_SECONDS = 5.0
MOST_GROWTH = 1.05
"""Of peak memory, with four times the years."""


def peak_megabytes(projector: Projector, years: int) -> float:
    """The most that the search holds at once."""
    tracemalloc.start()
    find_ices_points(projector, years)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> int:
    """Print the figures. The status is 1 if either is over its limit."""
    posterior = yc.load(sys.argv[1]) if sys.argv[1:] else yc.read(EXAMPLE).sample(draws=500, chains=2, jobs=1)
    inputs = inputs_of(posterior._run, ProjectionOptions(framework="ices"))
    find_ices_points(Projector(inputs, seed=0), years=50)  # The engine is compiled or loaded here.

    started = time.process_time()
    projector = Projector(inputs, seed=0)
    points = find_ices_points(projector)
    seconds = time.process_time() - started
    usual, longer = (peak_megabytes(projector, years) for years in (YEARS, 4 * YEARS))

    print(f"{inputs.draws - 1:,} draws of {len(inputs.ages)} ages, in {points.runs:,} runs")
    print(f"{seconds:.1f} CPU s for {YEARS} years; at most {MOST_SECONDS:g} are allowed")
    print(f"Peak memory: {usual:.0f} MB for {YEARS} years, and {longer:.0f} MB for {4 * YEARS}")
    return int(seconds > MOST_SECONDS or longer > MOST_GROWTH * usual)


if __name__ == "__main__":
    sys.exit(main())
