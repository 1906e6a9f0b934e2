"""The files of the Lowestoft VPA suite: an index file, the stock files that it names, and a tuning file."""

from yearclass.formats.lowestoft.index_file import read, recognise
from yearclass.formats.lowestoft.writer import write

__all__ = ["read", "recognise", "write"]
