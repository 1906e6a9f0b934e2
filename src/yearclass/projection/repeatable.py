"""The draws of a projection, with the recipe that makes their future."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np
import xarray as xr

from yearclass.projection.advice import Outcome

type Recipe = Mapping[str, np.ndarray]
"""The engine's inputs by name. See the module `recipe`."""


class RepeatableOutcome(Outcome):
    """An `Outcome` whose `future` may be given as a function, which is called when the future is first needed.

    A copy that `dataclasses.replace` makes has no recipe, since its future may be another.
    """

    recipe: Recipe | None
    _future: xr.Dataset | Callable[[], xr.Dataset]

    def __init__(
        self,
        history: xr.Dataset,
        future: xr.Dataset | Callable[[], xr.Dataset],
        reference_points: xr.Dataset,
        stock_recruit: xr.Dataset,
        recipe: Recipe | None = None,
    ) -> None:
        vars(self).update(  # The class is frozen.
            history=history,
            _future=future,
            reference_points=reference_points,
            stock_recruit=stock_recruit,
            recipe=recipe,
        )

    @cached_property
    def future(self) -> xr.Dataset:
        """As in `Outcome`."""
        return self._future if isinstance(self._future, xr.Dataset) else self._future()
