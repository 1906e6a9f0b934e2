"""The retrospective: does the estimate for a year change as more years of data arrive?

Tables
------
retrospective
    `quantity` (`ssb`, `f_mean`, `recruits`, `f_apical`), `zone`, `last_year`, `year`, `estimate`. The base fit is the
    highest `last_year`.
retrospective_at_age
    `quantity` (`numbers`, `f`), `zone`, `last_year`, `year`, `age`, `estimate`.
retrospective_summary, retrospective_tuning_*
    For the Lowestoft methods: `last_year`, then the columns of table 16 and of each table of tuning diagnostics.
retrospective_peels
    `last_year`, `status` (`ok`, `failed`, `not converged`, `last year uninformed`), `reason`, `objective`.
mohn_rho
    `quantity`, `zone`, `rho`, `peels` (how many are in the mean), `within_range`.
"""

import numpy as np
import pandas as pd

from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.diagnostics.peel_tables import at_age, lowestoft_tables
from yearclass.diagnostics.refits import base_fit, flagged, in_zone, peeled_fits, series_table
from yearclass.diagnostics.result_to_check import Finding, ResultToCheck

RHO_RANGE = (-0.15, 0.20)
_WORDS = {"ssb": "SSB", "f_mean": "mean F", "recruits": "recruits"}


def retrospective(checked: ResultToCheck) -> Finding:
    """Refit without the last year, the last two, and so on. The verdict is on SSB and mean F."""
    last, peels = int(checked.run.setup.stock.years[-1]), peeled_fits(checked)
    fits = {last: base_fit(checked), **peels}
    series = series_table(checked, "last_year", fits.items())
    rho = mohn_rho(series)
    tables = {
        "retrospective": series,
        "retrospective_peels": pd.DataFrame([{"last_year": year, **x.columns} for year, x in peels.items()]),
        "mohn_rho": rho,
        "retrospective_at_age": at_age(fits),
        **lowestoft_tables(checked, peels),
    }
    flags = flagged("the peel to", peels.items()) + _legacy_faults(checked)
    if checked.run.is_replay:
        flags += (
            " The base run is a replay of given estimates, but the peels are fitted. So rho includes any difference "
            "between the replay and a fit."
        )
    if rho.empty:
        return False, f"No peel could be fitted, so there is no Mohn's rho.{flags}", tables
    passed, verdict = _verdict(checked, rho)
    shown = rho[rho["quantity"].isin(list(_WORDS))].to_dict("records")
    values = listed(f"{x['rho']:+.2f} for {_WORDS[x['quantity']]}{in_zone(checked, x['zone'])}" for x in shown)
    count = int(rho["peels"].max())
    return passed, f"Mohn's rho over {count} peel{'s' * (count > 1)} is {values}. {verdict}{flags}", tables


def _legacy_faults(checked: ResultToCheck) -> str:
    """What the legacy program would get wrong in a peel, though not in the whole fit."""
    setup = checked.run.setup
    try:
        warnings = checked.method.peel(setup, checked.peels).warnings
    except InputError:
        return ""
    return "".join(
        f" {text}" for text in warnings if text.startswith(checked.method.title) and text not in setup.warnings
    )


def mohn_rho(series: pd.DataFrame) -> pd.DataFrame:
    """The mean over peels of (peel - base) / base in the peel's last year, from the table `retrospective`."""
    is_base = series["last_year"] == series["last_year"].max()
    tips = series[~is_base & (series["year"] == series["last_year"])]
    both = tips.merge(series[is_base], on=["quantity", "zone", "year"], suffixes=("", "_base"))
    both["change"] = both["estimate"] / both["estimate_base"].replace(0.0, np.nan) - 1
    rho = both.groupby(["quantity", "zone"], sort=False)["change"].agg(rho="mean", peels="count").reset_index()
    return rho.assign(within_range=rho["rho"].between(*RHO_RANGE))


def _verdict(checked: ResultToCheck, rho: pd.DataFrame) -> tuple[bool | None, str]:
    if not checked.estimates_terminal_f:
        return None, "There is no verdict: each peel's terminal F is given, not estimated."
    accepted = f"the accepted {RHO_RANGE[0]:.2f} to {RHO_RANGE[1]:+.2f}"
    outside = rho[~rho["within_range"] & rho["rho"].notna()]
    if misses := outside[outside["quantity"].isin(["ssb", "f_mean"])].to_dict("records"):
        revisions = listed(
            f"{_WORDS[x['quantity']]}{in_zone(checked, x['zone'])} {'down' if x['rho'] > 0 else 'up'}" for x in misses
        )
        return False, (
            f"That is outside {accepted}: new data keep revising {revisions}. "
            "Look for a change in catchability, in M or in the reporting of catches."
        )
    caveat = (" Recruits are not within that range, so the last year classes are uncertain.") * (
        "recruits" in set(outside["quantity"])
    )
    return True, f"SSB and mean F are within {accepted}.{caveat}"
