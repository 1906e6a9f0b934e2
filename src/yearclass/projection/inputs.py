"""Everything that a projection starts from, whether it came from an assessment or from PRO-2BOX's files."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from yearclass.common import limits
from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.common.errors import InputError
from yearclass.dynamics.forward.engine import Past, measure_past
from yearclass.dynamics.forward.year import LANDINGS, Rules, Year, new_year
from yearclass.projection.conventions import EXACT, Conventions
from yearclass.projection.options import ProjectionOptions
from yearclass.projection.survival import SurvivalError

CELLS = 50_000_000
"""The most values in one array of results, which is 400 MB."""


def require_room(draws: int, scenarios: int, years: int, groups: int, columns: int) -> None:
    """Refuse a projection that would not fit in memory. `columns` is the ages, or the fleets if they are more."""
    sizes = f"{draws:,} draws × {scenarios} scenarios × {years} years × {groups * columns} ages"
    cells = draws * scenarios * years * groups * max(columns, LANDINGS)
    limits.require_within(cells, CELLS, f"values ({sizes}; ask for fewer of one of them)")


@dataclass(frozen=True, eq=False, kw_only=True)
class RecruitmentModel:
    """How one stock's recruitment is described.

    Parameters
    ----------
    curve
        One of the engine's curves. A constant one is resampled in the draws.
    given
        `[draw or 1, 2]`: alpha and beta, or R0 and steepness if `by_steepness`. `None` to fit them.
    sigma, rho, residual
        For each draw or for all: the innovations' standard deviation, the autocorrelation, and where deviations start.
        `None` to estimate. A fitted curve takes `sigma` as a floor.
    hinge, level
        A hockey stick's height is `fitted` given its hinge, is the `mean` recruitment, or comes from a line through
        the `origin`.
    capped
        Whether the fit is held to a ceiling.
    """

    curve: int
    given: Floats | None = None
    by_steepness: bool = False
    sigma: Floats | float | None = None
    rho: Floats | float | None = None
    residual: Floats | float | None = None
    lognormal: bool = True
    hinge: Literal["lowest", "mean", "highest", "estimated"] = "lowest"
    level: Literal["fitted", "mean", "origin"] = "fitted"
    capped: bool = False


@dataclass(frozen=True)
class Rule:
    """A harvest control rule, from the projected year `first`, which counts from 0.

    `limit` and `trigger` are multiples of each draw's reference SSB, or else biomasses. `change` bounds that of catch.
    """

    first: int
    limit: float
    trigger: float
    change: float = np.inf
    relative: bool = True


@dataclass(frozen=True, eq=False)
class Scenario:
    """Limits by `[year, area, fleet]`; the last year continues. The F limit is `multiple` times the named `level`.

    A TAC of infinity is none. `nominal` marks the TACs that are too large to be meant: they only let the F limit act.
    `printed_parameters` is the convention of that name. `unmet` says why a target is missed in the advice year.
    """

    label: str
    tac: Floats
    multiple: Floats
    level: np.ndarray
    rule: Rule | None = None
    printed_parameters: bool = False
    nominal: Booleans | None = None
    unmet: str = ""

    @property
    def meant_tac(self) -> Floats:
        """`tac`, with infinity for those that are nominal."""
        return self.tac if self.nominal is None else np.where(self.nominal, np.inf, self.tac)


@dataclass(frozen=True, eq=False, kw_only=True)
class Biology:
    """That of the future, `[group, age]`. `weight` also has an axis for fleets; `m` and `plus_age` one for draws."""

    weight: Floats
    maturity: Floats
    f_before: Floats
    m_before: Floats
    m: Floats
    plus_age: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class ProjectionInputs:
    """A stock's past and the assumptions about its future. Draw 0 is the deterministic run.

    Parameters
    ----------
    options
        With the default of `recruitment_years` and `replace_recruits` filled in.
    fleets
        How many fish each group. Arrays are padded with zeros to the most fleets and the most ages.
    catch, fleet_share, retained
        Numbers killed, `[draw or 1, year, group, age]`; each fleet's share, with an axis for fleets before that for
        ages; and the fraction of that which is landed, `[year, group, fleet, age]`.
    fleet_names
        Those of each group's fleets, if they have any.
    discard_share
        `[group, fleet, age]`: the share of the weight that counts against a TAC, yet is discarded.
    past_grows
        Whether the plus group of the past is weighed at its equilibrium age.
    parents, share
        `[stock, group]`: whose SSB makes each stock's recruits, and where they go.
    objective
        `[group]`: 1 for those whose yield and SPR the reference points are for.
    vulnerability
        `[group, fleet, age]`: multipliers, or the selectivity itself if the options have no `selectivity_years`.
    fishing_years
        `[year, group]`: those of `selectivity_years` that count, if some are left out as closed.
    f_ratio_factor
        Multiplies the ratio of the zones' current F.
    multipliers
        Of future recruitment, `[year, stock]`; the last year continues.
    m_spread
        Future M is multiplied each year by a uniform number within this distance of 1.
    survival_error
        That of the assessment, if it has any.
    numbers_sd, f_sd
        `[group, age]`: standard errors to draw the last data year with.
    scenarios
        Any that came with the data. Those of the options replace them.
    """

    name: str
    source: Literal["fit", "posterior", "bootstrap", "pro2box"]
    years: Integers
    ages: Integers
    zones: tuple[str, ...]
    fleets: tuple[int, ...]
    options: ProjectionOptions
    rules: Rules
    past: Past
    catch: Floats
    fleet_share: Floats
    retained: Floats
    biology: Biology
    recruitment: tuple[RecruitmentModel, ...]
    parents: Floats
    share: Floats
    objective: Floats
    conventions: Conventions = EXACT
    fleet_names: tuple[tuple[str, ...], ...] = ()
    discard_share: Floats | None = None
    past_grows: bool = False
    vulnerability: Floats | None = None
    fishing_years: Booleans | None = None
    f_ratio_factor: float = 1.0
    multipliers: Floats | None = None
    m_spread: float = 0.0
    survival_error: SurvivalError | None = None
    numbers_sd: Floats | None = None
    f_sd: Floats | None = None
    scenarios: tuple[Scenario, ...] = ()
    f_mean_ages: tuple[int, int] | None = None
    biomass_unit: str
    number_unit: str
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def draws(self) -> int:
        """How many there are, with the deterministic run."""
        return len(self.past.numbers)

    @property
    def two_sexes(self) -> bool:
        """Whether the two groups share their recruits and their fishery."""
        return len(self.recruitment) < len(self.zones)

    @property
    def tac_is_landings(self) -> bool:
        """Whether some discards do not count against a TAC, as in PRO-2BOX."""
        return bool((self.retained < 1).any())

    @property
    def mean_f_columns(self) -> slice:
        """The columns of the ages of mean F."""
        if self.f_mean_ages is None:
            raise InputError("f_mean needs the ages of an assessment's mean F, which PRO-2BOX's files lack; give f")
        first, last = (int(age - self.ages[0]) for age in self.f_mean_ages)
        return slice(first, last + 1)

    @property
    def status(self) -> Floats:
        """`[group, group]`: whose SSB counts in each group's stock status."""
        return self.parents[self.rules.area]

    @property
    def selectivity_rows(self) -> Booleans:
        """`[year, group]`: the years that give selectivity and current F."""
        if self.fishing_years is not None:
            return self.fishing_years
        span, chosen = self.options.selectivity_years, np.zeros((len(self.years), len(self.zones)), dtype=bool)
        chosen[self.rows(span, "selectivity_years") if span else slice(-1, None)] = True
        return chosen

    def rows(self, span: tuple[int, int], what: str) -> slice:
        """The rows of a span of data years."""
        return rows(self.years, span, what)

    def new_year(self, fleets: int) -> Year:
        """A state for the kernels, holding the future's biology."""
        year = new_year(len(self.zones), fleets, len(self.ages))
        year.weight[:] = self.biology.weight[:, : 1 + fleets]
        year.maturity[:], year.f_before[:] = self.biology.maturity, self.biology.f_before
        year.m_before[:] = self.biology.m_before
        return year

    def measure(self, past: Past) -> tuple[Floats, Floats]:
        """The engine's measures by `[draw, year, group, column]`, and the deterministic run's SSB at age."""
        out = np.zeros((*past.numbers.shape[:3], LANDINGS + max(self.fleets)))
        ssb_at_age = np.zeros(past.numbers.shape[1:])
        measure_past(self.rules._replace(grows=self.past_grows), past, self.new_year(max(self.fleets)), out, ssb_at_age)
        return out, ssb_at_age


