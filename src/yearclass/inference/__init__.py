"""Optimise, sample, bootstrap and refit, for any method."""
