"""At the legacy program's own estimates, one reader finds the same tables and figures in its files and in ours."""

import re

import numpy as np
import pytest
from shared_cases import REFERENCE, needs_case, outside
from vpa2box_cases import SOUND, answer, folder, setup_of
from vpa2box_files import differences, tables

from yearclass.formats.text import find_file, read_lines
from yearclass.formats.vpa2box.output.estimates import estimate_lines
from yearclass.formats.vpa2box.output.results import result_lines
from yearclass.formats.vpa2box.output.solution import Solution
from yearclass.formats.vpa2box.output.spreadsheet import spreadsheet_lines
from yearclass.formats.vpa2box.parameters import setup_order
from yearclass.formats.vpa2box.read import read_files
from yearclass.inference.fit import fit
from yearclass.methods.vpa2box import VPA2BOX

KEPT = ("basic", "plus-group-expanded", "sr-lognormal", "tags-overlap-satellite")
OTHERS = [*(name for name in SOUND if name not in KEPT), "real-bfte-2017", "real-yft-2008-run4"]
CASES = [*KEPT, *outside("vpa2box", OTHERS)]

SECOND_ZONE = r"'5\.2\.\d', '', 'deviance'|'(effort data|Loglikelihoods \(deviance\))'\), row 0, column 1"
NEXT_YEAR = r"\[BY AREA\].* for 0$"
SPREAD = r"Chi-sq|'5\.\d', '', ''\), row \d+, column [46]:"
ON_PURPOSE = {
    "diffusion": SECOND_ZONE,
    "tags-diffusion-poisson": SECOND_ZONE + "|only one has .'TABLE 2a",
    **dict.fromkeys(("overlap", "overlap-composition", "tags-overlap-satellite"), f"{SECOND_ZONE}|{NEXT_YEAR}"),
    **dict.fromkeys(("normal-input-cv", "poisson-chisquare"), SPREAD),
    **dict.fromkeys(("q-deviations", "q-random-walk"), "'Log-posteriors'|'Loglikelihoods"),
    **dict.fromkeys(("sr-lognormal-concentrated", "sr-normal-concentrated"), "std. dev. of"),
    "normal-default-sd": "data points|'BIC",
}
"""The manual gives the reason for each."""


def replayed(name):
    known, setup = answer(name, "expected.json"), setup_of(name)
    files = read_files(folder(name) / known["control"])
    return Solution(
        fit(VPA2BOX, setup, at=dict(zip(setup_order(setup), known["estimates"]))), files.reading.stock
    ), files


def legacy_lines(name, files, role):
    place = folder(name) if name in KEPT else REFERENCE / "vpa2box" / name
    return read_lines(find_file(place / "legacy", files.control.files[role][0]))


@pytest.mark.parametrize("name", CASES)
def test_results_and_estimates(name):
    solution, files = replayed(name)
    ours, theirs = result_lines(solution), legacy_lines(name, files, "results")
    found = differences(tables("\n".join(ours)), tables("\n".join(theirs)), rtol=5e-3)
    assert [x for x in found if not re.search(ON_PURPOSE.get(name, "^$") + "|EVALUATIONS", x)] == []
    if name != "tags-diffusion-poisson":
        captions = [[i for i, line in enumerate(lines) if line.startswith("TABLE")] for lines in (ours, theirs)]
        assert captions[0] == captions[1]
    ours, theirs = (
        {key: [row[:6] for row in rows] for key, rows in tables("\n".join(lines)).items()}
        for lines in (estimate_lines(solution, files.lines, False), legacy_lines(name, files, "estimates"))
    )
    assert differences(ours, theirs, rtol=0) == []


def test_the_reader_sees_a_changed_figure_and_a_missing_table():
    text = (folder("basic") / "legacy" / "results.r1").read_text()
    assert len(tables(text)) > 40
    assert "0.151 for 0.143" in differences(tables(text.replace("0.143", "0.151", 1)), tables(text), 5e-3)[0]
    assert "only one has" in differences(tables(text.replace("TABLE 3.", "TABLE 9.")), tables(text), 5e-3)[0]


@needs_case("vpa2box", "albacore")
def test_the_spreadsheet_has_each_figure_on_the_same_line():
    solution, files = replayed("albacore")
    for ours, theirs in zip(spreadsheet_lines(solution), legacy_lines("albacore", files, "spreadsheet"), strict=True):
        if theirs[:5].strip().isdigit():
            whole = theirs.rstrip().endswith(".")
            found, wanted = (np.array(line.split(), dtype=float) for line in (ours, theirs))
            np.testing.assert_allclose(found, wanted, rtol=6e-3, atol=0.51 if whole else 2e-3)
        else:
            assert ours.split() == theirs.split()
