"""Which old run a fit is set beside."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

from yearclass.common.errors import InputError
from yearclass.common.progress import announce
from yearclass.common.words import listed
from yearclass.formats.inputs import existing
from yearclass.formats.vpa2box import old_files
from yearclass.formats.vpa2box.control import Control, read_control, recognise
from yearclass.front import provenance
from yearclass.front.plan import Plan

if TYPE_CHECKING:
    from yearclass.results.run import AssessmentRun

type LegacyRun = str | PathLike[str] | Literal[False] | None
"""An old run's results file, estimates file or folder. `None` looks beside the control file, and `False` nowhere."""


@dataclass(frozen=True)
class Reconciliation:
    """The old files that were found, and a `warning` if those that the user named are not of an old run."""

    plan: Plan
    paths: old_files.Paths
    warning: str = ""

    @classmethod
    def of(cls, plan: Plan, given: LegacyRun) -> Self:
        """Find the files. A slip in what the user names is refused here, before the fit."""
        if given is False or (given is None and plan.method != "vpa2box"):
            return cls(plan, {})
        if plan.method != "vpa2box":
            raise InputError(f"'legacy_run' takes a run of VPA-2BOX, which the method {plan.method} cannot replay")
        control, inputs = _control_of(plan), plan.reading.files
        if given is None:
            return cls(plan, old_files.named_by(control, inputs) if control else {})
        if not isinstance(given, str | PathLike):
            raise InputError(f"'legacy_run': expected a path, None or False, found {given!r:.60}")
        path = Path(given)
        if path.is_dir():
            if control is None or not (paths := old_files.named_by(control, inputs, path)):
                raise InputError(
                    "expected an old results or estimates file that a control file names, found none", path
                )
            return cls(plan, paths)
        if old_files.is_own_output(path := existing(path)):
            return cls(plan, {}, f"{path.name} was written by yearclass, so it is not compared as an old run.")
        return cls(plan, old_files.with_companion(path, control))

    def added_to(self, run: "AssessmentRun") -> "AssessmentRun":
        """The fit with its account of the old run, if there is one."""
        if not self.paths:
            return replace(run, warnings=(self.warning, *run.warnings)) if self.warning else run
        announce(f"Replaying {listed(path.name for path in self.paths.values())}")
        from yearclass.diagnostics.legacy_run.reconcile import reconciled

        old = old_files.read_old_run(self.paths, run.setup)
        return reconciled(run, old, self._changed_settings(), _checksums(old.files))

    def _changed_settings(self) -> list[str]:
        """The settings that are not as the control file gives them, if the data came from one."""
        plan = self.plan
        if _control_of(plan) is None:
            return []
        from_files = {"legacy": True, **plan.reading.options}
        changed = [name for name, value in plan.choices.options.items() if value != from_files.get(name)]
        changed = [name for name in changed if name != "uncertainty"]
        return changed + ["stock"] * (plan.given_stock is not None)


def _checksums(files: Sequence[Path]) -> dict[str, str]:
    """Those of the files that can be read."""
    found: dict[str, str] = {}
    for path in files:
        with suppress(InputError):
            found |= provenance.checksums([path])
    return found


def _control_of(plan: Plan) -> Control | None:
    """The control file that the data came from, if they did and it is still there."""
    try:
        return next((read_control(path) for path in plan.reading.files[:1] if recognise(path)), None)
    except InputError:
        return None
