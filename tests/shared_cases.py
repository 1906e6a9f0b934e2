"""Where the cases are. The real assessments are other people's data, so they stay outside the project."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests" / "cases"
REFERENCE = ROOT.parent / "shared" / "reference"

needs_reference = pytest.mark.skipif(not REFERENCE.is_dir(), reason="the reference cases are not in ../shared")


def outside(program, names):
    """Test parameters for cases that are kept outside the project. Each absent one is a skip that names it."""
    return [pytest.param(name, marks=needs_case(program, name)) for name in names]


def needs_case(program, name):
    """A mark that skips a test if its reference case is absent."""
    absent = not (REFERENCE / program / name).is_dir()
    return pytest.mark.skipif(absent, reason=f"the case {program}/{name} is not in ../shared/reference")
