"""Checks on a result."""
