"""The back-calculation, and the carrying of closed cells, as PyTensor Ops."""

from yearclass.dynamics.cohort.carry import carry, carry_adjoint
from yearclass.dynamics.cohort.kernels import back_calculate, back_calculate_adjoint
from yearclass.dynamics.ops import KernelOp

_LIKE_M = [(1, 0), (1, 1)]
BACK_CALCULATE = KernelOp(back_calculate, [_LIKE_M, _LIKE_M], back_calculate_adjoint, n_differentiable=3)
CARRY = KernelOp(carry, [_LIKE_M, _LIKE_M], carry_adjoint, n_differentiable=4)
