import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from pymc.pytensorf import rewrite_pregrad
from pytensor.compile.builders import OpFromGraph
from pytensor.compile.mode import Mode
from pytensor.graph.replace import clone_replace
from pytensor.graph.utils import MissingInputError
from pytensor.raise_op import Assert

from yearclass.common.progress import listening
from yearclass.inference.tape import TapeFunction, elementwise, machine, stabilised, tapes

x, table, rows = pt.vector("x"), pt.matrix("table"), pt.lvector("rows")
grid = x.reshape((2, 3))
inner, weights = pt.vectors("inner", "weights")
scaled_and_summed = OpFromGraph([inner, weights], [inner @ weights, pt.exp(weights).sum()])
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
    "sum of booleans": x * ((x > 0.8) + (x > 1.2)) + (x > 0.8) * (x > 1.2) + (x > 0.8).sum(),
    "small integers": x * (pt.cast(x * 50, "int8") // 7 - (x > 1).astype("int8") * 3),
    "integer zero": pt.arctan2(-(x > 1).astype("int64"), -x),
    "float32": x * (pt.exp(table.astype("float32")) + np.float32(0.1)).sum(),
    "clip": pt.clip(x, 0.6, x[0]) + pt.isinf(1 / pt.floor(table[0, 0])) + pt.isnan(pt.log(x - 1)),
    "SciPy's functions": pt.erfcx(x) + pt.psi(x) + pt.erfc(x) + pt.log1mexp(-x) + pt.gammainc(2.0, x),
    "mask from data": (grid[table > 1] ** 2).sum() + pt.zeros_like(grid)[table < 1].inc(x[0]),
    "condition from data": pt.switch(table[0, 0] > 1, x**2, pt.exp(x)) + pt.switch(table.sum() > 0, x, 0),
    "shape from data": x[: pt.cast(table[0, 0] * 2, "int64") + 1],
    "batch of products": (grid[:, :, None] @ table[:, None, :]).sum(axis=0) @ x[:3],
    "diagonals": pt.diag(pt.linalg.cholesky(grid @ grid.T + pt.diag(x[:2]))),
    "batch of factors": pt.linalg.cholesky(grid[:, :, None] * grid[:, None, :] + pt.eye(3)),
    "inner graph": OpFromGraph([inner], [pt.special.softmax(inner) * pt.logsumexp(inner)])(x),
    "batch of inner graphs": pt.vectorize(OpFromGraph([inner], [pt.cumsum(inner) ** 2]), "(n)->(n)")(grid),
    "inner graphs on unequal batches": pt.add(*pt.vectorize(scaled_and_summed, "(n),(n)->(),()")(grid, x[:3])),
    "assertion": Assert("positive")(x, (x > 0).all(), table.sum() > 0),
    "found negative index": x[pt.argmax(x) - 6],
}  # fmt: skip


@pytest.fixture(autouse=True)
def references_compile_nothing():
    with pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"):
        yield


def evaluate(output, start, point):
    """The tape's value of a function of `x`, and the progress that it announced."""
    heard = []
    with listening(lambda activity, done, total: heard.append(activity)):
        function = TapeFunction([x], [], [output]).bind([np.array(start, dtype=float)], [])
    return function(np.array(point, dtype=float))[0], heard


@pytest.mark.parametrize("name", GRAPHS)
def test_values_and_gradients_are_pytensor_s(name):
    outputs = [GRAPHS[name], pt.grad(pt.sqr(GRAPHS[name]).sum(), x)]
    reference = pytensor.function([x, table, rows], outputs, mode="FAST_COMPILE", on_unused_input="ignore")
    taped, rng = TapeFunction([x], [table, rows], outputs), np.random.default_rng(1)
    for indices in [[0, 5, 5, 2]] * 5 + [[-1, 3, 0, 0]]:
        data = rng.uniform(0.2, 2, (2, 3)), np.array(indices)
        function = taped.bind([rng.uniform(0.2, 2, 6)], data)
        for point in rng.uniform(0.2, 2, (3, 6)):
            for found, wanted in zip(function(point), reference(point, *data)):
                np.testing.assert_allclose(found, wanted, rtol=1e-10, atol=1e-12, strict=True)
    assert "compiled" not in vars(taped)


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


