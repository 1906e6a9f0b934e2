"""A bootstrap goes from one stand-in to the other through the legacy files."""

import shutil

import numpy as np
from pro2box_cases import edited, quotas
from shared_cases import CASES
from user_support import command


def test_each_replicate_is_projected_from_its_own_record(tmp_path):
    shutil.copytree(CASES / "vpa2box" / "bootstrap-nonparametric", tmp_path, dirs_exist_ok=True)
    assessment = tmp_path / "control.c1"
    assessment.write_text(assessment.read_text().replace(" 200 1 1 ", " 4 1 1 "))
    entries = {
        "replicates": "-4",
        "first year, last data year, last projected year": "1991 2005 2010",
        "first age, plus group": "1 6",
        "selectivity years": "2003 2005",
        "recruit years, spawner years": "1992 2003 1991 2003",
        "maturity": "0 0 0.5 1 1 1",
        "numbers": "1 NAA.OUT",
        "fishing mortality": "1 FAA.OUT",
        "catches": "1 CAA.OUT",
        "natural mortality": "1 MAA.OUT",
    }
    weights = "".join(f"1 {fleet} {year} 1 2 3 4 5 6\n" for fleet in (0, 1) for year in range(1991, 2006))
    projection = edited(tmp_path, "basic", entries, waa=weights, quotas=quotas({(1, 1): (100, 2)}), recruit="1 4 5*0")

    command("vpa2box", assessment, "--jobs", 1)
    assert "survivors" not in command("pro2box", projection).output

    numbers = np.fromfile(tmp_path / "NAA.OUT", "<f4").reshape(5, 6, 15)
    np.testing.assert_allclose(np.loadtxt(tmp_path / "RECRT.OUT")[:, 2:17], numbers[:, 0], rtol=5e-4)
    assert len(set(numbers[:, 0, -1])) == 5
    np.testing.assert_allclose(np.loadtxt(tmp_path / "YIELD.OUT")[:, -5:], 100_000)
