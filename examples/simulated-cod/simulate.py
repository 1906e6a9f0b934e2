"""Write the Lowestoft files of a simulated cod-like stock, and its true history: python simulate.py [FOLDER]."""

import sys
from pathlib import Path

import numpy as np

from yearclass.formats import lowestoft
from yearclass.stock import Index, Stock

YEARS, AGES = np.arange(1999, 2024), np.arange(1, 10)
M = np.array([0.5, 0.3, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2, 0.2])
WEIGHT = np.array([0.3, 0.9, 2.0, 3.6, 5.3, 7.0, 8.5, 9.8, 11.5])
MATURITY = np.array([0.0, 0.15, 0.55, 0.9, 1, 1, 1, 1, 1])
SELECTION = np.array([0.12, 0.55, 0.9, 1, 1, 1, 1, 1, 1])


def simulate(seed: int, noise: float = 1.0) -> tuple[Stock, np.ndarray, np.ndarray]:
    """The data, and the true N and F. `noise` scales the errors of the indices; catches are exact."""
    rng = np.random.default_rng(seed)
    effort = np.interp(YEARS, [1999, 2008, 2016, 2023], [0.45, 0.75, 0.45, 0.4]) * rng.lognormal(0, 0.08, len(YEARS))
    f = np.outer(effort, SELECTION)
    z = f + M
    numbers = np.empty_like(f)
    numbers[:, 0] = 60_000 * rng.lognormal(0, 0.5, len(YEARS))
    numbers[0, 1:] = 60_000 * np.exp(-z[0, :-1].cumsum())
    numbers[0, -1] /= -np.expm1(-z[0, -1])
    for year in range(1, len(YEARS)):
        survivors = numbers[year - 1] * np.exp(-z[year - 1])
        numbers[year, 1:] = survivors[:-1]
        numbers[year, -1] += survivors[-1]

    def fleet(name: str, first_year: int, catchability: list[float], timing: tuple[float, float], sd: float) -> Index:
        (start, end), cells = timing, np.ix_(first_year <= YEARS, np.arange(len(catchability)))
        present = (np.exp(-start * z) - np.exp(-end * z)) / ((end - start) * z)
        values = catchability * (numbers * present)[cells]
        values *= rng.lognormal(0, noise * sd, values.shape)
        return Index(name, YEARS[first_year <= YEARS], values, first_age=1, last_age=len(catchability), timing=timing)

    catch = numbers * f / z * -np.expm1(-z)
    indices = (
        fleet("Spring survey", 2004, [0.002, 0.004, 0.005, 0.005, 0.005, 0.005, 0.005, 0.005], (0.1, 0.2), 0.3),
        fleet("Autumn survey", 2009, [0.003, 0.003, 0.002, 0.002, 0.002], (0.75, 0.85), 0.35),
    )
    stock = Stock(
        name="Simulated cod", years=YEARS, ages=AGES, catch=catch, natural_mortality=M, stock_weight=WEIGHT,
        catch_weight=WEIGHT, maturity=MATURITY, landings=catch @ WEIGHT, indices=indices,
    )  # fmt: skip
    return stock, numbers, f


def main(folder: Path) -> None:
    """Write the files, with the data rounded as they would be reported."""
    stock, numbers, f = simulate(seed=1)
    indices = [index.changed(values=index.values.round(3)) for index in stock.indices]
    lowestoft.write(stock.changed(catch=stock.catch.round(2), landings=stock.landings.round(), indices=indices), folder)
    truth = np.column_stack([YEARS, numbers[:, 0], numbers @ (WEIGHT * MATURITY), f[:, 2:7].mean(axis=1)])
    np.savetxt(folder / "truth.csv", truth, "%.6g", ",", header="year,recruits,ssb,f_mean", comments="")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
