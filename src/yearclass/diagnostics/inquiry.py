"""What every check starts from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from zlib import crc32

import numpy as np
import pandas as pd

from yearclass.inference.workers import Workers
from yearclass.methods import get_method
from yearclass.methods.base import Method
from yearclass.methods.estimate import Estimate
from yearclass.results.run import Run
from yearclass.results.tables import estimate_of

type Finding = tuple[bool | None, str, Mapping[str, pd.DataFrame]]
"""The verdict, the sentence and the tables of a `Check`."""


class NotApplicable(Exception):
    """A check has nothing to work on. The message is the reason, as a clause."""


@dataclass(frozen=True, eq=False)
class Inquiry:
    """A result under examination, and the options of `diagnose`."""

    run: Run
    peels: int
    seed: int
    workers: Workers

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
        return bool(self.base.blocks and tuned) or self.run.method == "tisvpa"

    def rng(self, check: str) -> np.random.Generator:
        """A check's own random numbers, which do not depend on the other checks that run."""
        return np.random.default_rng([self.seed, crc32(check.encode())])

    def fitted_indices(self) -> Sequence[str]:
        """The names of the indices that have fitted values. If there is none, the check does not apply."""
        rows = self.run.residuals
        names = list(rows["series"][(rows["kind"] == "index") & rows["used"].astype(bool)].unique())
        if not names:
            raise NotApplicable("no index is fitted")
        return names
