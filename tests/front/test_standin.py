"""`yearclass vpa2box`, from a control file to its files."""

from unittest import mock

import numpy as np
import pytest
from shared_cases import REFERENCE, needs_reference
from user_support import STARTER, command, contents
from vpa2box_cases import answer, folder
from vpa2box_files import copy_case, differences, edit, tables

import yearclass as yc
from yearclass.inference import bootstrap

TERMINAL_F = ("TABLE 1E. PARAMETER ESTIMATES FOR zone 1", "", "TERMINAL AGE STRUCTURE OF FISHING MORTALITY RATE", "")


def run(name, target, **lines):
    control = copy_case(name, target, **lines)
    command("vpa2box", control, "--jobs", 1)
    return control


def parsed(path):
    return tables(path.read_text())


def figures(rows):
    return np.array(rows)[..., 0]


def records(path, *shape):
    return np.fromfile(path, "<f4").reshape(-1, *shape)


def test_a_fit_writes_the_legacy_figures_and_its_estimates_are_a_parameter_file(tmp_path):
    control, legacy = run("basic", tmp_path), folder("basic") / "legacy"
    assert len(found := differences(parsed(tmp_path / "results.r1"), parsed(legacy / "results.r1"), rtol=0.02)) == 1
    assert "EVALUATIONS" in found[0]
    assert differences(parsed(tmp_path / "estimates.e1"), parsed(legacy / "estimates.e1"), rtol=0.005) == []
    ours, theirs = (parsed(place / "VPA-2BOX.LOG") for place in (tmp_path, legacy))
    slopes, wanted = (figures(log["FIRST DERIVATIVE TEST", "", "", ""]) for log in (ours, theirs))
    np.testing.assert_allclose(slopes[:, [1, 3]], wanted[:, [1, 3]], rtol=0.03)
    steps = 0.02 * np.array(answer("basic")["estimates"][:3])
    diagonal = [row[-1][0] for row in ours["HESSIAN MATRIX", "", "", ""][1:]]
    np.testing.assert_allclose(diagonal, (wanted[:, 3] - wanted[:, 1]) / steps, rtol=0.03)
    assert {key[0] for key in ours} == {key[0] for key in theirs}

    first = yc.read(control).fit(at=tmp_path / "estimates.e1").summary["objective"]
    assert first == pytest.approx(answer("basic")["objective"], abs=1e-5)
    (tmp_path / "estimates.e1").replace(tmp_path / "parameters.p1")
    edit(control, "@ end", "0")
    command("vpa2box", control)
    log = (tmp_path / "VPA-2BOX.LOG").read_text()
    assert f"Initial value of the OBJECTIVE function ={first:13.4f}" in log
    assert "HESSIAN" not in log


def test_peels_have_the_legacy_figures(tmp_path):
    run("retrospective", tmp_path, retrospective=1)
    assert sorted(path.name for path in tmp_path.glob("MINUS*")) == ["MINUS1.EST", "MINUS1.R", "MINUS1.SPD"]
    legacy = folder("retrospective") / "legacy"
    assert len(differences(parsed(tmp_path / "MINUS1.R"), parsed(legacy / "MINUS1.R"), rtol=0.02)) == 1
    ours, theirs = (
        {k: [row[:6] for row in x] for k, x in parsed(p / "MINUS1.EST").items()} for p in (tmp_path, legacy)
    )
    assert differences(ours, theirs, rtol=0.005) == []


def test_a_fault_that_only_a_peel_meets_is_in_the_fit_s_warnings(tmp_path):
    run("sr-lognormal", tmp_path, retrospective=1)
    assert "penalty keeps the years that were dropped" in " ".join((tmp_path / "results.r1").read_text().split())


def test_the_estimates_of_a_peel_keep_their_links(tmp_path):
    control = run("bug-retrospective-link", tmp_path)
    setup = yc.read(control)._plan.setup
    peeled = yc.methods.get_method("vpa2box").peel(setup, 1).settings.parameters
    edit(tmp_path / "data.d1", "1991 2005", "1991 2004")
    (tmp_path / "MINUS1.EST").replace(tmp_path / "parameters.p1")
    links = {name: rule.of for name, rule in yc.read(control).settings.parameters.items() if rule.of}
    assert links == {name: rule.of for name, rule in peeled.items() if rule.of} != {}


