"""A fit with the account of an old run added to its summary, tables and warnings.

Tables
------
legacy_run
    SSB by `zone` and `year`: `fit`, `printed` (in the old results file) and `replayed` (at the old estimates).
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from yearclass.common.arrays import Floats, Integers
from yearclass.diagnostics.legacy_run.account import Account, Verdict, account_of
from yearclass.diagnostics.legacy_run.old_run import OldRun
from yearclass.diagnostics.legacy_run.words import sentences, stale_estimates
from yearclass.results.run import AssessmentRun


def reconciled(
    run: AssessmentRun, old: OldRun, changed: Sequence[str] = (), checksums: Mapping[str, str] | None = None
) -> AssessmentRun:
    """The fit itself is left as it is. `changed` names the settings that are not the control file's."""
    try:
        account = account_of(run, old)
    except (ArithmeticError, ValueError) as error:  # No figure in an old file may cost the user the fit.
        old = replace(old, printed=None, problems=(*old.problems, f"The old run cannot be replayed: {error}."))
        account = Account(run, old, Verdict.UNREADABLE)
    text = sentences(account, changed)
    warnings = [] if account.verdict is Verdict.AGREES else [text]
    warnings += [*old.problems, *stale_estimates(account)]
    tables = {} if account.old_ssb is None else {"legacy_run": _series(account)}
    return replace(
        run,
        summary={**run.summary, "legacy_run": _summary(account) | {"account": text, "files": checksums}},
        tables={**run.tables, **tables},
        warnings=(*warnings, *run.warnings),
    )


def _summary(account: Account) -> dict[str, Any]:
    replay, end = account.replay, account.end
    return {
        "verdict": account.verdict.value,
        "objective": account.old_objective,
        "ssb": None if account.old_ssb is None else _last(account.old_ssb),
        "year": None if account.old_ssb is None else int(account.old_years[-1]),
        "reproduced": account.reproduced,
        "replay": replay and {"objective": replay.objective, "ssb": _last(replay.ssb), "source": replay.source},
        "descent": end and {"objective": float(end.point.value), "ssb": _last(end.ssb)},
    }


def _last(ssb: Floats) -> float:
    return float(ssb[:, -1].sum())


def _series(account: Account) -> pd.DataFrame:
    years, printed, replay = account.run.setup.stock.years, account.old.printed, account.replay
    columns = {"fit": _labelled(account.fitted_ssb, years)}
    if printed is not None:
        columns["printed"] = _labelled(printed.ssb, printed.years)
    if replay is not None:
        columns["replayed"] = _labelled(replay.ssb, years)
    return pd.DataFrame(columns).reindex(columns=["fit", "printed", "replayed"]).sort_index().reset_index()


def _labelled(ssb: Floats, years: Integers) -> "pd.Series[float]":
    zones = np.arange(1, len(ssb) + 1)
    return pd.Series(ssb.ravel(), pd.MultiIndex.from_product([zones.tolist(), years.tolist()], names=["zone", "year"]))
