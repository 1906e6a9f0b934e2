"""Results that were saved in any version of the format must always load. The folders are never written again.

That of version 2 keeps its projection as a recipe, as a large one does. So it also holds the engine to its old answers.
"""

import json

import pandas as pd
import pytest
from shared_cases import CASES

import yearclass as yc


@pytest.fixture(params=[1, 2])
def folder(request):
    return CASES / f"format-{request.param}"


def test_it_loads_and_gives_the_tables_that_were_saved_with_it(folder):
    result = yc.load(folder)
    assert isinstance(result, yc.Posterior)
    assert result.stock.catch[0, 0].tolist() == [120, 340, 210, 90]
    assert list(result.checks) == ["retro"]
    for name in ("by_age", "by_year", "retrospective", "projection", "reference_points", "kobe"):
        saved = pd.read_csv(folder / f"{name}.csv", dtype={"flag": "str"}).fillna({"flag": ""})
        pd.testing.assert_frame_equal(result.table(name)[list(saved)], saved, check_dtype=False, rtol=1e-12)
    assert result.summary.keys() >= json.loads((folder / "summary.json").read_text()).keys() - {"files"}


def test_it_can_still_be_projected(folder):
    assert yc.project(yc.load(folder), f=[0.1, 0.2], years=3).kobe_matrix().shape == (2, 3)
