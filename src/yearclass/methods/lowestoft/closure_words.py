"""Closed cells in sentences, and the warnings about them that need no fit."""

from yearclass.common.arrays import Booleans, Integers
from yearclass.common.words import listed
from yearclass.stock import Stock


def described(stock: Stock, closed: Booleans) -> str:
    """Such as `2008-2009 and 2012 at ages 7 and 8`."""
    runs: list[tuple[list[int], list[int]]] = []
    for year, row in zip(stock.years.tolist(), closed):
        ages = stock.ages[row].tolist()
        if runs and runs[-1][1] == ages:
            runs[-1][0].append(year)
        else:
            runs.append(([year], ages))
    phrases = []
    for years, ages in (run for run in runs if run[1]):
        span = f"{years[0]}-{years[-1]}" if len(years) > 1 else str(years[0])
        phrases.append(span if len(ages) == len(stock.ages) else f"{span} at {ages_in_words(ages)}")
    return listed(phrases, 5)


def ages_in_words(ages: list[int]) -> str:
    """Such as `age 3`, `ages 3 and 5` or `ages 3-7`."""
    if len(ages) > 2 and ages[-1] - ages[0] == len(ages) - 1:
        return f"ages {ages[0]}-{ages[-1]}"
    return f"age{'s' * (len(ages) > 1)} {listed(ages, 30)}"


def guessed_year_classes(year_classes: Integers) -> list[str]:
    """The warning for cohorts that have only closed cells, and that no fleet sees."""
    if not len(year_classes):
        return []
    return [
        f"The year classes {listed(year_classes)} lived only where the fishery was closed or nearly closed, and no "
        "index is used for them, so their numbers are little better than a guess."
    ]


def given_f_in_closure(stock: Stock, cells: Booleans, setting: str) -> list[str]:
    """The warning for a terminal F that the user gives in these cells, which have a token catch."""
    if not cells.any():
        return []
    return [
        f"The fishery is nearly closed in {described(stock, cells)}, where {setting} applies. The numbers there are "
        "about N = C / F, where C is the tiny (token) catch and F is your value. An F that suits an open fishery "
        "therefore makes the stock far too small, and any error in C gives the same relative error in N."
    ]
