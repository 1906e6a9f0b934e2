"""The exploratory XSA and the retrospective tables of the user guide, and the parameters of an XSA posterior."""

import numpy as np
import pandas as pd
import pytest
from shared_cases import ROOT

import yearclass as yc

COD = ROOT / "examples" / "simulated-cod"
OLDEST = 8


def cod(**options):
    return yc.read(COD / "index.dat", **options)


@pytest.mark.parametrize("first_constant_q_age", [1, OLDEST])
def test_an_exploratory_xsa_gives_the_oldest_age_its_own_catchability(first_constant_q_age):
    fit = cod(q_plateau_age=OLDEST, first_constant_q_age=first_constant_q_age, max_iterations=500).fit()
    assert fit.converged and any("This XSA is exploratory" in warning for warning in fit.warnings)
    assert set(fit.table("tuning_catchability").query(f"age == {OLDEST}")["model"]) == {"constant"}
    residuals = fit.table("tuning_residuals").merge(fit.table("tuning_weights"), on="year").query(f"age == {OLDEST}")
    assert np.average(residuals["residual"], weights=residuals["weight"]) == pytest.approx(0, abs=1e-6)
    truth = pd.read_csv(COD / "truth.csv")["ssb"]
    np.testing.assert_allclose(fit.estimates["ssb"][0], truth, rtol=0.25)


@pytest.mark.parametrize("method", ["xsa", "laurec-shepherd"])
def test_each_peel_has_the_tables_of_a_run_that_ends_in_its_year(tmp_path, method):
    fit = cod(method=method).fit()
    fit.diagnose("retro", peels=2, jobs=1).save(tmp_path)
    year = int(fit.stock.years[-2])
    alone = cod(method=method, last_year=year).fit()
    twins = {
        "retrospective_at_age": "by_age",
        "retrospective_summary": "table_16_summary",
        "retrospective_tuning_catchability": "tuning_catchability",
        "retrospective_tuning_residuals": "tuning_residuals",
    }
    for name, twin in twins.items():
        table = yc.load(tmp_path).table(name)
        assert set(table["last_year"]) == {year + 1, year, year - 1}
        peel = table[table["last_year"] == year].drop(columns="last_year").reset_index(drop=True)
        pd.testing.assert_frame_equal(peel, alone.table(twin)[list(peel)], check_dtype=False)


def test_an_xsa_posterior_has_estimates_and_quantiles_of_both_sets_of_parameters(tmp_path):
    posterior = cod().sample(draws=20, tune=20, chains=1, jobs=1)
    posterior.save(tmp_path)
    table = pd.read_csv(tmp_path / "parameters.csv", index_col="name")
    assert table["q50"].notna().all() and all(
        name.startswith("index_sd") for name in table.index[table["estimate"].isna()]
    )

    last = int(posterior.stock.years[-1])
    cell, f = posterior.draws.sel(zone=1, year=last, age=2), posterior.estimates["f"].sel(zone=1, year=last)
    survivors = cell["numbers"] * np.exp(-cell["f"] - cell["m"])
    rows = table.loc[[f"survivors[{last - 2}]", "last_year_f[2]", f"oldest_f_ratio[{last}]"]]
    assert rows["parameter_of"].tolist() == ["fit", "posterior", "posterior"]
    assert rows["q50"].iloc[0] == pytest.approx(np.median(survivors))
    np.testing.assert_allclose(rows["estimate"].iloc[1:], [f.sel(age=2), f.sel(age=8) / f.sel(age=slice(3, 7)).mean()])
