"""The cases are listed by name, so that none can go missing or untested without a word."""

import lowestoft_cases
import pro2box_cases
import pytest
import vpa2box_cases
from shared_cases import CASES, REFERENCE, needs_reference

INSIDE = {
    "lowestoft": lowestoft_cases.SIMULATED_CASES,
    "pro2box": pro2box_cases.SIMULATED,
    "tisvpa": ("simulated-noise-free", "simulated-outliers"),
    "vpa2box": vpa2box_cases.SIMULATED,
}
OUTSIDE = {
    "adapt": (),
    "lowestoft": lowestoft_cases.REAL_CASES,
    "pro2box": pro2box_cases.OUTSIDE,
    "tisvpa": ("mackerel-northeast-atlantic",),
    "vpa2box": vpa2box_cases.OUTSIDE,
}
NOT_CASES = {"files", "stocks"}


def cases_in(folder):
    return {path.name for path in folder.glob("*/")} - NOT_CASES


@pytest.mark.parametrize("program", INSIDE)
def test_the_cases_in_the_repository_are_the_listed_ones(program):
    assert cases_in(CASES / program) == set(INSIDE[program])


@needs_reference
@pytest.mark.parametrize("program", OUTSIDE)
def test_every_reference_case_that_is_present_is_listed(program):
    assert cases_in(REFERENCE / program) - {*INSIDE.get(program, ()), *OUTSIDE[program]} == set()
