"""Every check of a result, by name."""

from collections.abc import Callable, Sequence

from yearclass.common import limits
from yearclass.common.errors import InputError, unknown_name
from yearclass.common.words import listed
from yearclass.diagnostics.convergence import convergence, jitter, mcmc
from yearclass.diagnostics.coverage import coverage
from yearclass.diagnostics.hindcast import hindcast
from yearclass.diagnostics.leave_out import leave_out
from yearclass.diagnostics.predictive import loo, predictive
from yearclass.diagnostics.prior import prior_against_posterior
from yearclass.diagnostics.profile import profile
from yearclass.diagnostics.result_to_check import Finding, NotApplicable, ResultToCheck
from yearclass.diagnostics.retro import retrospective
from yearclass.diagnostics.runs import runs_test
from yearclass.diagnostics.self_test import self_test
from yearclass.inference.workers import Workers
from yearclass.results.check import Check
from yearclass.results.run import AssessmentRun

CHECKS: dict[str, tuple[str, Callable[[ResultToCheck], Finding]]] = {
    "convergence": ("Convergence", convergence),
    "jitter": ("Jitter", jitter),
    "retro": ("Retrospective", retrospective),
    "coverage": ("Coverage of earlier intervals", coverage),
    "hindcast": ("Hindcast", hindcast),
    "runs": ("Runs test", runs_test),
    "leave_out": ("Leave one index out", leave_out),
    "profile": ("Profile of terminal SSB", profile),
    "self_test": ("Self-test", self_test),
    "mcmc": ("MCMC", mcmc),
    "prior": ("Prior against posterior", prior_against_posterior),
    "predictive": ("Posterior predictive check", predictive),
    "loo": ("Leave-one-out cross-validation", loo),
}
"""The title and the function of each name that `--only` takes. Each function's module lists its tables."""


def diagnose(
    run: AssessmentRun, only: Sequence[str] | None = None, *, peels: int = 5, seed: int, workers: Workers | None = None
) -> tuple[Check, ...]:
    """All the checks, or `only` those named. One that does not apply has no verdict and no tables, and says why."""
    if run.is_ensemble:
        raise InputError("expected one assessment to diagnose, found an ensemble; diagnose each of its members")
    for name in only or ():
        if name not in CHECKS:
            raise InputError(unknown_name("check", name, CHECKS))
    if not 1 <= peels <= limits.YEARS:
        raise InputError(f"expected from 1 to {limits.YEARS} peels, found {peels}")
    checked = ResultToCheck(run, peels, seed, workers or Workers())
    return tuple(_check(name, checked) for name in CHECKS if only is None or name in only)


def _check(name: str, checked: ResultToCheck) -> Check:
    title, examine = CHECKS[name]
    try:
        passed, sentence, tables = examine(checked)
    except NotApplicable as reason:
        return Check(name, title, None, f"This check does not apply: {reason}.")
    return Check(name, title, passed, sentence + _on_extension(name, checked.run), tables)


def _on_extension(name: str, run: AssessmentRun) -> str:
    """What a check cannot allow for in a model that the user extended."""
    if not (extension := run.summary.get("extension")) or name == "mcmc":
        return ""
    scope = {
        "prior": "it covers only the assessment's own priors",
        "predictive": "it covers only the assessment's own data",
        "loo": "it covers only the assessment's own data",
    }.get(name, "it examines the legacy fit, which does not have the extension")
    return f" This check cannot allow fully for the extension of the model ({listed(extension)}): {scope}."
