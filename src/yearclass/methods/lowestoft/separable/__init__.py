"""Separable VPA."""
