"""Numba kernels, their adjoints and their PyTensor Ops. Arrays only."""
