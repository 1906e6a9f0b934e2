"""What every method provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, field_validator

from yearclass.common import limits
from yearclass.common.arrays import Floats
from yearclass.common.options import Options
from yearclass.methods.estimate import Estimate
from yearclass.methods.variation import varied
from yearclass.model.description import ModelDescription
from yearclass.model.priors import Prior
from yearclass.model.uncertainty import Uncertainty
from yearclass.stock import Stock

type Priors = Mapping[str, Prior]

VARIATIONS = ("first_year", "last_year", "last_age", "drop_indices", "natural_mortality_scale")
"""The settings that say which data are assessed. Every method takes them, and they outlast a change of method."""


class Settings(Options):
    """The options of a method."""

    legacy: bool = False
    """Follow the conventions of the legacy program. The default is true for input from that program's files."""
    f_mean_ages: tuple[int, int] | None = None
    """First and last age of the mean F. The default is the ages that make up the middle 80% of the catch."""
    first_year: int | None = None
    """Leave out earlier years, and any rules for their parameters."""
    last_year: int | None = None
    """Leave out later years, and any rules for their parameters. Last-year parameters move to this year."""
    last_age: int | None = None
    """Combine this age and all older ages into a plus group. With `plus_group = false`, drop the older ages."""
    drop_indices: tuple[str, ...] = ()
    """The names of indices to leave out."""
    natural_mortality_scale: float = Field(default=1.0, gt=0, le=100)
    """Multiply M by this, at every age and in every year."""

    @field_validator("drop_indices", mode="before")
    @classmethod
    def _one_name_is_a_list(cls, names: Any) -> Any:
        return [names] if isinstance(names, str) else names

    def projection_defaults(self, stock: Stock) -> Mapping[str, object]:
        """Settings of `[projection]` that this method prescribes. The user's override them."""
        return {}


class TunedSettings(Settings):
    """The options of a method that is tuned to indices, and whose posterior can take realistic errors."""

    uncertainty: Uncertainty = Uncertainty()
    """`"realistic"`, or a table `[uncertainty]`. It adds sources of error to the posterior."""

    @property
    def added_errors(self) -> tuple[str, ...]:
        """The parts that are on, and that the method's own posterior lacks."""
        return self.uncertainty.parts


def added_errors(settings: Settings) -> tuple[str, ...]:
    """The parts of `[uncertainty]` that these settings add to the method's own posterior."""
    return settings.added_errors if isinstance(settings, TunedSettings) else ()


class BootstrapOptions(Options):
    """The table `[bootstrap]`. A method with more options extends it."""

    replicates: int = Field(default=500, ge=2, le=limits.DRAWS)
    """Number of refits."""


@dataclass(frozen=True)
class Dynamics:
    """How a method moves fish through a year, which a projection must follow.

    Parameters
    ----------
    mixing
        Between two zones. `sexes` is two groups that never mix.
    catch_time
        The fraction of the year at which the whole catch is taken; `None` if fishing is continuous.
    """

    mixing: Literal["none", "diffusion", "overlap", "sexes"] = "none"
    catch_time: float | None = None


@dataclass(frozen=True, eq=False)
class StockAndSettings[S: Settings]:
    """A stock and settings that are ready to fit: the years and ages are the results', and no default is left open.

    `notes` say what was derived from the data, and `warnings` what was unused or looks wrong, in whole sentences.
    """

    stock: Stock
    settings: S
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


