"""Work out the simplest formulas of a workbook, to tell whether a saved 0 can be their value."""

import operator
import re
from collections.abc import Callable

from yearclass.stock.tabular.spelling import is_stored_number

type Lookup = Callable[[str | None, str], object]
"""The saved value at an address, on the sheet of this name or else on the formula's own."""

_TOKEN = re.compile(
    r"(?:(?:'(?P<quoted>[^']+)'|(?P<sheet>\w+))!)?(?P<address>\$?[A-Z]{1,3}\$?[1-9]\d*)"
    r"|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|\S"
)
_SUMS, _PRODUCTS = {"+": operator.add, "-": operator.sub}, {"*": operator.mul, "/": operator.truediv}
_LONGEST = 200
_CANCELLATION = 1e-12
"""Excel saves 0 for a difference that is only rounding."""


def is_not_zero(formula: str, lookup: Lookup) -> bool:
    """Whether a formula of numbers, cells, brackets and `+ - * /` cannot give 0. Nothing is known of any other."""
    if len(formula) > _LONGEST:
        return False
    tokens = [_token(match, lookup) for match in _TOKEN.finditer(formula.removeprefix("="))][::-1]
    try:
        value = _sum(tokens)
    except (ValueError, IndexError, ZeroDivisionError):
        return False
    return not tokens and abs(value) > 0


def _token(match: re.Match[str], lookup: Lookup) -> float | str:
    if match["address"]:
        value = lookup(match["quoted"] or match["sheet"], match["address"].replace("$", ""))
        return float(value) if isinstance(value, int | float) and is_stored_number(value) else match[0]
    return float(match[0]) if match["number"] else match[0]


def _sum(tokens: list[float | str]) -> float:
    """Each rule takes its tokens from the end of the list."""
    total = _product(tokens)
    while tokens and tokens[-1] in _SUMS:
        result = _SUMS[str(tokens.pop())](total, _product(tokens))
        total = 0.0 if abs(result) <= _CANCELLATION * abs(total) else result
    return total


def _product(tokens: list[float | str]) -> float:
    product = _factor(tokens)
    while tokens and tokens[-1] in _PRODUCTS:
        product = _PRODUCTS[str(tokens.pop())](product, _factor(tokens))
    return product


def _factor(tokens: list[float | str]) -> float:
    token = tokens.pop()
    if isinstance(token, float):
        return token
    if token in _SUMS:
        return float(_SUMS[token](0.0, _factor(tokens)))
    if token == "(":
        value = _sum(tokens)
        if tokens.pop() == ")":
            return value
    raise ValueError(token)
