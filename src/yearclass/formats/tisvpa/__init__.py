"""TISVPA's own files: blank-separated tables that a settings file names, and the bootstrap's `boot*.out`."""

from yearclass.formats.tisvpa.reader import read

__all__ = ["read"]