def test_a_long_sum_stays_on_the_tape():
    found, heard = evaluate(pt.add(*(x * i for i in range(40))), [1], [2])
    assert found.tolist() == [40 * 39] and not heard


def test_the_first_nan_is_the_largest_element_as_in_numpy():
    assert evaluate(pt.argmax(x), [1, 2, 3], [1, np.nan, np.nan])[0] == 1


def test_the_data_are_those_at_the_time_of_binding():
    data = np.ones((1, 2))
    function = TapeFunction([x], [table], [pt.exp(x) / pt.exp(x) * table.sum()]).bind([np.ones(1)], [data])
    data[:] = 5
    assert function(np.array([1000.0]))[0].tolist() == [2]


UNSTABLE = {
    "log of sigmoid": (pt.log(pt.sigmoid(x)), -1000),
    "log of its complement": (pt.log(1 - pt.sigmoid(x)), 30),
    "log1p of its complement": (pt.log1p(-pt.sigmoid(x)), 30),
    "log of chosen sigmoids": (pt.log(pt.sigmoid(x)[0]), -1000),
    "complement": (1 - pt.sigmoid(x), 35),
    "logistic by hand": (pt.log(1 / (1 + pt.exp(-x))), -1000),
    "other logistic": (pt.exp(x) / (1 + pt.exp(x)), 1000),
    "log of one more": (pt.log(1 + x), 1e-14),
    "log of one less": (pt.log(1 - x), 1e-14),
    "exp less one": (pt.exp(x) - 1, 1e-14),
    "softplus by hand": (pt.log(1 + pt.exp(x)), -40),
    "log1mexp by hand": (pt.log(1 - pt.exp(x)), -40),
    "log of exp": (pt.log(pt.exp(x)), -744),
    "log of a sum": (pt.log(pt.exp(x).sum()), -744),
    "log of softmax": (pt.log(pt.special.softmax(x)), -1000),
    "tail of erf": (1 - pt.erf(x), 5.5),
    "log of erfc": (pt.log(pt.erfc(x)), 40),
    "branch not taken": (pt.switch(x > 0, pt.sqrt(x), 0), -1),
}


@pytest.mark.parametrize("name", UNSTABLE)
def test_unstable_expressions_get_the_stabilised_answer(name):
    graph, far = UNSTABLE[name]
    stabilising = Mode("py", "fast_run").excluding("fusion", "inplace")
    point = np.array([far, far * 1.001], dtype=float)
    first = graph.flatten()[0]
    as_pymc_does = pt.grad(rewrite_pregrad(clone_replace(first)), x)
    pairs = [(graph, graph), (pt.grad(stabilised([first])[0], x), as_pymc_does)]
    if np.isfinite(pt.grad(first, x).eval({x: point}, mode=stabilising)).all():
        pairs.append((pt.grad(first, x), as_pymc_does))
    for output, reference in pairs:
        wanted = pytensor.function([x], reference, mode=stabilising)(point)
        found, heard = evaluate(output, [-0.5, -0.4], point)
        np.testing.assert_allclose(found, wanted, rtol=1e-9)
        assert not heard


def test_log_of_a_tiny_sigmoid_is_its_argument():
    assert evaluate(pt.log(pt.sigmoid(x)), [0], [-1000])[0].tolist() == [-1000]


def test_shares_of_tiny_exponentials_keep_their_digits():
    found, _ = evaluate(pt.exp(x) / pt.exp(x).sum(), [0, 0], [-744, -744 + np.log(3)])
    np.testing.assert_allclose(found, [0.25, 0.75], rtol=1e-10)


ERRORS = {
    "index too high": (x[pt.cast(x[:1], "int64")], [3, 0, 0], IndexError),
    "index too low": (x[pt.cast(x[:1], "int64")], [-4, 0, 0], IndexError),
    "increment out of range": (x[pt.cast(x[:1], "int64")].inc(1.0), [3, 0, 0], IndexError),
    "assertion": (Assert("small")(x, x[0] < 2), [3, 0, 0], AssertionError),
    "assertion on a constant": (Assert("small")(pt.ones(2), x[0] < 2), [3, 0, 0], AssertionError),
}


