"""Coverage: did the 90% intervals of earlier years hold what we estimate today?

Tables
------
coverage
    A row for each peel and zone. `last_year`, `zone`; `q05`, `q50` and `q95` of SSB in that year, from the peel;
    `today`, the median for that year from all the data; `outcome` (`held`, `too high`, `too low`, `failed`);
    `too_wide`; `mixed`, with its `draws`, `ess`, `rhat` and `divergences`; and the `reason` for a failure.
coverage_series
    `last_year`, `zone`, `year`, `q05`, `q50`, `q95`: SSB in every year of each peel.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from yearclass.common.arrays import Floats
from yearclass.common.words import listed
from yearclass.diagnostics.coverage_remedies import for_misses, for_width
from yearclass.diagnostics.refits import FAILED, Refit, flagged, in_zone, peeled_fits
from yearclass.diagnostics.result_to_check import Finding, NotApplicable, ResultToCheck
from yearclass.diagnostics.short_chains import short_posterior, shortened
from yearclass.inference.chain import Chains
from yearclass.inference.options import SampleOptions

HELD, TOO_HIGH, TOO_LOW = "held", "too high", "too low"
WIDEST = 10
"""An interval whose ends are further apart than this factor holds almost anything."""
_PASSES, _AMPLE = 0.5, 0.75
"""Shares of the intervals that hold. Peels share most of their data and so miss together, even if the model is right:
docs/calibration.md measures how often."""
_POINTS = ["q05", "q50", "q95"]
_NO_MIXING = {"mixed": False, "draws": 0, "ess": np.nan, "rhat": np.nan, "divergences": 0}

type Posteriors = Mapping[int, Mapping[str, Any]]
"""What `short_posterior` returns, by the last year of each peel."""


def coverage(checked: ResultToCheck) -> Finding:
    """Sample each peel briefly, and count the intervals for its last year's SSB that hold today's median."""
    today = checked.require_posterior()["posterior"]["ssb"].median(("chain", "draw")).to_numpy()
    if checked.run.is_extended:
        raise NotApplicable("the model was extended, and the extension cannot be refitted with fewer years")
    checked.require_estimated()
    fits, years = peeled_fits(checked), checked.run.setup.stock.years
    posteriors = _sample_peels(checked, fits)
    table = coverage_table(posteriors, today, int(years[0]))
    tables = {"coverage": table, "coverage_series": _series_table(posteriors, int(years[0]))}
    passed, sentence = verdict(checked, table)
    fits = {year: Refit(FAILED, x["reason"]) if "reason" in x else fits[year] for year, x in posteriors.items()}
    return passed, sentence + _priors_left_out(posteriors) + flagged("the peel to", fits.items()), tables


def _sample_peels(checked: ResultToCheck, fits: Mapping[int, Refit]) -> Posteriors:
    run = checked.run
    given = run.summary["sampler"].get("options") or checked.method.sample_defaults  # Another sampler leaves none.
    options = shortened(SampleOptions.parse(given))
    seeds = checked.rng("coverage").integers(2**62, size=len(fits)).tolist()
    chains = {
        year: Chains(run.method, fit.setup, fit.estimate, run.priors, options, seed)
        for (year, fit), seed in zip(fits.items(), seeds)
        if fit.setup is not None and fit.estimate is not None
    }
    found = dict(zip(chains, checked.workers.map(short_posterior, None, list(chains.values()), "Sampling the peels")))
    return {year: found.get(year, {"reason": fit.reason}) for year, fit in fits.items()}


def coverage_table(posteriors: Posteriors, today: Floats, first_year: int) -> pd.DataFrame:
    """The table `coverage`, given today's median SSB by zone and year."""
    rows = []
    for year, found in posteriors.items():
        for zone, medians in enumerate(today):
            low, median, high = found["ssb"][:, zone, -1] if "ssb" in found else np.full(3, np.nan)
            now = medians[year - first_year] if year >= first_year else np.nan
            outcome = FAILED if "reason" in found else TOO_HIGH if now < low else TOO_LOW if now > high else HELD
            rows.append({
                "last_year": year, "zone": zone + 1, "q05": low, "q50": median, "q95": high, "today": now,
                "outcome": outcome, "too_wide": bool(high > WIDEST * low),
                **{name: found.get(name, otherwise) for name, otherwise in _NO_MIXING.items()},
                "reason": found.get("reason", ""),
            })  # fmt: skip
    return pd.DataFrame(rows)


def _series_table(posteriors: Posteriors, first_year: int) -> pd.DataFrame:
    rows = [
        (last_year, zone + 1, first_year + year, *found["ssb"][:, zone, year])
        for last_year, found in posteriors.items()
        if "ssb" in found
        for zone, year in np.ndindex(found["ssb"].shape[1:])
    ]
    return pd.DataFrame(rows, columns=["last_year", "zone", "year", *_POINTS])


def verdict(checked: ResultToCheck, table: pd.DataFrame) -> tuple[bool, str]:
    """In each zone enough intervals must hold, without counting those that are too wide or whose chains did not mix."""
    rows = table[table["outcome"] != FAILED]
    if rows.empty:
        return False, "No peel could be sampled, so the intervals are untested. Try fewer peels."
    peels, held = rows["last_year"].nunique(), rows["outcome"] == HELD

    def share(counted: pd.Series) -> float:
        return float(counted.groupby(rows["zone"]).mean().min())

    by_zone = enumerate(held.groupby(rows["zone"]).sum(), 1)
    counts = listed(f"{count} of {peels}{in_zone(checked, zone)}" for zone, count in by_zone)
    sentence = (
        "Each peel (a refit with fewer years of data) gives a 90% interval for its last-year SSB. Today's estimate "
        f"uses all the data. Of these intervals, {counts} held today's estimate."
    )
    doubts, remedy = _doubts(rows), for_misses(checked.run)
    if share(held) < _PASSES:
        return False, f"{sentence}{_lean(rows)}{doubts} Today's interval is probably too narrow as well. {remedy}"
    if share(held & ~rows["too_wide"]) < _PASSES:
        return False, f"{sentence}{doubts} The data hardly fix the size of the stock. {for_width(checked.run)}"
    if share(held & ~rows["too_wide"] & rows["mixed"]) < _PASSES:
        return False, (
            f"{sentence}{doubts} Try more draws and more tuning in [sample], which also lengthen the chains of the "
            "peels."
        )
    if share(held) < _AMPLE:
        return True, f"{sentence} That is few, though it may be chance.{doubts} {remedy}"
    return True, sentence + doubts


def _lean(rows: pd.DataFrame) -> str:
    """The side on which the intervals missed, if it was always the same, with a space before it."""
    sides = set(rows["outcome"]) - {HELD}
    return f" Each miss was {sides.pop()}." if len(sides) == 1 else ""


def _doubts(rows: pd.DataFrame) -> str:
    """Sentences on the intervals that are no evidence, each with a space before it."""
    wide, unmixed = (rows["last_year"][x].unique() for x in (rows["too_wide"], ~rows["mixed"]))
    doubts = ""
    if len(wide):
        doubts += (
            f" For {listed(wide, 5)} the interval spans over a factor of {WIDEST}, which is too wide to be a useful "
            "test."
        )
    if len(unmixed):
        doubts += f" For {listed(unmixed, 5)} the short chains did not mix, so the interval is unreliable."
    return doubts


def _priors_left_out(posteriors: Posteriors) -> str:
    names = dict.fromkeys(name for found in posteriors.values() for name in found.get("left_out", ()))
    return (
        (f" The prior on {listed(names, 3)} does not apply to some peels, which were sampled without it.")
        if names
        else ""
    )
