"""A column of CVs or standard errors does not pass for an index."""

import pytest
from table_support import read_tables, said

import yearclass as yc


@pytest.mark.parametrize(
    ("header", "field", "value"),
    [
        ("Survey,CV", "cv", 0.5),
        ("Survey,Survey_cv", "cv", 0.5),
        ("Trawl,c.v.", "cv", 0.5),
        ("Trawl index,TrawlCV", "cv", 0.5),
        ("Trawl,CV (%)", "cv", 0.005),
        ("MRIP,PSE", "cv", 0.005),
        ("MRIP,MRIP_PSE", "cv", 0.005),
        ("Trawl,se", "sd", 0.5),
        ("Trawl,Trawl SE", "sd", 0.5),
        ("Trawl,Std. error", "sd", 0.5),
        ("Trawl,sd", "sd", 0.5),
        ("Trawl,SE (log)", "cv", 0.53294),  # The square root of exp(0.25) - 1.
    ],
)
def test_it_joins_its_index(tmp_path, header, field, value):
    reading = read_tables(tmp_path, indices=f"year,{header}\n1999,7,0.5\n")
    (index,) = reading.stock.indices
    assert index.values.tolist() == [7]
    assert getattr(index, field) == pytest.approx([value], rel=1e-5)
    assert f"'{header.split(',')[1]}' in indices.csv is taken to be the" in said(reading)


@pytest.mark.parametrize(
    "table",
    [
        "year,A,CV,B,CV\n1999,7,0.1,8,0.2\n",
        "year,A,CV,B,CV.1\n1999,7,0.1,8,0.2\n",
        "year,A,B,cv_B,cv_A\n1999,7,8,0.2,0.1\n",
        "year,A,CV,lower,upper,B,CV\n1999,7,0.1,6,9,8,0.2\n",
        "index,1999\nA,7\nCV,0.1\nB,8\nCV,0.2\n",
    ],
)
def test_each_index_gets_its_own(tmp_path, table):
    indices = read_tables(tmp_path, indices=table).stock.indices
    assert [(x.name, *x.values, *x.cv) for x in indices] == [("A", 7, 0.1), ("B", 8, 0.2)]


@pytest.mark.parametrize(
    "names",
    [
        "Error,Variance",
        "Lower 95%,Upper 95%",
        "95% CI lower,95% CI upper",
        "Trawl lower 95%,Trawl upper 95%",
        "Lower bound,Upper confidence limit",
        "L95,U95",
        "lower95,upper95",
        "2.5%,97.5%",
    ],
)
def test_limits_and_unspecified_errors_are_not_used(tmp_path, names):
    reading = read_tables(tmp_path, indices=f"year,Trawl,{names}\n1999,7,5,9\n")
    assert [index.name for index in reading.stock.indices] == ["Trawl"]
    assert said(reading).count("confidence limits, so it is not used") == 2


def test_one_column_for_two_indices_is_refused(tmp_path):
    with pytest.raises(yc.InputError, match="line 1: expected an index, found 'se', which seems to hold standard"):
        read_tables(tmp_path, indices="year,A,B,se\n1999,7,8,0.2\n")


@pytest.mark.parametrize(
    ("table", "details"),
    [
        ("year,Trawl,Trawl SE\n1999,7,8\n", None),
        ("year,Trawl,Trawl SE\n1999,70,8\n", "index,measure\nTrawl SE,ssb\n"),
        ("year,Trawl NW,Trawl SE\n1999,70,8\n", None),
        ("year,Trap,Trawl SE\n1999,7,8\n", None),
        ("index,year,value\nTrawl,1999,70\nTrawl SE,1999,8\n", None),
    ],
)
def test_a_name_that_may_be_an_area_stays_an_index_with_a_warning(tmp_path, table, details):
    reading = read_tables(tmp_path, indices=table, index_details=details)
    assert reading.stock.indices[1].values.tolist() == [8]
    assert "'Trawl SE' in indices.csv is read as an index, but its name suggests standard errors" in said(reading)


def test_a_range_of_ages_in_a_name_is_no_quantile(tmp_path):
    reading = read_tables(tmp_path, indices="year,Trawl,Trawl 2-5\n1999,7,5\n")
    assert len(reading.stock.indices) == 2 and "confidence" not in said(reading)
