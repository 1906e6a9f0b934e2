"""Everything that an output folder holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from yearclass.projection.advice import Advice
    from yearclass.results.check import Check
    from yearclass.results.run import AssessmentRun

FORMAT_VERSION = 2


@dataclass(frozen=True, eq=False)
class StoredResult:
    """A run with what was made from it.

    Parameters
    ----------
    run
        `None` for a projection from PRO-2BOX files, and for advice that pools several results.
    provenance
        What is needed to repeat it, as JSON: `inputs` (SHA-256 by path), `versions` (by package), `commands` (the
        command lines, in order), `seed`, `options` (the `sample`, `bootstrap` and `projection` tables, as set) and
        `seconds` (of the stages after the run). `default_framework` is that of the files, and pooled advice has
        `converged`, which holds if all its members did.
    """

    run: "AssessmentRun | None"
    advice: "Advice | None" = None
    checks: tuple["Check", ...] = ()
    provenance: Mapping[str, Any] = field(default_factory=dict)

    @property
    def converged(self) -> bool:
        """Whether the fit converged and, for a posterior, the sampler too."""
        summary = self.provenance if self.run is None else self.run.summary
        return bool(summary.get("converged", True) and summary.get("sampler", {}).get("converged", True))

    @property
    def warnings(self) -> list[str]:
        """The warnings of the run and of the advice."""
        return list(dict.fromkeys(text for part in (self.run, self.advice) if part for text in part.warnings))
