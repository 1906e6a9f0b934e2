"""Laplace's approximation to a model with many random effects, and the sampler's coordinates that follow from it.

The parameters are of two kinds. The effects are many, have no bounds, and are nearly normal once the others are known.
The hyperparameters are the few others: standard deviations, correlations and M, as their working values.
"""
