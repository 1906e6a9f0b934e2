"""What the tests of the command line, the Python front and the plain formats share."""

import os
from dataclasses import fields
from functools import cache

import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from shared_cases import ROOT
from typer.testing import CliRunner

import yearclass as yc
from yearclass.cli.app import app

ALBACORE = ROOT / "examples" / "albacore"
STARTER = ROOT / "examples" / "starter"


def seeded(examples):
    """The settings of a property test. For a deeper search, set the variable YEARCLASS_TEST_EXAMPLES to a number."""
    examples = int(os.environ.get("YEARCLASS_TEST_EXAMPLES", examples))
    return settings(
        max_examples=examples, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
    )


def command(*arguments, status=0):
    """Run the command in this process. Any exception, which would be a traceback, fails the test."""
    result = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


@cache
def albacore_fit():
    return yc.read(ALBACORE).fit()


def contents(folder):
    return {path.name: path.read_bytes() if path.is_file() else None for path in folder.iterdir()}


def assert_same(found, wanted, rtol=0.0):
    """Two stocks, or two indices, hold the same in every field."""
    for field in fields(wanted):
        a, b = getattr(found, field.name), getattr(wanted, field.name)
        if field.name == "indices":
            for one, other in zip(a, b, strict=True):
                assert_same(one, other, rtol)
        elif isinstance(b, np.ndarray):
            np.testing.assert_allclose(a, b, rtol=rtol, atol=0, err_msg=field.name, strict=True)
        else:
            assert a == b, field.name


@st.composite
def mutations(draw, data):
    """The bytes cut short, or with a few of them replaced."""
    if draw(st.integers(0, 4)) == 0:
        return data[: draw(st.integers(0, len(data)))]
    pieces = [b"", b",", b";", b"\n", b'"', b"-", b"+", b".", b"9" * 30, b"1e999", b"\0", b"\xff", b"[", b"=", b"age"]
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, min(len(data), 120)) | st.integers(0, len(data)))
        piece = draw(st.sampled_from(pieces) | st.binary(max_size=2))
        data = data[:at] + piece + data[at + draw(st.integers(0, 6)) :]
    return data


@cache
def albacore_posterior():
    return yc.read(ALBACORE).sample(draws=20, chains=2, tune=30, seed=3, jobs=1)
