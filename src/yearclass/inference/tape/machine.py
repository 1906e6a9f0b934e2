"""The instructions, and the kernel that runs them.

An instruction is a row `code, n, out, a, b, c`. It writes `n` values at `out` in the buffer, and unless its code says
otherwise it reads as many at `a`, `b` and `c`. Booleans and integers are held as floats.
"""

import math

import numpy as np
from numpy.typing import NDArray

from yearclass.common.arrays import Floats
from yearclass.dynamics.catch import expm1
from yearclass.dynamics.jit import kernel

GATHER = 0
"""From the places listed at `a` in the table of places."""
FILL = 1
"""With the one value at `a`."""
SCATTER = 2
"""Add the values at `a` to those at `out` plus the places listed at `b`."""
TAKE = 3
"""From `a` plus the offsets that the buffer holds at `b`; there are `c` values to choose from."""
PUT = 4
"""Like SCATTER, with such offsets."""
COPY = 5
WHOLE = 6
"""Copy integers, which must be smaller in size than `b`. Beyond that a float is inexact or their type overflows."""
REQUIRE = 7
"""Write nothing, and stop unless the values at `a` are those at `b`."""
FINITE = 8
"""Write nothing, and stop unless the values at `a` are finite."""
ROW_SUM, ROW_MAX, ROW_MIN, ROW_ARGMAX, ROW_CUMSUM = range(9, 14)
"""Over each of `n` rows of `b` values."""
ADD, SUB, MUL, DIV, NEG, SWITCH, POW, MAXIMUM, MINIMUM, LT, LE, EQ, AND, OR = range(14, 28)
EXP, LOG, EXPM1, LOG1P, SQRT, ABS, SIGN, NOT, SIGMOID, SOFTPLUS, GAMMALN, FLOOR = range(28, 40)

DONE, FAULT, NOT_FINITE = range(3)
"""How a run ends. A fault is an index out of range, an integer that is too large or a requirement that is not met."""

type Unsigned = NDArray[np.uint64]
"""Unsigned indices spare the checks for negative ones, which lets the loops use vector instructions."""


@kernel
def run(tape: Unsigned, places: Unsigned, v: Floats) -> int:
    """Run the instructions on the buffer `v`, and say how that ended."""
    for row in range(len(tape)):
        code, n, out, a, b, c = tape[row, 0], tape[row, 1], tape[row, 2], tape[row, 3], tape[row, 4], tape[row, 5]
        if code == MUL:
            for i in range(n):
                v[out + i] = v[a + i] * v[b + i]
        elif code == ADD:
            for i in range(n):
                v[out + i] = v[a + i] + v[b + i]
        elif code == SUB:
            for i in range(n):
                v[out + i] = v[a + i] - v[b + i]
        elif code == DIV:
            for i in range(n):
                v[out + i] = v[a + i] / v[b + i]
        elif code == NEG:
            for i in range(n):
                v[out + i] = -v[a + i]
        elif code == COPY:
            for i in range(n):
                v[out + i] = v[a + i]
        elif code == FILL:
            value = v[a]
            for i in range(n):
                v[out + i] = value
        elif code == GATHER:
            for i in range(n):
                v[out + i] = v[places[a + i]]
        elif code == SCATTER:
            for i in range(n):
                v[out + places[b + i]] += v[a + i]
        elif code == SWITCH:
            for i in range(n):
                v[out + i] = v[b + i] if v[a + i] != 0 else v[c + i]
        elif code == EXP:
            for i in range(n):
                v[out + i] = math.exp(v[a + i])
        elif code in (TAKE, PUT):
            for i in range(n):
                offset = v[b + i] + c if v[b + i] < 0 else v[b + i]
                if not 0 <= offset < c:
                    return FAULT
                if code == TAKE:
                    v[out + i] = v[a + np.uint64(offset)]
                else:
                    v[out + np.uint64(offset)] += v[a + i]
        elif code == WHOLE:
            for i in range(n):
                if not abs(v[a + i]) < b:
                    return FAULT
                v[out + i] = v[a + i] + 0.0  # An integer has no negative zero.
        elif code == REQUIRE:
            for i in range(n):
                if v[a + i] != v[b + i]:
                    return FAULT
        elif code == FINITE:
            failures = 0
            for i in range(n):
                failures += not abs(v[a + i]) < math.inf
            if failures:
                return NOT_FINITE
        elif code <= ROW_CUMSUM:
            _rows(code, n, out, a, b, v)
        elif code <= OR:
            for i in range(n):
                v[out + i] = _binary(code, v[a + i], v[b + i])
        else:
            for i in range(n):
                v[out + i] = _unary(code, v[a + i])
    return DONE


@kernel
def _rows(code: np.uint64, n: np.uint64, out: np.uint64, a: np.uint64, width: np.uint64, v: Floats) -> None:
    for row in range(n):
        first, total = a + row * width, 0.0
        if code == ROW_SUM:
            for i in range(width):
                total += v[first + i]
            v[out + row] = total
        elif code == ROW_CUMSUM:
            for i in range(width):
                total += v[first + i]
                v[out + row * width + i] = total
        else:
            sign, best = -1.0 if code == ROW_MIN else 1.0, first
            for i in range(width):
                if sign * v[first + i] > sign * v[best] or math.isnan(v[first + i]):
                    best = first + i
                    if math.isnan(v[best]):
                        break
            v[out + row] = best - first if code == ROW_ARGMAX else v[best]


@kernel
def _binary(code: np.uint64, x: float, y: float) -> float:
    if code == POW:
        return math.pow(x, y)
    if code == MAXIMUM:
        return x if x > y or math.isnan(x) else y
    if code == MINIMUM:
        return x if x < y or math.isnan(x) else y
    if code == LT:
        return 1.0 if x < y else 0.0
    if code == LE:
        return 1.0 if x <= y else 0.0
    if code == EQ:
        return 1.0 if x == y else 0.0
    return 1.0 if ((x != 0 and y != 0) if code == AND else (x != 0 or y != 0)) else 0.0


@kernel
def _unary(code: np.uint64, x: float) -> float:
    if code == LOG:
        return math.log(x)
    if code == EXPM1:
        return expm1(x)
    if code == LOG1P:
        return math.log1p(x)
    if code == SQRT:
        return math.sqrt(x)
    if code == ABS:
        return abs(x)
    if code == SIGN:
        return float(np.sign(x))
    if code == NOT:
        return 1.0 if x == 0 else 0.0
    if code == SIGMOID:
        return 1 / (1 + math.exp(-x))
    if code == SOFTPLUS:
        return max(x, 0.0) + math.log1p(math.exp(-abs(x)))
    return math.lgamma(x) if code == GAMMALN else float(np.floor(x))
