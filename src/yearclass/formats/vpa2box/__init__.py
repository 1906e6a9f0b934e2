"""The files of VPA-2BOX, versions 3 and 4."""

from yearclass.formats.vpa2box.control import recognise
from yearclass.formats.vpa2box.parameters import read_estimates
from yearclass.formats.vpa2box.read import read
from yearclass.formats.vpa2box.writing.files import write

__all__ = ["read", "read_estimates", "recognise", "write"]
