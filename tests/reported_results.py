"""Results of every shape that a report must suit. Each is made once."""

from functools import cache

import numpy as np
from shared_cases import CASES, ROOT
from user_support import ALBACORE, STARTER

import yearclass as yc

HOSTILE = '<script>alert(1)</script> $x^$ & "鱈" _{0}'
FEW = {"draws": 20, "chains": 2, "tune": 30, "seed": 3, "jobs": 1}


def projected(result, **options):
    return result.with_advice(yc.project(result, years=4, **options))


@cache
def posterior():
    return yc.read(ALBACORE).sample(**FEW)


@cache
def full():
    """A posterior too short to converge, with every check and advice."""
    return projected(posterior().diagnose(peels=2, jobs=1), tac=[0, 30_000, 90_000])


@cache
def two_zones_with_tags():
    return projected(yc.read(CASES / "vpa2box" / "tags-diffusion-poisson" / "control.c1").fit(), f=[0.1], replicates=5)


@cache
def without_indices():
    stock = yc.read(STARTER).stock.changed(indices=())
    return yc.Assessment(stock, "separable").with_options(reference_age=4, terminal_f=0.4, terminal_s=1.0).fit()


@cache
def many_hostile_indices():
    """One index by age and 22 of one age, with markup in every name and unit."""
    starter = yc.read(STARTER)
    survey, rng = starter.stock.indices[0], np.random.default_rng(0)
    indices = [survey.changed(name=HOSTILE)]
    for number in range(22):
        values = survey.values[:, 1:2] * rng.lognormal(0, 0.2, (len(survey.years), 1))
        name, age = f"{HOSTILE} survey {number}", survey.first_age + 1
        indices.append(yc.Index(name, survey.years, values, first_age=age, last_age=age, timing=survey.timing))
    stock = starter.stock.changed(name=HOSTILE, indices=indices, biomass_unit="$t^$ <b>", zones=[HOSTILE])
    return yc.Assessment(stock, "xsa").fit()


@cache
def comparison():
    replicates = yc.read(ALBACORE).bootstrap(4, seed=1, jobs=1)
    return yc.compare({HOSTILE: full(), "bootstrap": replicates, "two zones": two_zones_with_tags()})


@cache
def cod():
    """The simulated cod, from its Lowestoft files alone."""
    return yc.read(ROOT / "examples" / "simulated-cod" / "index.dat", q_plateau_age=5, max_iterations=200).fit()


@cache
def ices():
    """With every reference point derived, and an option that is out of reach."""
    return projected(cod(), replicates=30, previous_tac=20_000, discards=0.1, scenarios=[{"ssb": 1e9}])


@cache
def pooled():
    low, high = (projected(posterior(), recruitment_multipliers=x, replace_recruits=2) for x in (0.5, 1.5))
    return yc.compare({HOSTILE: low, "high": high}).project([1, 2])


@cache
def page(make):
    return make().report()
