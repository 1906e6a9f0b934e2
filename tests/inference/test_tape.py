import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest

from yearclass.inference.tape import TapeFunction

x, table, rows = pt.vector("x"), pt.matrix("table"), pt.lvector("rows")
grid = x.reshape((2, 3))
GRAPHS = {
    "arithmetic": (x + 1) * (x - table[0, 0]) / pt.sqrt(x) - x**2 + x**1.7 + pt.reciprocal(x) - abs(0.9 - x),
    "special": pt.gammaln(x) + pt.softplus(x) * pt.sigmoid(-x) + pt.log1p(x) - pt.expm1(-x) + pt.log(x) * pt.exp(x),
    "without an instruction": pt.tanh(x) + pt.erf(x) + pt.ceil(x),
    "choices": pt.switch((x > 0.8) & ~(x >= 1.5) | pt.eq(x, x[0]), pt.maximum(x, 1), pt.minimum(x, 0.7)),
    "inequality": x * pt.neq(x, x[1]),
    "broadcast": grid[:, :, None] * table.T[None] + grid.sum(axis=0)[None, :, None],
    "gather": pt.concatenate([x[rows], x[::-2], grid[1], pt.stack([x[0], x.sum()])]),
    "scatter": pt.zeros(6)[rows].inc(x[:4]) * x[1:3].inc(table[0, 1])[::-1] + x[2].set(5.0),
    "reductions": pt.concatenate([grid.max(axis=1), grid.min(axis=0), (grid * table).mean(axis=0), grid.prod(axis=1)]),
    "running sums": pt.cumsum(grid, axis=0) * pt.cumsum(grid, axis=1),
    "found index": x[pt.argmax(grid * table, axis=1) + pt.arange(2) * 3],
    "matrix product": grid @ table.T,
    "data alone": x.sum() * pt.exp(table).sum(axis=1) + pt.floor(table[0, 0] * 10),
}  # fmt: skip


@pytest.mark.parametrize("name", GRAPHS)
def test_values_and_gradients_are_pytensor_s(name):
    outputs = [GRAPHS[name], pt.grad(pt.sqr(GRAPHS[name]).sum(), x)]
    reference = pytensor.function([x, table, rows], outputs, mode="FAST_COMPILE", on_unused_input="ignore")
    taped, rng = TapeFunction([x], [table, rows], outputs), np.random.default_rng(1)
    for indices in ([0, 5, 5, 2], [0, 5, 5, 2], [-1, 3, 0, 0]):
        data = rng.uniform(0.2, 2, (2, 3)), np.array(indices)
        function = taped.bind([rng.uniform(0.2, 2, 6)], data)
        for point in rng.uniform(0.2, 2, (3, 6)):
            for found, wanted in zip(function(point), reference(point, *data)):
                np.testing.assert_allclose(found, wanted, rtol=1e-10, atol=1e-12)


def test_two_bindings_keep_their_own_data_and_results():
    taped = TapeFunction([x], [table], [x * table.sum()])
    first, second = (taped.bind([np.ones(2)], [np.full((1, 2), value)]) for value in (1.0, 2.0))
    kept = first(np.array([1.0, 2.0]))[0]
    assert second(np.array([1.0, 2.0]))[0].tolist() == [4, 8]
    first(np.zeros(2))
    assert kept.tolist() == [2, 4]


def test_what_is_undefined_is_nan():
    found = TapeFunction([x], [], [pt.maximum(pt.log(x), 0), pt.sqrt(x).max()]).bind([np.ones(2)], [])(
        np.array([-1.0, 1.0])
    )
    assert np.isnan(found[0][0]) and found[0][1] == 0 and np.isnan(found[1])
