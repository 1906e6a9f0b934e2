"""Seeded random graphs of mixed types, on the tape and by PyTensor without any rewrites."""

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.compile.mode import Mode
from pytensor.gradient import disconnected_grad

from yearclass.inference.tape import TapeFunction

SHAPE = 3, 3
x, table, rows = pt.vector("x"), pt.matrix("table"), pt.lvector("rows")

RECIPES = {
    "f": [
        ("ff", lambda a, b: a + b), ("ff", lambda a, b: a - 2 * b), ("ff", lambda a, b: a * b),
        ("ff", lambda a, b: a / (2 + abs(b))), ("ff", pt.maximum), ("ff", pt.minimum), ("ff", pt.logaddexp),
        ("fff", pt.add), ("fff", pt.clip), ("bff", pt.switch), ("iff", pt.switch), ("bf", pt.mul), ("if", pt.sub),
        ("ff", lambda a, b: (2 + abs(a)) ** pt.tanh(b)), ("ff", lambda a, b: a @ b.T / 3),
        ("f", pt.sigmoid), ("f", pt.softplus), ("f", pt.erf), ("f", pt.sin), ("f", pt.neg), ("f", pt.sqr),
        ("f", lambda a: pt.exp(-abs(a))), ("f", lambda a: pt.log(1 + a**2)), ("f", lambda a: pt.sqrt(abs(a) + 1)),
        ("f", lambda a: pt.gammaln(abs(a) + 0.5)), ("f", lambda a: pt.log1mexp(-abs(a) - 0.1)),
        ("f", lambda a: pt.log(pt.sigmoid(a))), ("f", lambda a: pt.special.softmax(a, axis=0)),
        ("f", lambda a: a.T), ("f", lambda a: a[::-1]), ("f", lambda a: a[rows]), ("f", lambda a: a[:, rows]),
        ("f", lambda a: pt.cumsum(a, axis=0)), ("f", lambda a: a - a.max(axis=1, keepdims=True)),
        ("ff", lambda a, b: a + b.mean(axis=0)), ("ff", lambda a, b: a * b.min()),
        ("ff", lambda a, b: a[rows].inc(b)), ("ff", lambda a, b: a[1:].set(b[:2])),
        ("ff", lambda a, b: a[:, 0].inc(b[2, 1])), ("ff", lambda a, b: pt.concatenate([a[:1], b[1:]])),
        ("fi", lambda a, i: a.ravel()[i % 9 - 4]), ("fi", lambda a, i: a[i % 3, i.T % 3]),
        ("ff", lambda a, b: a[table > 0].set(b[table > 0])), ("ii", lambda i, j: i / (abs(j) + 1.5).astype("float64")),
        ("f", lambda a: a + (table.astype("float32") * np.float32(0.1)).astype("float64")),
    ],
    "b": [
        ("f", lambda a: a > 0.3137), ("f", lambda a: a <= -0.2718), ("ii", pt.eq), ("ii", pt.neq), ("ii", pt.ge),
        ("bb", pt.add), ("bb", pt.mul), ("bb", pt.and_), ("bb", pt.or_), ("bb", pt.xor), ("bb", pt.maximum),
        ("b", pt.invert), ("i", lambda i: i.astype("bool")), ("bb", lambda a, b: a & b.any(axis=0)),
        ("bb", lambda a, b: a | b.all(axis=1)), ("bbb", pt.switch), ("bb", lambda a, b: a[rows].inc(b)),
        ("bb", lambda a, b: pt.concatenate([a[:2], b[2:]])),
    ],
    "i": [
        ("ii", pt.add), ("ii", pt.sub), ("ib", pt.mul), ("i", pt.neg), ("i", pt.abs), ("i", pt.invert),
        ("ii", pt.and_), ("ii", pt.minimum), ("i", lambda i: i // 2), ("i", lambda i: i % 3), ("bii", pt.switch),
        ("f", lambda a: (pt.tanh(a) * 4.321).astype("int32")), ("ib", lambda i, b: i + b.sum(axis=0)),
        ("i", lambda i: i - disconnected_grad(i).argmax(axis=1)), ("i", lambda i: pt.cumsum(i, axis=1)),
        ("i", lambda i: i - i.sum()),
    ],
}  # fmt: skip
"""For floats, booleans and integers: the kinds of the operands, and how to make another 3 by 3 array from them."""


@pytest.fixture(autouse=True)
def references_compile_nothing():
    with pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"):
        yield


def random_outputs(rng):
    grid = x.reshape(SHAPE)
    made = {"f": [table, grid], "b": [table > 0, grid > 0], "i": [pt.outer(rows, rows), (grid * 3).astype("int64")]}
    for kind in rng.choice(list("fffbi"), 25):
        operands, recipe = RECIPES[kind][rng.integers(len(RECIPES[kind]))]
        made[kind].append(recipe(*(made[k][-min(rng.geometric(0.4), len(made[k]))] for k in operands)))
    cost = sum(pt.sin(a).sum() for a in made["f"][1:])
    return [*made["f"][2:], *made["b"][2:], *made["i"][2:], pt.grad(cost, x)]


@pytest.mark.parametrize("seed", range(40))
def test_a_random_graph_and_its_gradient_are_pytensor_s(seed):
    rng = np.random.default_rng(seed)
    outputs = random_outputs(rng)
    reference = pytensor.function([x, table, rows], outputs, mode=Mode("py", None), on_unused_input="ignore")
    taped, indices = TapeFunction([x], [table, rows], outputs), rng.integers(-3, 3, 3)
    for _ in range(3):
        data = rng.normal(size=SHAPE), indices
        function = taped.bind([rng.normal(size=9)], data)
        for point in rng.normal(size=(2, 9)):
            for found, wanted in zip(function(point), reference(point, *data), strict=True):
                np.testing.assert_allclose(found, wanted.astype(float), rtol=1e-9, atol=1e-11, strict=True)
    assert "compiled" not in vars(taped)
