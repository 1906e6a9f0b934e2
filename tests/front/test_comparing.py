import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from reported_results import HOSTILE, comparison, page, posterior, without_indices
from user_support import albacore_fit, command

import yearclass as yc


def altered(*, scale=1.0, stock=None, **summary):
    """The posterior with its stock scaled, which keeps every F."""
    run = posterior()._run
    scaled = {name: run.draws[name] * scale for name in ("numbers", "ssb", "recruits", "biomass")}
    setup = replace(run.setup, stock=run.setup.stock.changed(catch=run.setup.stock.catch * scale, **stock or {}))
    return yc.Posterior(replace(run, draws=run.draws.assign(scaled), setup=setup, summary={**run.summary, **summary}))


def test_each_run_keeps_its_own_figures():
    table = yc.compare([albacore_fit(), posterior()]).table().query("quantity == 'ssb' and year == 1999")
    assert table["run"].tolist() == ["vpa2box fit", "vpa2box posterior"]
    assert table["estimate"].iloc[0] == albacore_fit().estimates["ssb"].values[0, -1]
    assert np.isnan(table["q50"].iloc[0])
    assert table["q50"].iloc[1] == pytest.approx(np.median(posterior().draws["ssb"][:, 0, -1]))


def test_mean_f_is_put_on_the_first_run_s_ages():
    run = albacore_fit()._run
    other = run.point.assign(f_mean=run.point["f"].sel(age=[5, 6]).mean("age")).assign_attrs(f_mean_ages=[5, 6])
    found = yc.compare({"old": yc.Fit(replace(run, point=other)), "young": albacore_fit()})
    young = found.table().query("quantity == 'f_mean' and run == 'young'")
    np.testing.assert_allclose(young["estimate"], other["f_mean"][0])
    assert "over ages 5-6 for every run" in found.warnings[0]


def test_runs_that_are_not_alike_are_said_not_to_be():
    assert yc.compare([albacore_fit(), posterior()]).warnings == ()
    unlike = yc.compare([albacore_fit(), without_indices()])
    assert any(warning.startswith("Biomass is in different units") for warning in unlike.warnings)
    assert unlike.figure("summary").axes[0].get_ylabel() == "SSB (each run's own units)"


def test_the_page_names_each_run_as_text():
    assert "<script" not in page(comparison)
    assert "&lt;script&gt;alert(1)" in page(comparison)
    assert HOSTILE in repr(comparison())


def test_an_ensemble_takes_whole_draws_by_weight_and_repeats_none():
    mixed = yc.compare({"small": posterior(), "large": altered(scale=10)}).ensemble([1, 4])
    assert np.bincount(mixed.draws["member"]).tolist() == [0, 10, 40]
    np.testing.assert_array_equal(mixed.draws["ssb"][:10], posterior().draws["ssb"][::4])
    np.testing.assert_array_equal(mixed.draws["f"][:10], posterior().draws["f"][::4])
    np.testing.assert_array_equal(mixed.draws["ssb"][10:], 10 * posterior().draws["ssb"])
    np.testing.assert_array_equal(mixed.draws["catch"][0], posterior().stock.catch)
    assert "small (20%) and large (80%)" in mixed.warnings[0]
    assert "those of large alone" in mixed.warnings[0]


def test_each_draw_of_an_ensemble_is_projected_as_in_its_member():
    options = {"f": [0.2], "years": 1, "replace_recruits": 0, "recruitment": "resample"}
    mixed = yc.compare([posterior(), altered(scale=10)]).ensemble()
    alone, together = (yc.project(x, **options).draws.reference_points for x in (posterior(), mixed))
    np.testing.assert_allclose(together["f_reference"], np.tile(alone["f_reference"], (2, 1)), rtol=1e-6)
    wanted = np.concatenate([alone["ssb_reference"], 10 * alone["ssb_reference"]])
    np.testing.assert_allclose(together["ssb_reference"], wanted, rtol=1e-6)


def test_an_ensemble_gives_once_a_warning_that_all_members_have():
    said = {"a": ("Both.", "One."), "b": ("Both.",)}
    members = {name: yc.Posterior(replace(posterior()._run, warnings=own)) for name, own in said.items()}
    assert tuple(yc.compare(members).ensemble().warnings[1:]) == ("In every member: Both.", "In a: One.")


def test_an_ensemble_has_converged_only_if_every_member_has():
    good = altered(sampler=posterior().summary["sampler"] | {"converged": True})
    assert yc.compare([good, good]).ensemble().converged
    assert not yc.compare([good, posterior()]).ensemble([9, 1]).converged


@pytest.mark.parametrize(
    ("other", "weights", "message"),
    [
        (albacore_fit, None, "found a fit in 'b'"),
        (lambda: altered(stock={"biomass_unit": "lb"}), None, "differ in biomass_unit"),
        (posterior, [1], "expected 2 weights"),
        (posterior, [1, -1], "above 0"),
        (posterior, [1, float("nan")], "above 0"),
        (posterior, ["a", 1], "expected numbers"),
        (posterior, [1, 1e-6], "gives 'b' no draw"),
    ],
)
def test_an_ensemble_that_would_mislead_is_refused(other, weights, message):
    with pytest.raises(yc.InputError, match=message):
        yc.compare({"a": posterior(), "b": other()}).ensemble(weights)


def test_the_command_compares_and_its_ensemble_saves_loads_and_projects(tmp_path):
    a, b, out, mixed, advice = (tmp_path / name for name in ("a", "b", "out", "mixed", "advice"))
    posterior().save(a)
    altered(scale=2).save(b)
    command("compare", a, b, "--out", out, "--strict", status=3)
    assert pd.read_csv(out / "comparison.csv")["run"].unique().tolist() == ["a", "b"]
    assert json.loads((out / "summary.json").read_text())["files"] == sorted(path.name for path in out.iterdir())

    command("compare", a, b, "--weights", "3,1", "--out", mixed)
    assert yc.load(mixed).draws.equals(yc.compare([a, b]).ensemble([3, 1]).draws)
    command("project", mixed, "--tac", "20000", "--years", "2", "--out", advice)
    assert yc.load(advice).advice.draws.future.sizes["draw"] == 53
    assert 'id="figure-members"' in (advice / "report.html").read_text(encoding="utf-8")

    for arguments, message in (
        (["diagnose", mixed, "--out", out], "found an ensemble"),
        (["compare", a, "--out", out], "two or more"),
        (["compare", a, b, "--out", b], "would be replaced"),
        (["compare", a, b, "--weights", "1;2", "--out", out], "--weights"),
        (["compare", a, tmp_path / "absent", "--out", out], "no such folder"),
    ):
        assert message in command(*arguments, status=2).output
