"""ISVPA and TISVPA: separable cohort analysis with robust losses."""

from yearclass.methods.tisvpa.method import Tisvpa

TISVPA = Tisvpa()

__all__ = ["TISVPA"]