class Method[S: Settings](ABC):
    """One way to assess a stock. Importing a method, and `prepare`, must not import PyMC, Numba or pandas."""

    name: str
    title: str
    settings: type[S]
    bootstrap_options: type[BootstrapOptions] = BootstrapOptions
    posterior_differs: str = ""
    """Why the posterior is not centred on the legacy answer, if the two models differ in more than concentration."""
    departure_remedy: str = ""
    """The likely cause and cure of a posterior far from the legacy answer. Without one, that is not warned of."""
    bootstrap_warning: str = ""
    """What every bootstrap of this method gets wrong, if anything."""
    variance_blocks: tuple[str, ...] = ()
    """The blocks that measure the data's scatter, which the mean data of a bootstrap have lost."""
    sample_defaults: ClassVar[Mapping[str, object]] = {}
    """Settings of `[sample]` that suit this method. The user's override them."""
    searched: ClassVar[bool] = True
    """Whether the answer is found by minimising the point model's objective. If not, `solve` finds it."""
    has_own_search: ClassVar[bool] = False
    """Whether `solve` is a search of the method's own, so that it has `solve_from_elsewhere` and `profile`."""

    def set_up(self, stock: Stock, settings: S) -> StockAndSettings[S]:
        """From the stock as read: drop indices and scale M, which must be done only once, and then `prepare`."""
        stock, notes = varied(stock, settings.drop_indices, settings.natural_mortality_scale)
        setup = self.prepare(stock, settings)
        return replace(setup, notes=(*notes, *setup.notes))

    @abstractmethod
    def prepare(self, stock: Stock, settings: S) -> StockAndSettings[S]:
        """Check the settings against the data, derive the defaults, and make any cut of years or ages.

        Preparing the stock and settings of a `StockAndSettings` again changes nothing. So the stock must already have
        the M and the indices that the settings ask for, as `set_up` gives it.
        """

    @abstractmethod
    def point(self, setup: StockAndSettings[S]) -> ModelDescription:
        """The model whose MAP is the legacy answer."""

    @abstractmethod
    def posterior(self, setup: StockAndSettings[S], fit: Estimate, priors: Priors) -> ModelDescription:
        """The model to sample, under the user's priors, with its blocks starting near `fit`."""

    @abstractmethod
    def resample(
        self, setup: StockAndSettings[S], fit: Estimate, options: BootstrapOptions, rng: np.random.Generator
    ) -> StockAndSettings[S]:
        """The data of one bootstrap replicate."""

    def with_observed(self, setup: StockAndSettings[S], observed: Floats, catch: Floats) -> StockAndSettings[S] | None:
        """The setup with other values for its observations, and other catches. `None` if the method has no such way."""
        return None

    def simulated(self, setup: StockAndSettings[S], fit: Estimate, rng: np.random.Generator) -> StockAndSettings[S]:
        """Data whose truth is the fit, for a self-test."""
        return self.resample(setup, fit, self.bootstrap_options(), rng)

    def with_variances(self, setup: StockAndSettings[S], fit: Estimate) -> StockAndSettings[S]:
        """The setup with any estimated variances held at the fit's, for data that have no scatter to give them."""
        return setup

    def solve(self, setup: StockAndSettings[S], near: Estimate | None = None) -> Estimate:
        """The answer of a method that is not `searched`. `near` is the base fit when this is a refit."""
        raise NotImplementedError

    def solve_from_elsewhere(self, setup: StockAndSettings[S], fit: Estimate, rng: np.random.Generator) -> Estimate:
        """The same search, from a random start at some distance from the fit."""
        raise NotImplementedError

    def profile(
        self, setup: StockAndSettings[S], fit: Estimate, sizes: Sequence[float]
    ) -> Iterator[tuple[float, dict[str, float]]]:
        """With the last year's SSB held at each size in turn: the SSB reached, and minus the log density by parts."""
        raise NotImplementedError

    def finish(self, setup: StockAndSettings[S], estimate: Estimate) -> Estimate:
        """Add the warnings and tables of a main fit, which refits do without."""
        return estimate

    def implied_parameters(self, setup: StockAndSettings[S], state: Mapping[str, Floats]) -> dict[str, Floats]:
        """If the fit and the posterior have different parameters: each one's values in these draws of N, F and M."""
        return {}

    def size_profile(self, setup: StockAndSettings[S], estimate: Estimate) -> tuple[Floats, Floats] | None:
        """The last year's SSB and minus a log-likelihood at each point of a scan, if `solve` made one."""
        return None

    def peel(self, setup: StockAndSettings[S], years: int) -> StockAndSettings[S]:
        """The same assessment without its last `years` years."""
        shorter = setup.stock.until(int(setup.stock.years[-1]) - years)
        return self.prepare(shorter, setup.settings.changed(last_year=None))

    def restocked(self, settings: S, old: Stock, new: Stock) -> tuple[S, list[str]]:
        """The settings that were given for `old`, as they apply to `new`, and warnings."""
        ends = {name: getattr(settings, name, None) for name in ("last_year", "tuning_years")}
        idle = [name for name, end in ends.items() if end and np.max(end) == old.years[-1] < new.years[-1]]
        warnings = [
            f"The setting {name} still ends in {old.years[-1]}, so it leaves the new years out." for name in idle
        ]
        if getattr(settings, "last_year_f", None) and new.years[-1] != old.years[-1]:
            warnings.append(f"last_year_f was given for {old.years[-1]}, and now applies to {new.years[-1]}.")
        return settings, warnings

    def dynamics(self, setup: StockAndSettings[S]) -> Dynamics:
        """The timing and mixing of the fitted model."""
        return Dynamics()
