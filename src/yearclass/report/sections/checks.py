"""The checks: each verdict, with its figures."""

from collections.abc import Callable, Iterable, Iterator

from yearclass.inference.departure import DEPARTED
from yearclass.methods import get_method
from yearclass.report.parts import Item, Verdict
from yearclass.report.result_to_report import ResultToReport
from yearclass.report.sections import coverage, predictions, refits
from yearclass.results.check import Check

_FIGURES: dict[str, Callable[[ResultToReport, Check], Iterable[Item]]] = {
    "jitter": refits.jitter,
    "retro": refits.retrospective,
    "coverage": coverage.peels,
    "leave_out": refits.leave_out,
    "profile": refits.profile,
    "self_test": refits.self_test,
    "hindcast": predictions.hindcast,
    "runs": predictions.runs,
    "prior": predictions.prior,
    "predictive": predictions.predictive,
    "loo": predictions.loo,
}
_REMEDIES = {
    "convergence": "Try more iterations or another seed, or fix a parameter that the data do not inform.",
    "hindcast": "Try the fit without the worst index, or a change in its catchability.",
    "runs": "Try splitting the index where its residuals change sign.",
    "leave_out": "Try advice with and without that index, and compare the two.",
    "profile": "Try another seed or a wider range, or add an index or a prior.",
    "self_test": "Try fewer free parameters, and treat the intervals with caution.",
    "prior": "Try other priors or bounds in [priors], and compare the results.",
    "predictive": "Try another error distribution, or a change in that series' catchability.",
    "loo": "Check the influential values, and try the fit without them.",
}
"""What to try after a failure, for the checks whose own sentences do not say."""
_LOO_OF_STATES = (
    "That is usual in this model, because each catch almost alone determines one state (its F). It is no reason to "
    "drop catches. Check any influential index values."
)


def items(reported: ResultToReport) -> Iterator[Item]:
    """The whole section. A check without tables does not apply, or has nothing to draw."""
    checks = {f"check-{check.name}": check for check in reported.checks}
    for verdict in verdicts(reported):
        yield verdict
        if (check := checks.get(verdict.anchor)) and check.tables and check.name in _FIGURES:
            yield from _FIGURES[check.name](reported, check)


def verdicts(reported: ResultToReport) -> list[Verdict]:
    """Those of `diagnose`, after those that need no refit. A method that iterates gives its own remedy."""
    summary = reported.run.summary
    found: dict[str, tuple[str, bool | None, str]] = {}
    if far := [warning for warning in reported.run.warnings if warning.startswith(DEPARTED)]:
        found["departure"] = "Posterior against fit", False, far[0]
    found["convergence"] = "Convergence", bool(summary["converged"]), _convergence(reported)
    if reported.run.is_replay:
        found["convergence"] = "Convergence", None, summary["convergence"]
    if sampler := summary.get("sampler"):
        found["mcmc"] = "MCMC", sampler["converged"], _mixing(reported)
    found |= {check.name: (check.title, check.passed, check.sentence) for check in reported.checks}
    remedies = _remedies(reported.run.method)
    return [
        Verdict(title, None if ok is None else bool(ok), text, f"check-{name}", remedies.get(name, "") * (ok is False))
        for name, (title, ok, text) in found.items()
    ]


def _remedies(method: str) -> dict[str, str]:
    remedies = _REMEDIES if get_method(method).searched else _REMEDIES | {"convergence": ""}
    return remedies | {"loo": _LOO_OF_STATES} if method == "state-space" else remedies


def not_run(reported: ResultToReport) -> list[str]:
    """The names of the checks that this kind of result could have, and has not."""
    of_posterior = () if reported.run.kind == "posterior" else ("coverage", "prior", "predictive", "loo")
    return [name for name in _FIGURES if name not in (*of_posterior, *(check.name for check in reported.checks))]


def _convergence(reported: ResultToReport) -> str:
    summary = reported.run.summary
    return f"The fit {'converged' if summary['converged'] else 'did not converge'}. {summary['convergence']}".strip()


def _mixing(reported: ResultToReport) -> str:
    sampler = reported.run.summary["sampler"]
    if not sampler["converged"]:
        from yearclass.inference.mixing import mixing_warning  # ArviZ is slow to import.

        if problems := mixing_warning(sampler):
            return problems[0]
    size = min(sampler["min_ess_bulk"], sampler["min_ess_tail"])
    return (
        f"R-hat is at most {sampler['max_rhat']:.3f}, the effective sample size is at least {size:,.0f}, and "
        f"{sampler['divergences']} of {sampler['draws']:,} draws diverged."
    )
