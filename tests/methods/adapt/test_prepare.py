"""Defaults, and settings that contradict the data or each other."""

import subprocess
import sys

import numpy as np
import pytest
from adapt_support import EXAMPLE, base_case, prepared, with_index
from shared_cases import CASES
from user_support import command

import yearclass as yc
from yearclass.common.errors import InputError

CURVE = {"curve": "beverton_holt", "years": [1970, 1996]}


def groups(*ages):
    return {"linked_ages": [{"ages": group} for group in ages]}


def ratios(*blocks):
    return {"f_ratios": blocks}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (groups([1, 2, 3], [3, 4, 5], [6, 7], [8, 9]), "'linked_ages': age 3 is given twice"),
        (groups([1, 2, 3, 4, 5], [6, 7], [8, 9]), "'linked_ages'.*exactly one .* found 3 and 5"),
        (groups([1, 3], [4, 5], [6, 7], [8, 9]), "'linked_ages'.*exactly one .* found none"),
        (groups([2, 3], [4, 5], [6, 7], [8, 9]), "'linked_ages': age 1 has no F in 1999"),
        (groups([1, 2, 3], [4, 5], [6, 7], [8, 9, 10]), "'linked_ages': expected ages from 1 to 9, found 10"),
        ({"linked_ages": [{"ages": [1, 2], "selectivity": [1]}]}, "'linked_ages.0'.*each of 2 ages"),
        ({"terminal_ages": None}, "'linked_ages' needs terminal_ages"),
        ({"terminal_ages": [1, 3, 5, 7, 9]}, "'terminal_ages': expected ages from 2 to 10, found 1"),
        ({"terminal_ages": [3, 3, 5, 7, 9]}, "'terminal_ages': age 3 is given twice"),
        (
            ratios({"years": [1980, 1990]}, {"years": [1970, 1980]}),
            r"'f_ratios'.*\[1970, 1980\] and \[1980, 1990\] overlap",
        ),
        (ratios({"years": [1990, 2000]}), "'f_ratios': expected years from 1970 to 1999"),
        (ratios({"years": [1990, 1980]}), "'f_ratios.0.years': expected a first year and then a last"),
        (ratios({"years": [1980, 1990], "prior_sd": 0.2}), "'prior_sd' needs the rule"),
        (ratios({"years": [1980, 1990], "rule": "estimated", "walk_sd": 0.2}), "'walk_sd' needs the rule 'yearly'"),
        ({"stock_recruit": CURVE | {"years": [1969, 1996]}}, "'stock_recruit.years': expected years from 1970"),
        ({"stock_recruit": CURVE | {"years": [1970, 1973]}}, "'stock_recruit.years'.*found 3"),
        ({"stock_recruit": CURVE | {"ceiling_years": [1960, 1974]}}, "'stock_recruit.ceiling_years': expected years"),
        ({"stock_recruit": CURVE | {"critical_years": [1991, 1995]}}, "takes no critical_years"),
        ({"stock_recruit": CURVE | {"curve": "two_line"}}, "needs critical_years"),
        ({"selectivity": {"Larva": "uniform"}}, "'selectivity': unknown index 'Larva'; did you mean 'Larvae'"),
        ({"selectivity": {"Giants": "partial_catches"}}, "'selectivity'.*'Giants' must hold its fleet's shares"),
        ({"selectivity": {"Larvae": "given"}}, "'selectivity'.*'Larvae' must hold a selectivity"),
        ({"aicc_parameters": {"Larvae": 2}}, "'aicc_parameters'.*none for Tagging"),
        ({"weighting": 6}, "'weighting'"),
        ({"legacy": True}, "'legacy'"),
    ],
)
def test_contradictions_are_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        prepared(**changes)


def test_a_refusal_names_the_file_and_line(tmp_path):
    (tmp_path / "mine.toml").write_text("weighting = 4\nf_ratios = [{ years = [1960, 1980] }]")
    result = command("check", EXAMPLE, "--settings", tmp_path / "mine.toml", status=2)
    assert "line 2" in " ".join(result.output.split())


def test_a_projection_year_outside_the_data_is_refused_before_any_fit(tmp_path):
    (tmp_path / "mine.toml").write_text("[projection]\nselectivity_years = [1990, 2005]")
    said = " ".join(command("check", EXAMPLE, "--settings", tmp_path / "mine.toml", status=2).output.split())
    assert "line 2" in said and "'selectivity_years': expected years from 1970 to 1999" in said


def test_what_adapt_cannot_do_is_refused():
    with pytest.raises(InputError, match="one zone"):
        yc.read(CASES / "vpa2box" / "diffusion" / "control.c1", method="adapt").fit()
    with pytest.raises(InputError, match=r"'at' .* adapt cannot use"):
        base_case().fit(at=EXAMPLE / "catch.csv")
    with pytest.raises(InputError, match="needs an index"):
        prepared(base_case().stock.changed(indices=[]))


def test_the_weighting_must_suit_the_indices():
    stock = base_case().stock
    unweighted, mixed = with_index(stock, "Giants", cv=None), with_index(stock, "Giants", likelihood="normal")
    with pytest.raises(InputError, match=r"option 1 needs .* 'Giants' has no sampling error in 1981"):
        prepared(unweighted, weighting=1)
    with pytest.raises(InputError, match="option 5 cannot share"):
        prepared(mixed, errors=None)
    assert "'Giants' has no sampling error" in prepared(unweighted, weighting=3).warnings[0]
    defaults = [prepared(x, weighting=None, errors=None).settings.weighting for x in (stock, unweighted, mixed)]
    assert defaults == [3, 5, 2]


def test_indices_are_restated_with_a_warning():
    stock = with_index(base_case().stock, "Giants", measure="z")
    stock = with_index(
        with_index(stock, "Larvae", likelihood="gamma"), "Small sport", selectivity="catch_share_by_year"
    )
    setup = prepared(stock, errors=None, selectivity={"Large sport": "uniform"})
    indices = {index.name: index for index in setup.stock.active_indices}
    assert "Giants" not in indices and indices["Larvae"].likelihood == "lognormal"
    assert indices["Small sport"].selectivity == "catch_share_pooled"
    assert (indices["Large sport"].selectivity, indices["Large sport"].selectivity_at_age) == ("given", None)
    assert all(name in text for name, text in zip(("Larvae", "Small sport", "Giants"), setup.warnings, strict=True))


def test_a_standard_error_of_a_lognormal_index_becomes_a_cv():
    larvae = base_case().stock.indices[0]
    stock = with_index(base_case().stock, "Larvae", cv=None, sd=0.2 * larvae.values)
    np.testing.assert_allclose(prepared(stock, weighting=1).stock.indices[0].cv, 0.2)


def test_years_in_no_block_have_a_ratio_of_one():
    setup = prepared(f_ratios=[{"years": [1980, 1990], "rule": "estimated"}])
    found = [(block.years, block.rule, block.value) for block in setup.settings.f_ratios]
    assert found == [((1970, 1979), "fixed", 1), ((1980, 1990), "estimated", 1), ((1991, 1999), "fixed", 1)]


def test_preparing_imports_nothing_heavy():
    heavy = {"pymc", "numba", "scipy", "pandas", "xarray"}
    code = f"import sys, yearclass; yearclass.read(sys.argv[1]).settings; print(list({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code, EXAMPLE], text=True).strip() == "[]"
