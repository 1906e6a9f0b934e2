"""Cells of a stock's tables, named in a sentence."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from yearclass.common.arrays import Booleans
from yearclass.common.words import listed
from yearclass.stock.stock import Stock


def cells_in_words(stock: Stock, marked: Booleans) -> str:
    """The cells marked in any zone of a `[zone, year, age]` table, such as `1978-1979 at every age`."""
    return named_cells(stock.years.tolist(), stock.ages.tolist(), marked.any(axis=0))


def named_cells(years: Sequence[int], ages: Sequence[int], marked: Booleans) -> str:
    """The cells marked in a `[year, age]` table. Three or more years in a row with the same ages are named together."""
    phrases = []
    for pattern, group in groupby(zip(years, marked.tolist()), key=lambda row: row[1]):
        if not any(pattern):
            continue
        chosen = np.array(ages)[pattern].tolist()
        at = "every age" if all(pattern) else f"age{'s' * (len(chosen) > 1)} {runs(chosen)}"
        phrases.append(f"{runs([year for year, _ in group])} at {at}")
    if len(phrases) > 8:
        return f"{'; '.join(phrases[:8])}; and more, {marked.sum()} cells in all"
    return "; ".join(phrases)


def runs(labels: Sequence[int]) -> str:
    """Ascending years or ages, such as `1, 2 and 5-9`."""
    words: list[str] = []
    for _, group in groupby(enumerate(labels), key=lambda pair: pair[1] - pair[0]):
        run = [label for _, label in group]
        words += [f"{run[0]}-{run[-1]}"] if len(run) > 2 else map(str, run)
    return listed(words, 20)