def rows(years: Integers, span: tuple[int, int], what: str) -> slice:
    """The rows of `years` that a span covers."""
    if not years[0] <= span[0] <= span[1] <= years[-1]:
        raise InputError(f"{what}: expected years from {years[0]} to {years[-1]}, found {span[0]} to {span[1]}")
    return slice(int(span[0] - years[0]), int(span[1] - years[0]) + 1)


def position(what: str, given: str | int, names: Sequence[str]) -> int:
    """The place of a zone or a fleet that is given by its name, or by its number from 1."""
    if given in names:
        return names.index(str(given))
    if str(given).isdecimal() and 1 <= int(given) <= len(names):
        return int(given) - 1
    choices = ", ".join(f"{number} or '{name}'" for number, name in enumerate(names, 1))
    raise InputError(f"expected a {what} ({choices}), found {given!r}")


def random_rows[A: np.ndarray](values: A) -> A:
    """The draws, or the deterministic run if there are none."""
    return values[1:] if len(values) > 1 else values  # type: ignore[return-value]


def owned(array: object) -> Floats:
    """A writable, contiguous copy: the one kind of array that the kernels are compiled for."""
    return np.array(array, dtype=float, order="C")


def extended(by_year: np.ndarray, years: int) -> np.ndarray:
    """The first `years` rows, with the last one continuing."""
    return by_year[np.minimum(np.arange(years), len(by_year) - 1)]