@pytest.mark.parametrize("name", ERRORS)
def test_errors_are_pytensor_s_and_do_not_last(name):
    graph, bad, error = ERRORS[name]
    good, bad = np.array([1.0, 5.0, 6.0]), np.array(bad, dtype=float)
    taped = TapeFunction([x], [], [graph])
    with pytest.raises(error):
        taped.bind([bad], [])
    function = taped.bind([good], [])
    with pytest.raises(error):
        function(bad)
    np.testing.assert_array_equal(function(good)[0], graph.eval({x: good}, mode="FAST_COMPILE"))
    assert "compiled" not in vars(taped)


def test_an_assertion_on_the_data_holds_for_each_binding():
    taped = TapeFunction([x], [table], [Assert("positive")(x, table.sum() > 0)])
    taped.bind([np.ones(1)], [np.ones((1, 1))])
    with pytest.raises(AssertionError, match="positive"):
        taped.bind([np.ones(1)], [-np.ones((1, 1))])


def test_inputs_that_do_not_suit_the_graph_are_refused():
    with pytest.raises(MissingInputError, match="table"):
        TapeFunction([x], [], [x * table.sum()])
    with pytest.raises(TypeError, match="rows"):
        TapeFunction([x], [rows], [x[rows]]).bind([np.ones(2)], [np.array([0.5])])
    with pytest.raises(TypeError, match="dimensions"):
        TapeFunction([x], [rows], [x[rows]]).bind([np.ones(2)], [np.array(0)])


STEPS_ASIDE = {
    "mask": (x[x > 1.5].sum(), [2, 3, 4], 9),
    "length of a mask": (x[x > 1.5].shape[0], [2, 3, 4], 3),
    "overflow of a small integer": (pt.cast(x[0], "int8") * np.int8(2), [100, 0, 0], 200 - 256),
    "integer beyond a float": ((pt.cast(x[0], "int64") + 1) % 2, [2**53, 0, 0], 1),
    "loop": (
        pytensor.scan(lambda a, total: total / 2 + a, [x], [pt.zeros(())], return_updates=False)[-1],
        [4, 2, 1],
        3,
    ),
}


@pytest.mark.parametrize("name", STEPS_ASIDE)
def test_what_the_tape_cannot_do_is_compiled_and_announced(name):
    graph, point, wanted = STEPS_ASIDE[name]
    found, heard = evaluate(graph, [1, 2, 1], point)
    assert found == wanted
    assert len(heard) == 1 and "Compiling" in heard[0]


def test_a_compiled_graph_checks_its_indices_too():
    chosen = x[None, :][:, pt.cast(x[:1], "int64")]
    function = TapeFunction([x], [], [x[x > 0].sum() + chosen]).bind([np.ones(3)], [])
    assert function(np.array([-3.0, 4.0, 5.0]))[0].tolist() == [[6]]
    with pytest.raises(IndexError):
        function(np.array([3.0, 4.0, 5.0]))


def test_a_wrong_instruction_is_caught_at_run_time(monkeypatch):
    monkeypatch.setitem(elementwise._FOR_FLOATS, pytensor.scalar.Sqrt, machine.ABS)
    found, heard = evaluate(pt.sqrt(x), [2, 3], [4, 9])
    assert found.tolist() == [2, 3] and len(heard) == 1


def test_data_that_keep_changing_a_condition_are_traced_twice_only(monkeypatch):
    traces, trace = [], tapes.trace
    monkeypatch.setattr(tapes, "trace", lambda *args, **options: traces.append(options) or trace(*args, **options))
    taped = TapeFunction([x], [table], [pt.switch(table.sum() > 0, x, -x)])
    for sign in (1.0, -1.0, 1.0, -1.0):
        assert taped.bind([np.ones(1)], [np.full((1, 1), sign)])(np.array([3.0]))[0] == 3 * sign
    assert [options["checked"] for options in traces] == [True, False]