def test_a_bootstrap_agrees_with_the_legacy_one(tmp_path):
    run("bootstrap-nonparametric", tmp_path)
    ours, theirs = (
        parsed(place / "BOOTSTRP.OUT") for place in (tmp_path, folder("bootstrap-nonparametric") / "legacy")
    )
    assert {key: list(map(len, x)) for key, x in ours.items()} == {key: list(map(len, x)) for key, x in theirs.items()}
    for key in (key for key in theirs if "1E" in key[0] and key[2]):
        (estimate, mean, bias, error), wanted = (figures(x[key])[:, -5:-1].T for x in (ours, theirs))
        np.testing.assert_allclose(estimate, wanted[0], rtol=0.011)
        # Two runs of 200 replicates: their errors differ by 7% and their means by a tenth of an error.
        np.testing.assert_allclose(error, wanted[3], rtol=0.22)
        assert (np.abs(mean - wanted[1]) <= 0.3 * wanted[3] + 0.011 * wanted[1]).all()
        assert (np.abs(bias - wanted[2]) <= 0.1 * wanted[3]).all()
    f, known = records(tmp_path / "FAA.OUT", 6, 15), answer("bootstrap-nonparametric", "expected.json")
    np.testing.assert_allclose(f[0].T, known["F"][0], rtol=0.005)
    np.testing.assert_allclose(records(tmp_path / "NAA.OUT", 6, 15)[0].T, known["N"][0], rtol=0.005)
    np.testing.assert_allclose(f[1:, :, -1].std(axis=0, ddof=1), figures(ours[TERMINAL_F])[:, 4], rtol=0.005)
    assert np.loadtxt(tmp_path / "OBJ.OUT")[:, 0].tolist() == list(range(2, 202))
    assert (tmp_path / "BAD.OUT").read_text().split()[-1] == "200"


@pytest.mark.parametrize("name", ["overlap", "sr-lognormal", "plus-group-expanded"])
def test_text_and_binary_files_hold_the_same_records(tmp_path, name):
    for kind in (0, 1):
        run(name, tmp_path / str(kind), bootstrap=f"2 1 {kind}")
    written = {path.stem for path in (tmp_path / "1").glob("*.OUT")} - {"BOOTSTRP", "BAD", "OBJ"}
    extra = {"overlap": {"TAA"}, "sr-lognormal": {"SR"}}.get(name, set())
    assert written == {"NAA", "FAA", "CAA", "MAA", "IND", "TERM"} | extra
    for stem in written:
        text = np.loadtxt(tmp_path / "0" / f"{stem}.OUT")[:, 2 if stem in ("TERM", "SR") else 3 :]
        np.testing.assert_array_equal(text.astype("<f4").ravel(), records(tmp_path / "1" / f"{stem}.OUT"))
    known = np.array(answer(name, "expected.json")["N"]).swapaxes(1, 2)
    numbers = records(tmp_path / "1" / "NAA.OUT").reshape(3, len(known), -1, known.shape[-1])[0]
    np.testing.assert_allclose(numbers[:, 5:].sum(axis=1), known[:, 5], rtol=0.01)
    if name == "sr-lognormal":  # The start of the legacy program's first record.
        wanted = [1, 1359172, 8655.2, 0.17147, 0.4, 0, 0.13687, -0.15825]
        np.testing.assert_allclose(records(tmp_path / "1" / "SR.OUT")[:8], wanted, rtol=0.01)


