"""The account of an old run, in sentences."""

from collections.abc import Sequence

import numpy as np

from yearclass.common.words import listed
from yearclass.diagnostics.legacy_run.account import Account, Verdict
from yearclass.inference.minima import largest_change

_OPENINGS = {
    Verdict.AGREES: "This fit agrees with the old run in {files}.",
    Verdict.STOPPED_SHORT: "The old run in {files} stopped short of the minimum.",
    Verdict.ANOTHER_MINIMUM: "The old run in {files} lies at another minimum.",
    Verdict.LOWER_MINIMUM: "The old run in {files} leads to a lower minimum than this fit found.",
    Verdict.OTHER_DATA: "The old run in {files} {belongs} to other data or settings{because}.",
    Verdict.LEGACY_FAULT: (
        "The old run in {files} differs from this fit. These inputs trigger a fault of VPA-2BOX, which is described "
        "in another warning. That fault may explain the whole difference."
    ),
    Verdict.UNREADABLE: "The old run in {files} could not be compared with this fit.",
}
_WHERE = {"estimates": "At the old estimates", "results": "At the estimates that best give the old numbers at age"}


def sentences(account: Account, changed: Sequence[str]) -> str:
    """The verdict, both runs' figures, and the evidence. `changed` are the settings that are not the control file's."""
    files = listed(path.name for path in account.old.files)
    because = f": {account.difference}" if account.difference else ""
    is_inferred = account.old.printed is None and account.replay is not None
    belongs = "seems to belong" if is_inferred else "belongs"
    parts = [_OPENINGS[account.verdict].format(files=files, belongs=belongs, because=because), _figures(account)]
    parts += [_reproduction(account), _descent(account)]
    if changed and not account.reproduced and account.verdict not in (Verdict.AGREES, Verdict.UNREADABLE):
        parts.append(f"This fit has its own {listed(changed)}, which the control file does not give.")
    return " ".join(part for part in parts if part)


def stale_estimates(account: Account) -> list[str]:
    """A warning, if the results file is reproduced though the estimates file does not lead to it."""
    has_estimates = account.old.estimates is not None or account.old.misfit
    if has_estimates and account.reproduced and account.replay and account.replay.source == "results":
        return ["The old estimates file is not of the same run as the old results file, so only the results are used."]
    return []


def _amount(ssb: float) -> str:
    return f"{ssb:,.0f}" if abs(ssb) >= 1000 else f"{ssb:.4g}"


def _figures(account: Account) -> str:
    """SSB is that of the last year that both runs have, summed over zones."""
    old, new, years = account.old_ssb, account.fitted_ssb, account.run.setup.stock.years
    if old is None:
        return ""
    objective = account.run.summary["objective"]
    objectives = f"The objective is {objective:.2f} in this fit and {account.old_objective:.2f} in the old run."
    shared, in_old, in_new = np.intersect1d(account.old_years, years, return_indices=True)
    if not len(shared):
        return f"The two runs have no year in common. {objectives}"
    old, new = old[:, in_old], new[:, in_new]
    old_last, new_last = old[:, -1].sum(), new[:, -1].sum()
    text = f"SSB in {shared[-1]} is {_amount(new_last)} in this fit and {_amount(old_last)} in the old run"
    changes = [f"{new_last / old_last - 1:+.1%}"] if old_last > 0 else []
    if len(old) == len(new):
        where = "year" if len(old) == 1 else "year and zone"
        changes.append(f"{largest_change(new, old):+.1%} in the {where} that differs most")
    return f"{text} ({'; '.join(changes)}). {objectives}" if changes else f"{text}. {objectives}"


def _reproduction(account: Account) -> str:
    replay, printed = account.replay, account.old.printed
    if replay is None:
        return ""
    if printed is None:
        return (
            "The old figures were computed by this model from the old estimates. Without the old results file, these "
            "figures and the old run's data cannot be checked."
        )
    where = _WHERE[replay.source]
    gap = f"{abs(largest_change(replay.ssb, printed.ssb)):.2%}"
    objective = f"{replay.objective:.2f}"
    if account.reproduced:
        return f"{where}, this model reproduces the old SSB to within {gap}, with an objective of {objective}."
    if replay.gives_ssb(printed):
        hint = (" This suggests that the old run had other indices, weights or penalties.") * (
            account.verdict is Verdict.OTHER_DATA
        )
        return f"{where}, this model gives the old SSB to within {gap}, but an objective of {objective}.{hint}"
    return f"{where}, this model misses the old SSB by up to {gap}, with an objective of {objective}."


def _descent(account: Account) -> str:
    end, replay = account.end, account.replay
    if end is None or replay is None or account.verdict is Verdict.AGREES:
        return ""
    if account.ends_at_fit:
        gain = replay.objective - end.point.value
        text = f"A search from there reaches this fit, whose objective is lower by {gain:.2g}."
    else:
        last_ssb = _amount(end.ssb[:, -1].sum())
        text = f"A search from there ends at an objective of {end.point.value:.3f}, with a last-year SSB of {last_ssb}"
        text += f", and not at this fit's {account.run.summary['objective']:.3f}."
    if account.verdict is Verdict.LOWER_MINIMUM:
        return f"{text} Do not use this fit: try other seeds, or start from the old estimates."
    return text + _hardly_apart(account, replay.objective)


def _hardly_apart(account: Account, old_objective: float) -> str:
    """A rise of 1.92 in a negative log-likelihood bounds a 95% interval."""
    if old_objective - account.run.summary["objective"] < 1.92:
        return " The two runs fit the data almost equally well, so report an interval and not one figure."
    return ""
