"""Small simulated stocks, sound or with a planted problem, fitted once for all the tests of the checks."""

from functools import cache

import numpy as np

import yearclass as yc
from yearclass.diagnostics.diagnose import diagnose
from yearclass.inference.workers import Workers


def stock(**changes):
    return yc.simulate(**{"years": 20, "ages": 6, "f": 0.4, "index_sd": 0.15, "seed": 1} | changes).stock


def with_q(data, *factors):
    """Each index multiplied by a factor for each year."""
    indices = [x.changed(values=x.values * np.reshape(factor, (-1, 1))) for x, factor in zip(data.indices, factors)]
    return data.changed(indices=indices)


def fitted(data, method="vpa2box", **options):
    return yc.Assessment(data, method, **options).fit()._run


def sampled(data, draws=300, chains=1, tune=150, **options):
    return yc.Assessment(data, "vpa2box", **options).sample(draws=draws, chains=chains, tune=tune, seed=1, jobs=1)._run


@cache
def sound_fit():
    return fitted(stock())


@cache
def sound_posterior():
    return sampled(stock(), draws=1000, chains=2, tune=300)


def check(run, name, **options):
    (found,) = diagnose(run, [name], seed=1, workers=Workers(1), **options)
    return found
