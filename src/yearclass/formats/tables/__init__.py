"""Plain input: CSV tables in a folder, or the sheets of one workbook."""

from yearclass.formats.tables.reader import read
from yearclass.formats.tables.writer import write

__all__ = ["read", "write"]
