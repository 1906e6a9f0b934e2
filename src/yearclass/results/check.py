"""The record that every diagnostic returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True, eq=False)
class Check:
    """One diagnostic.

    Parameters
    ----------
    name
        As in `--only`.
    passed
        `None` for a check that is shown without a verdict, or that does not apply.
    sentence
        The finding, for a fisheries scientist.
    tables
        By file name without `.csv`.
    """

    name: str
    title: str
    passed: bool | None
    sentence: str
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
