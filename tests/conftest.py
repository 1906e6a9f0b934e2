"""Hypothesis borrows constants from whichever modules are imported, so seeded examples would vary between runs."""

from hypothesis.internal.conjecture import providers

if hasattr(providers, "_get_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants
