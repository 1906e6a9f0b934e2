"""What the tests of ADAPT share."""

from functools import cache

from shared_cases import ROOT

import yearclass as yc
from yearclass.inference.engine import bind
from yearclass.inference.fit import fit
from yearclass.methods.adapt import ADAPT

EXAMPLE = ROOT / "examples" / "simulated-bluefin"
SETTINGS = {name: ROOT / "models" / "adapt" / f"{name}-recruitment.toml" for name in ("low", "high")}


@cache
def base_case(recruitment="low"):
    return yc.read(SETTINGS[recruitment])


def prepared(stock=None, recruitment="low", **changes):
    """The base case with some settings changed."""
    case = base_case(recruitment)
    return ADAPT.prepare(stock or case.stock, case.settings.changed(**{"selectivity": {}, **changes}))


def penalised(recruitment, **changes):
    """The base case with its stock-recruit penalty in the fit."""
    curve = base_case(recruitment).settings.stock_recruit.changed(in_fit=True, **changes)
    return prepared(recruitment=recruitment, stock_recruit=curve)


@cache
def base_fit():
    return fit(ADAPT, prepared())


@cache
def penalised_fit(recruitment):
    return fit(ADAPT, penalised(recruitment))


def with_index(stock, name, **changes):
    return stock.changed(indices=[x.changed(**changes) if x.name == name else x for x in stock.indices])


def evaluated(setup, **values):
    """The point model's deterministics at its start, but for the blocks that are given."""
    bound = bind(ADAPT.point(setup))
    state = bound.state(bound.join(bound.split(bound.start) | values))
    return state | {"parts": dict(zip(bound.description.legacy.parts, state["objective_parts"]))}
