"""The VPA-2BOX cases as setups and fits."""

import json
from functools import cache

import numpy as np
from shared_cases import CASES, REFERENCE, outside

from yearclass.formats.vpa2box import read
from yearclass.formats.vpa2box.parameters import setup_order
from yearclass.inference.engine import bind
from yearclass.inference.fit import fit
from yearclass.methods.vpa2box import VPA2BOX

SIMULATED = (
    "active-bound", "additive-variance", "basic", "bootstrap-nonparametric", "bootstrap-parametric", "bug-absent-years",
    "bug-one-zone-transfer", "bug-q-walk-gap", "bug-retrospective-link", "bug-sr-drops-penalty", "bug-standard-normal",
    "bug-tags-unknown-stock", "bug-zero-catch", "diffusion", "free-format", "free-ratio-and-m", "gamma", "laplace",
    "lognormal-input-sd", "mean-size", "mortality-indices", "mortality-relative-z", "normal-default-sd",
    "normal-input-cv", "overlap", "overlap-composition", "penalties", "plus-group-collapse", "plus-group-expanded",
    "poisson-chisquare", "priors", "priors-old-codes", "q-deviations", "q-random-walk", "retrospective", "sr-lognormal",
    "sr-lognormal-concentrated", "sr-normal", "sr-normal-concentrated", "standard-normal", "tags-chisquare",
    "tags-diffusion-poisson", "tags-gamma", "tags-laplace", "tags-lognormal", "tags-multinomial", "tags-normal",
    "tags-overlap-satellite", "terminal-n", "vulnerability-options", "weighting-999",
)  # fmt: skip
SOUND = [name for name in SIMULATED if not name.startswith("bug-")]
ASSESSMENTS = ("albacore", "real-bfte-2010", "real-bfte-2017", "real-yft-2008-run4", "real-yft-2008-run5")
SEVERAL_MINIMA = ("pseudo-bftw-2017",)
OUTSIDE = (*ASSESSMENTS, *SEVERAL_MINIMA)
REAL = outside("vpa2box", ASSESSMENTS)


def folder(name):
    return (CASES if name in SIMULATED else REFERENCE) / "vpa2box" / name


def answer(name, file="exact.json"):
    return json.loads((folder(name) / file).read_text())


def optimum(name):
    return answer(name, "small_f.json" if (folder(name) / "small_f.json").exists() else "exact.json")


@cache
def reading(name):
    return read(folder(name) / answer(name, "expected.json")["control"])


def setup_of(name, stock=None, rules=(), **options):
    given = reading(name)
    options = {**given.options, "legacy": True, **options}
    options["parameters"] = {**options["parameters"], **dict(rules)}
    return VPA2BOX.prepare(stock or given.stock, VPA2BOX.settings.parse(options))


@cache
def fitted(name, legacy=True):
    return fit(VPA2BOX, setup_of(name, legacy=legacy))


def state_at(setup, estimates):
    """The point model's deterministics at values given in the order of the parameter file."""
    bound, values = bind(VPA2BOX.point(setup)), dict(zip(setup_order(setup), estimates))
    return bound.state(
        bound.join({b.name: np.array([values[name] for name in b.names]) for b in bound.description.blocks})
    )
