"""Results that were saved in format 1 must always load. The folder is never written again."""

import json

import pandas as pd
from shared_cases import CASES

import yearclass as yc

FOLDER = CASES / "format-1"


def test_it_loads_and_gives_the_tables_that_were_saved_with_it():
    result = yc.load(FOLDER)
    assert isinstance(result, yc.Posterior)
    assert result.stock.catch[0, 0].tolist() == [120, 340, 210, 90]
    assert list(result.checks) == ["retro"]
    for name in ("by_age", "by_year", "retrospective", "projection", "reference_points", "kobe"):
        saved = pd.read_csv(FOLDER / f"{name}.csv")
        pd.testing.assert_frame_equal(result.table(name)[list(saved)], saved, check_dtype=False, rtol=1e-12)
    assert result.summary.keys() >= json.loads((FOLDER / "summary.json").read_text()).keys() - {"files"}


def test_it_can_still_be_projected():
    assert yc.project(yc.load(FOLDER), f=[0.1, 0.2], years=3).kobe_matrix().shape == (2, 3)
