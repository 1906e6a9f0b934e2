"""Files in the layouts of the Lowestoft VPA suite: an index file and those that it names, or a folder of SAM's."""

from yearclass.formats.lowestoft.index_file import read
from yearclass.formats.lowestoft.listing import recognise
from yearclass.formats.lowestoft.writer import write

__all__ = ["read", "recognise", "write"]
