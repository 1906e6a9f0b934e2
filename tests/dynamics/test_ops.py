"""Through PyTensor, each float input of a recursion has its gradient or raises an error."""

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from dynamics import test_backward, test_carry, test_cohort
from pytensor.gradient import DisconnectedInputError, NullTypeGradError

from yearclass.dynamics.backward.ops import diffusion, overlap
from yearclass.dynamics.cohort.op import BACK_CALCULATE, CARRY

CASES = {
    "diffusion": (diffusion, test_backward.simulate("diffusion", 1, True)[2], 4),
    "overlap": (overlap, test_backward.simulate("overlap", 1, True)[2], 4),
    "back-calculation": (BACK_CALCULATE, test_cohort.inputs(1, exact=1, plus_group=1), 2),
    "carry": (CARRY, test_carry.inputs(1), 3),
}
"""Each Op, its inputs and the position of the catches among them."""


def cost(op, inputs, position, replacement):
    numbers, f = op(*inputs[:position], replacement, *inputs[position + 1 :])
    return numbers.mean() / 1000 + f.sum()


@pytest.mark.parametrize("case", CASES)
def test_a_factor_on_each_years_catches_has_its_gradient_under_numba(case):
    op, inputs, position = CASES[case]
    catch, factor = inputs[position], pt.vector("factor")
    total = cost(op, inputs, position, catch * factor[:, None])
    evaluate = pytensor.function([factor], [total, pt.grad(total, factor)], mode="NUMBA")
    at = np.linspace(1, 1.2, catch.shape[-2])
    differences = [(evaluate(at + step)[0] - evaluate(at - step)[0]) / 2e-5 for step in 1e-5 * np.eye(len(at))]
    assert np.abs(differences).max() > 0.01
    np.testing.assert_allclose(evaluate(at)[1], differences, rtol=1e-6)


@pytest.mark.parametrize("case", ["diffusion", "overlap"])
def test_a_parameter_that_feeds_an_input_without_a_gradient_is_refused_by_name(case):
    op, inputs, _ = CASES[case]
    log_cap = pt.scalar("log_cap")
    total = cost(op, inputs, 7, pt.stack([pt.exp(log_cap), 0.0])) + log_cap**2
    with pytest.raises(NullTypeGradError, match=f"rebuild_{case} has no gradient with respect to 'switches'"):
        pt.grad(total, log_cap)


def test_an_input_without_a_gradient_may_be_data():
    factor, switches = pt.scalar("factor"), pt.vector("switches")
    given_f = test_backward.simulate("one zone", 1, False)[2]
    numbers, _ = diffusion(*given_f[:4], given_f[4] * factor, *given_f[5:7], switches)
    slope = pt.grad(pt.log(numbers).mean(), factor)
    evaluate = pytensor.function([factor, switches], slope, mode="FAST_COMPILE")
    assert evaluate(1.0, given_f[7]) == pytest.approx(1)  # With F given, N is proportional to the catches.


def test_an_integer_input_is_disconnected():
    op, inputs, _ = CASES["back-calculation"]
    kinds = pt.lvector("kinds")
    with pytest.raises(DisconnectedInputError):
        pt.grad(cost(op, inputs, 3, kinds), kinds)


def test_a_second_derivative_is_refused():
    op, inputs, _ = CASES["back-calculation"]
    factor = pt.scalar("factor")
    slope = pt.grad(cost(op, inputs, 1, inputs[1] * factor), factor)
    with pytest.raises(NullTypeGradError, match="first derivatives only"):
        pt.grad(slope, factor)
