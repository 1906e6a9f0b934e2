"""Labelled results, the same for every method."""
