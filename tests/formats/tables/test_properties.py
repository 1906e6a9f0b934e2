"""Writing and then reading changes nothing, and damage gives a stock or our own error."""

import io
import shutil
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from user_support import STARTER, assert_same, command, mutations, seeded

import yearclass as yc
from yearclass.formats import tables
from yearclass.formats.settings import Choices

NAMES = ["=1+1", "<script>", "$x^$", "007", "1,5", 'a;b "c"', "Bahía", "'=x", "# 3", "-1", "@home", "NA", "year"]


@st.composite
def stocks(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    zones, first_age, count = draw(st.integers(1, 2)), draw(st.integers(0, 3)), draw(st.integers(2, 5))
    years = draw(st.sampled_from([1, 1990])) + np.arange(draw(st.integers(2, 5)))

    def values(*shape):
        return rng.lognormal(0, 6, shape)

    def maybe(*shape):
        return values(*shape) if draw(st.booleans()) else None

    indices = []
    for name in draw(st.lists(st.sampled_from(NAMES), unique=True, max_size=3)):
        seen = years[draw(st.integers(0, 1)) :: draw(st.integers(1, 2))] + 1
        observed = values(len(seen), count - 1) if draw(st.booleans()) else values(len(seen))
        observed.flat[0] = draw(st.sampled_from([1.0, 0.0, np.nan]))
        index = yc.Index(
            name, seen, observed, first_age=first_age + 1, last_age=first_age + count - 1, zone=zones,
            measure=draw(st.sampled_from(["numbers", "ssb", "relative_z"])), timing=(0.25, rng.choice([0.25, 1])),
            effort=maybe(len(seen)), cv=maybe(len(seen)), selectivity_at_age=maybe(len(seen), count),
            weight_at_age=maybe(len(seen), count), active=draw(st.booleans()),
        )  # fmt: skip
        indices.append(index)
    shape = zones, len(years), count
    catch = values(*shape)
    catch[0, 0, draw(st.sampled_from([slice(0), slice(-1, None), slice(None)]))] = np.nan
    split = {}
    if draw(st.booleans()):
        split = {"landed_fraction": rng.random(shape), "landed_weight": values(*shape), "discard_weight": maybe(*shape)}
    return yc.Stock(
        years=years, ages=first_age + np.arange(count), zones=("east", "west")[:zones], catch=catch,
        natural_mortality=values(count), stock_weight=values(*shape), maturity=values(*shape[1:]),
        catch_weight=values(*shape) if split else maybe(*shape), landings=maybe(*shape[:2]), **split,
        m_before_spawning=0.25, indices=indices,
        plus_group=draw(st.booleans()), name=draw(st.sampled_from(NAMES)), biomass_divisor=1000.0,
    )  # fmt: skip


@seeded(60)
@given(stocks())
def test_csv_tables_read_back_as_the_same_stock(tmp_path_factory, stock):
    described, losses = tables.write(stock, folder := tmp_path_factory.mktemp("tables"))
    assert_same(tables.read(folder, Choices(stock=described)).stock, stock, rtol=1e-15)
    assert losses == []
    assert not any(line.startswith(("=", "@")) for file in folder.iterdir() for line in file.read_text("utf-8").split())


@seeded(15)
@given(stocks())
def test_a_workbook_reads_back_as_the_same_stock(tmp_path_factory, stock):
    described, _ = tables.write(stock, folder := tmp_path_factory.mktemp("book"), workbook=True)
    assert_same(tables.read(folder / "stock.xlsx", Choices(stock=described)).stock, stock, rtol=1e-14)
    book = openpyxl.load_workbook(folder / "stock.xlsx")
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)


@pytest.mark.parametrize("name", ["catch.csv", "indices.csv", "index_details.csv", "yearclass.toml"])
@seeded(70)
@given(st.data())
def test_a_damaged_file_gives_a_stock_or_our_error(tmp_path_factory, name, data):
    folder = shutil.copytree(STARTER, tmp_path_factory.mktemp("damaged") / "stock")
    uncommented = b"".join(line for line in (STARTER / name).read_bytes().splitlines(True) if line[:1] != b"#")
    (folder / name).write_bytes(data.draw(mutations(uncommented)))
    with suppress(yc.InputError):
        assert not np.isinf(yc.read(folder).stock.catch).any()


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    command("convert", STARTER, "--to", "xlsx", "--out", folder := tmp_path_factory.mktemp("book"))
    return folder / "stock.xlsx", (folder / "stock.xlsx").read_bytes()


@seeded(30)
@given(st.data())
def test_a_damaged_workbook_gives_a_stock_or_our_error(book, data):
    path, clean = book
    original = zipfile.ZipFile(io.BytesIO(clean))
    victim = data.draw(st.sampled_from([None, "xl/workbook.xml", "xl/worksheets/sheet1.xml"]))
    with zipfile.ZipFile(path, "w") as archive:
        for name in original.namelist():
            archive.writestr(name, data.draw(mutations(original.read(name))) if name == victim else original.read(name))
    if victim is None:
        path.write_bytes(data.draw(mutations(clean)))
    with suppress(yc.InputError):
        assert not np.isinf(yc.read(path).stock.catch).any()
