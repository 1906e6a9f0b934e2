"""Every check of a result, by name."""

from collections.abc import Callable, Sequence

from yearclass.common.errors import InputError, unknown_name
from yearclass.diagnostics.inquiry import Finding, Inquiry, NotApplicable
from yearclass.diagnostics.retro import retrospective
from yearclass.inference.workers import Workers
from yearclass.results.check import Check
from yearclass.results.run import Run

CHECKS: dict[str, tuple[str, Callable[[Inquiry], Finding]]] = {
    "retro": ("Retrospective", retrospective),
}
"""The title and the function of each name that `--only` takes. Each function's module lists its tables."""


def diagnose(
    run: Run, only: Sequence[str] | None = None, *, peels: int = 5, seed: int, workers: Workers | None = None
) -> tuple[Check, ...]:
    """All the checks, or `only` those named. One that does not apply has no verdict and no tables, and says why."""
    for name in only or ():
        if name not in CHECKS:
            raise InputError(unknown_name("check", name, CHECKS))
    if not 1 <= peels <= 100:
        raise InputError(f"expected from 1 to 100 peels, found {peels}")
    inquiry = Inquiry(run, peels, seed, workers or Workers())
    return tuple(_check(name, inquiry) for name in CHECKS if only is None or name in only)


def _check(name: str, inquiry: Inquiry) -> Check:
    title, examine = CHECKS[name]
    try:
        return Check(name, title, *examine(inquiry))
    except NotApplicable as reason:
        return Check(name, title, None, f"This check does not apply: {reason}.")
