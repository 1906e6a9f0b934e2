import csv
import errno
import json
from dataclasses import replace
from pathlib import Path

import arviz as az
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from user_support import ALBACORE, albacore_fit, albacore_posterior, assert_same, contents

import yearclass as yc
from yearclass.formats.output import store
from yearclass.formats.output.plain import plain, stock_from
from yearclass.results.check import Check
from yearclass.stock import TagRelease

RESULTS = {
    "fit": albacore_fit,
    "posterior": albacore_posterior,
    "bootstrap": lambda: yc.read(ALBACORE).bootstrap(3, jobs=1),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_loads_whole_and_projects_to_the_same_numbers(tmp_path, kind):
    result = RESULTS[kind]()
    options = {"tac": [25_000], "years": 3, "seed": 1} | ({"replicates": 10} if kind == "fit" else {})
    advice = yc.project(result, **options)
    result.with_advice(advice).save(tmp_path)
    loaded = yc.load(tmp_path)
    assert type(loaded) is type(result)
    assert_same(loaded.stock, result.stock)
    assert loaded._run.setup.settings == result._run.setup.settings
    xr.testing.assert_equal(loaded.estimates, result.estimates)
    if kind != "fit":
        xr.testing.assert_equal(loaded.draws, result.draws)
    for name in ("parameters", "residuals", "by_year"):
        pd.testing.assert_frame_equal(loaded.table(name), result.table(name), check_exact=True)
    for again in (loaded.advice, yc.project(loaded, **options)):
        pd.testing.assert_frame_equal(again.tables()["projection"], advice.tables()["projection"], check_exact=True)


def test_draws_that_repeat_take_little_room_and_lose_nothing(tmp_path):
    posterior, shape = albacore_posterior(), (40, 5000)
    extra = {"fixed": np.full(shape, np.pi), "random": np.random.default_rng(0).normal(size=shape)}
    draws = posterior.draws.assign({name: (("draw", "cell"), values) for name, values in extra.items()})
    posterior.save(tmp_path / "plain")
    yc.Posterior(replace(posterior._run, draws=draws)).save(tmp_path / "more")
    plain_size, size = ((tmp_path / name / "result.nc").stat().st_size for name in ("plain", "more"))
    assert size - plain_size < 1.1 * extra["random"].nbytes
    xr.testing.assert_equal(yc.load(tmp_path / "more").draws, draws)


def test_a_posterior_folder_is_as_documented(tmp_path):
    (posterior := albacore_posterior()).save(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert (summary["format_version"], summary["seed"], summary["sampler"]["draws"]) == (2, 3, 40)
    assert not summary["converged"], "40 draws cannot pass the sampler's checks"
    assert summary["files"] == sorted(contents(tmp_path))
    assert {Path(name).name for name in summary["inputs"]} == {x for x in contents(ALBACORE) if "guide" not in x}
    table = pd.read_csv(tmp_path / "by_age.csv")
    assert " ".join(table) == "quantity zone year age estimate q05 q10 q25 q50 q75 q90 q95 units"
    (row,) = table.query("quantity == 'f' and year == 1990 and age == 4").itertuples()
    assert row.estimate == pytest.approx(posterior.estimates["f"].sel(zone=1, year=1990, age=4).item(), rel=1e-14)
    idata = az.from_netcdf(tmp_path / "result.nc")
    assert row.q50 == pytest.approx(np.median(idata.posterior["f"].sel(zone=1, year=1990, age=4)))


def test_a_stock_with_tags_and_gaps_is_stored_exactly():
    tag = TagRelease("a", 1, 0, 1990, 2.5, 1992, 12, 3, 100, 1, False, 1, 1, (1, 2, 3), (1, 2), ((1, 2, 3),), (None,))
    index = yc.Index("gap", [1980, 1990], [[1 / 3, np.nan], [0, 2]], first_age=1, last_age=2, held_out=(1990,))
    stock = yc.read(ALBACORE).stock.changed(tags=(tag,), indices=(index,))
    assert_same(stock_from(json.loads(json.dumps(plain(stock)))), stock)


def test_text_cannot_become_a_formula(tmp_path):
    table = pd.DataFrame({"series": ["=1+1", " @x", "-2", "a"], "value": [-1.5, np.nan, 0, 1]})
    store.save(replace(albacore_fit()._record, checks=(Check("c", "C", None, "", {"extra": table}),)), tmp_path)
    rows = list(csv.reader((tmp_path / "extra.csv").read_text().splitlines()))
    assert rows[1:] == [["'=1+1", "-1.5"], ["' @x", ""], ["-2", "0.0"], ["a", "1.0"]]
    pd.testing.assert_frame_equal(yc.load(tmp_path).checks["c"].tables["extra"], table)


def test_new_results_replace_all_the_old_and_nothing_else(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    store.save(albacore_fit()._record, tmp_path, report="<p>old</p>")
    albacore_fit().save(tmp_path)
    assert "report.html" not in contents(tmp_path)
    assert contents(tmp_path)["notes.txt"] == b"mine"


def test_a_full_disk_leaves_the_last_results(tmp_path, monkeypatch):
    def full(path, data):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    albacore_fit().save(tmp_path)
    before = contents(tmp_path)
    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(OSError, match="No space"):
        albacore_posterior().save(tmp_path)
    assert contents(tmp_path) == before


def test_a_summary_cannot_claim_files_outside_its_folder(tmp_path):
    (tmp_path / "precious").write_text("mine")
    (out := tmp_path / "out").mkdir()
    (out / "summary.json").write_text(json.dumps({"format_version": 1, "files": ["summary.json", "../precious"]}))
    albacore_fit().save(out)
    assert (tmp_path / "precious").read_text() == "mine"


def test_a_later_format_is_refused(tmp_path):
    xr.Dataset(attrs={"format_version": 3}).to_netcdf(tmp_path / "result.nc", engine="h5netcdf")
    with pytest.raises(yc.InputError, match="format 2 or earlier, found 3"):
        yc.load(tmp_path)
