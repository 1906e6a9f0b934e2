import pytest

from yearclass.formats.lowestoft import contents as c
from yearclass.formats.lowestoft.evidence import Evidence


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("catch.n.txt", c.CATCH),
        ("catch_weight.dat", c.CATCH_WEIGHT),
        ("StockWt.txt", c.STOCK_WEIGHT),
        ("m.txt", c.MORTALITY),
        ("cod_mat.txt", c.MATURITY),
        ("harvest.spwn.txt", c.F_BEFORE),
        ("mspwn.txt", c.M_BEFORE),
        ("format.txt", 0),
    ],
)
def test_a_name_in_plain_words_is_a_witness(name, content):
    assert Evidence.of(name, None).name == content
