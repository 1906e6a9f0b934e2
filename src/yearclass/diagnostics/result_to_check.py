"""What every check starts from."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from zlib import crc32

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.inference.workers import Workers
from yearclass.methods import get_method
from yearclass.methods.base import Method
from yearclass.methods.estimate import Estimate
from yearclass.model.description import ModelDescription
from yearclass.results.run import AssessmentRun
from yearclass.results.tables import estimate_of

type Finding = tuple[bool | None, str, Mapping[str, pd.DataFrame]]
"""The verdict, the sentence and the tables of a `Check`."""


class NotApplicable(Exception):
    """A check has nothing to work on. The message is the reason, as a clause."""


@dataclass(frozen=True, eq=False)
class ResultToCheck:
    """A result under examination, and the options of `diagnose`."""

    run: AssessmentRun
    peels: int
    seed: int
    workers: Workers
    _done: dict[Callable[..., Any], Any] = field(default_factory=dict)

    def once[T](self, work: Callable[["ResultToCheck"], T]) -> T:
        """`work(self)`, which is done for the first check that asks and kept for the others."""
        if work not in self._done:
            self._done[work] = work(self)
        found: T = self._done[work]
        return found

    @property
    def method(self) -> Method[Any]:
        """The method that was fitted."""
        return get_method(self.run.method)

    @cached_property
    def base(self) -> Estimate:
        """The fit to all the data."""
        return estimate_of(self.run)

    @property
    def estimates_terminal_f(self) -> bool:
        """Whether data decide the last year's F, and not the user."""
        rows = self.run.residuals
        tuned = (rows["used"].astype(bool) & (rows["kind"] != "catch")).any()
        return bool(self.base.blocks) and (bool(tuned) or "scan" in self.run.tables)

    def require_posterior(self) -> xr.DataTree:
        """The posterior. Without one, the check does not apply."""
        if self.run.idata is None:
            raise NotApplicable(f"it needs a posterior, and this result is a {self.run.kind}")
        return self.run.idata

    @cached_property
    def posterior_description(self) -> ModelDescription:
        """The model that was sampled."""
        return self.method.posterior(self.run.setup, self.base, self.run.priors)

    def rng(self, check: str) -> np.random.Generator:
        """A check's own random numbers, which do not depend on the other checks that run."""
        return np.random.default_rng([self.seed, crc32(check.encode())])

    def index_rows(self) -> pd.DataFrame:
        """The residuals of the fitted index values, `by_index`. Without any, the check does not apply."""
        rows = by_index(self.run.residuals)
        rows = rows[(rows["kind"] == "index") & rows["used"].astype(bool)]
        if rows.empty:
            raise NotApplicable("no index is fitted")
        return rows

    def require_estimated(self) -> None:
        """A check of the estimation does not apply where the user gives the answer."""
        if not self.estimates_terminal_f:
            raise NotApplicable("terminal F is given, not estimated")


def index_names(series: Iterable[str]) -> dict[str, str]:
    """The index that each series belongs to. Some methods split an index by age into several series `NAME age N`."""
    stems = {name: re.sub(r"(?<![,;:-]) age \d+$", "", name) for name in series}
    counts = Counter(stems.values())
    return {name: stem if counts[stem] > 1 and stem not in stems else name for name, stem in stems.items()}


def by_index(rows: pd.DataFrame) -> pd.DataFrame:
    """Observations with the ages of each index under its one name, in `series`."""
    return rows.assign(series=rows["series"].map(index_names(rows["series"])))
