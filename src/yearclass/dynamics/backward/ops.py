"""The two recursions as PyTensor Ops."""

from yearclass.dynamics.backward.diffusion import rebuild_diffusion, rebuild_diffusion_adjoint
from yearclass.dynamics.backward.overlap import rebuild_overlap, rebuild_overlap_adjoint
from yearclass.dynamics.ops import KernelOp

_LIKE_CATCH = [[(4, 0), (4, 1), (4, 2)]] * 2

diffusion = KernelOp(rebuild_diffusion, _LIKE_CATCH, rebuild_diffusion_adjoint, n_differentiable=5)
overlap = KernelOp(rebuild_overlap, _LIKE_CATCH, rebuild_overlap_adjoint, n_differentiable=5)
