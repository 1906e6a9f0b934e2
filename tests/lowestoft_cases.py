"""Stocks for the tests of the Lowestoft files and methods."""

import json
import runpy
from functools import cache

from shared_cases import REFERENCE, ROOT

from yearclass.formats import lowestoft
from yearclass.methods import get_method

EXAMPLE = ROOT / "examples" / "simulated-cod"
REAL = REFERENCE / "lowestoft"
REAL_CASES = sorted(path.parent.name for path in REAL.glob("*/expected.json"))
SCRIPT = runpy.run_path(str(EXAMPLE / "simulate.py"))
LAST_YEAR_F = [0.05, 0.22, 0.36, 0.4, 0.4, 0.4, 0.4, 0.4]
NEEDED = {
    "xsa": {},
    "laurec-shepherd": {},
    "hybrid": {"trend_fleets": ["Autumn survey"]},
    "separable": {"terminal_f": 0.4, "reference_age": 4},
    "vpa": {"last_year_f": LAST_YEAR_F},
    "cohort": {"last_year_f": LAST_YEAR_F},
}
"""For each method, the settings that the simulated stock needs."""


@cache
def simulated(noise=1.0):
    """The stock, and its true N and F."""
    return SCRIPT["simulate"](1, noise)


def prepared(name, stock=None, **settings):
    method = get_method(name)
    return method, method.prepare(stock or simulated()[0], method.settings.parse(NEEDED[name] | settings))


def solved(name, stock=None, **settings):
    method, setup = prepared(name, stock, **settings)
    return method.finish(setup, method.solve(setup))


def real_case(name, **changes):
    """The method, the setup and the expected figures."""
    expected = json.loads((REAL / name / "expected.json").read_text())
    settings = expected["settings"] | changes
    method = get_method(settings.pop("method"))
    stock = lowestoft.read(REAL / name / expected["index"]).stock
    return method, method.prepare(stock, method.settings.parse(settings)), expected
