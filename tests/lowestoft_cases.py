"""Stocks for the tests of the Lowestoft files and methods."""

import json
import runpy
from functools import cache

from shared_cases import CASES, REFERENCE, ROOT

from yearclass.formats import lowestoft
from yearclass.methods import get_method

EXAMPLE = ROOT / "examples" / "simulated-cod"
REAL = REFERENCE / "lowestoft"
REAL_CASES = (
    "cod-north-sea-2002-vpa", "cod-north-sea-2004-xsa", "haddock-north-sea-xsa-power", "hake-southern-xsa-linear-taper",
    "herring-irish-west-separable", "herring-irish-west-separable-weighted", "herring-irish-west-vpa",
    "plaice-7e-cohort", "plaice-7e-laurec-shepherd", "plaice-irish-sea-2003-xsa", "sole-adriatic-xsa",
    "swordfish-med-hybrid", "swordfish-med-xsa-bisquare",
)  # fmt: skip
SIMULATED_CASES = (
    "cohort", "hybrid", "laurec-shepherd", "separable-exact", "separable-weighted", "vpa", "xsa-constant-q",
    "xsa-power-model", "xsa-stopped-early",
)  # fmt: skip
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


def stored_case(folder, **changes):
    """The method, the setup and the expected figures, which follow the old program's conventions."""
    expected = json.loads((folder / "expected.json").read_text())
    settings = {"legacy": True} | expected["settings"] | changes
    method = get_method(settings.pop("method"))
    stock = lowestoft.read(folder / expected["index"]).stock
    return method, method.prepare(stock, method.settings.parse(settings)), expected


def real_case(name, **changes):
    return stored_case(REAL / name, **changes)


def simulated_case(name, **changes):
    return stored_case(CASES / "lowestoft" / name, **changes)