def test_a_failed_replicate_keeps_its_record_and_doubtful_ones_are_listed(tmp_path):
    real = bootstrap._replicate
    with mock.patch.object(bootstrap, "_replicate", lambda job, n: "it broke" if n == 1 else real(job, n)):
        run("active-bound", tmp_path, bootstrap="4 1 1")
    assert np.isnan(records(tmp_path / "NAA.OUT", 90)).all(axis=1).tolist() == [False, False, True, False, False]
    lines = [line.split(maxsplit=2) for line in (tmp_path / "BAD.OUT").read_text().splitlines()]
    assert ["3", "1", "fit failed"] in lines
    on_bound = np.flatnonzero(np.isclose(records(tmp_path / "FAA.OUT", 6, 15)[1:, 1, -1], 0.08, rtol=1e-3)) + 2
    assert [int(line[0]) for line in lines if line[2] == "parameters hit bounds"] == on_bound.tolist() != []


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        *((name, "inside") for name in ("../r", "..\\r", "a/../../r", "/r", "C:\\r", "link/r", "lost/r", "NUL.txt")),
        ("DATA.D1", "would overwrite an input"),
        ("control.c1", "would overwrite an input"),
        ("vpa-2box.log", "would overwrite another output"),
    ],
)
def test_an_output_may_not_leave_the_folder_or_land_on_an_input(tmp_path, name, cause):
    control = copy_case("basic", case := tmp_path / "case", results=f"'{name}'")
    (case / "link").symlink_to(tmp_path)
    before = contents(case)
    message = command("vpa2box", control, status=2).stderr
    assert "control.c1, line 5: " in message
    assert cause in message
    assert (contents(case), list(contents(tmp_path))) == (before, ["case"])


def test_earlier_results_are_replaced_together_or_not_at_all(tmp_path):
    control = copy_case("basic", tmp_path, spreadsheet="'sub\\s.spd'", estimates="'none'")
    (tmp_path / "sub").mkdir()
    for name in ("RESULTS.R1", "NAA.OUT"):
        (tmp_path / name).write_text("earlier")
    before = contents(tmp_path)
    with mock.patch("yearclass.formats.vpa2box.output.log.log_lines", side_effect=OSError(28, "No space left")):
        command("vpa2box", control, status=1)
    assert (contents(tmp_path), contents(tmp_path / "sub")) == (before, {})
    assert "from an earlier run, and are left as they were: NAA.OUT" in command("vpa2box", control).stderr
    assert contents(tmp_path).keys() ^ before.keys() == {"RESULTS.R1", "results.r1", "VPA-2BOX.LOG"}
    assert list(contents(tmp_path / "sub")) == ["s.spd"]


def test_posterior_draws_as_bootstrap_files(tmp_path):
    control, out = copy_case("plus-group-expanded", tmp_path), tmp_path / "out"
    (settings := tmp_path / "few.toml").write_text("[sample]\ndraws = 10\nchains = 2\ntune = 20")
    command("sample", control, "--vpa2box-files", "--settings", settings, "--out", out, "--jobs", 1)
    result, numbers = yc.load(out), records(out / "NAA.OUT", 10, 15).swapaxes(1, 2)
    wanted = np.concatenate([result.estimates["numbers"], result.draws["numbers"][:, 0]])
    np.testing.assert_allclose(numbers[..., :5], wanted[..., :5], rtol=1e-6)
    np.testing.assert_allclose(numbers[..., 5:].sum(axis=-1), wanted[..., 5], rtol=1e-6)
    assert len(records(out / "IND.OUT", 5, 15)) == 21
    assert "--vpa2box-files cannot" in command("sample", STARTER, "--vpa2box-files", "--out", out, status=2).stderr


@needs_reference
def test_eastern_bluefin_has_the_archived_standard_errors(tmp_path):
    control = copy_case("real-bfte-2017", tmp_path)
    command("vpa2box", control, "--jobs", 1)
    ours, theirs = (
        figures(next(rows for key, rows in parsed(place / "BOOTSTRP.OUT").items() if key[2] == TERMINAL_F[2]))[:, 4]
        for place in (tmp_path, REFERENCE / "vpa2box" / "real-bfte-2017" / "original")
    )
    assert np.median(np.abs(ours / theirs - 1)) < 0.25
    assert "mean data failed" not in (tmp_path / "VPA-2BOX.LOG").read_text()
