"""GROWTH.DAT: a curve for each index of mean size."""

from pathlib import Path

from yearclass.common.errors import InputError
from yearclass.formats.fortran import ListFile
from yearclass.formats.vpa2box import codes
from yearclass.formats.vpa2box.blocks import block
from yearclass.methods.vpa2box.settings import GrowthCurve
from yearclass.stock import Stock

FILE_NAME = "GROWTH.DAT"
COLUMNS = ("asymptote", "k", "t0", "shape", "weight_factor", "weight_power", "offset")


def read_growth(path: Path, stock: Stock) -> dict[str, GrowthCurve]:
    """The curves by index name. A row is the zone, the index number, the kind of curve and then `COLUMNS`."""
    curves = {}
    for zone, record in block(ListFile(path, ends="@"), "growth curves", "the zone", may_end_file=True):
        names, number = [index.name for index in stock.indices if index.zone == zone], record.integer("the index")
        if not 1 <= number <= len(names):
            raise record.error(f"expected one of the {len(names)} indices of zone {zone}, found {number}")
        kind = codes.word_for(record.integer("the curve"), codes.GROWTH_CURVES, record, "the curve")
        values = dict(zip(COLUMNS, record.row(len(COLUMNS), "the curve's parameters")))
        try:
            curves[names[number - 1]] = GrowthCurve.parse({"curve": kind, **values})
        except InputError as error:
            raise record.error(error.cause) from None
    return curves
