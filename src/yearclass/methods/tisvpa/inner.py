"""The stock and the loss at one terminal effort and M. The search and the point model both evaluate this."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.dynamics.separable.backward import BY_POINTS, back_calculate
from yearclass.dynamics.separable.direct import least_squares
from yearclass.dynamics.separable.iteration import iterate, separable_fraction
from yearclass.dynamics.separable.surveys import surveyed
from yearclass.methods.base import Setup
from yearclass.methods.problem import Columns
from yearclass.methods.tisvpa.closures import carry_survivors
from yearclass.methods.tisvpa.layout import generations, informative, periods, true_ages
from yearclass.methods.tisvpa.losses import COMPARISONS, LOSSES, compare, loss
from yearclass.methods.tisvpa.observations import CATCH
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.stock import Stock

type Data = Mapping[str, Any]
type Status = Literal["converged", "not converged", "impossible"]
"""`impossible` means that a fraction caught is not between 0 and 1."""

_PROCEDURES = ("arithmetic", "weighted", "logarithmic", "direct")


def part_names(setup: Setup[TisvpaSettings]) -> list[str]:
    """The parts of the loss. An index whose name is taken by the catches or the total is marked."""
    names = [index.name for index in setup.stock.active_indices]
    return [CATCH, *(f"{name} (index)" if name in (CATCH, "total") else name for name in names)]


def spawning_weight(stock: Stock) -> Floats:
    """What one fish adds to SSB, by `[year, age]`."""
    return (stock.stock_weight * stock.maturity)[0] / stock.biomass_divisor


def inner_data(setup: Setup[TisvpaSettings], surveys: Columns) -> dict[str, Any]:
    """All that `fit_inner` reads, as arrays and numbers, so that it can be the data of a PyMC model."""
    stock, settings = setup.stock, setup.settings
    active = [number for number, index in enumerate(stock.indices) if index.active]
    controls = {"catch_controlled": 1.0, "effort_controlled": 0.0, "mixed_by_points": BY_POINTS}
    series = np.zeros(len(surveys["year"]), dtype=np.int64)
    for number in active:
        mine = surveys["fleet"] == number
        series[mine] = np.unique(surveys["age"][mine], return_inverse=True)[1]

    def each(option: str) -> list[Any]:
        return [settings.fleet(option, number) for number in active]

    return {
        "catch": np.array(stock.catch[0]),
        "spawning_weight": spawning_weight(stock),
        "informative": informative(stock),
        "unfished": (stock.catch[0] == 0) & (not settings.legacy),
        "period": periods(stock, settings),
        "generation": generations(stock, settings)[:, : true_ages(stock)].copy(),
        "redistribute": settings.generation_model == "redistribution",
        "control": controls.get(settings.version, settings.catch_control_weight),
        "procedure": _PROCEDURES.index(settings.procedure),
        "catch_time": settings.catch_time,
        "smoother": settings.smoother,
        "tolerance": settings.iteration_tolerance,
        "max_iterations": settings.max_iterations,
        "central_elements": settings.central_elements,
        "part_loss": np.array([LOSSES.index(kind) for kind in (settings.catch_loss, *each("losses"))]),
        "part_weight": np.array([settings.catch_weight, *each("weights")]),
        "fleet_relative": np.array([scale == "relative" for scale in each("scales")], dtype=bool),
        "fleet_comparison": np.array([COMPARISONS.index(kind) for kind in each("comparisons")], dtype=np.int64),
        "fleet_start": np.searchsorted(surveys["fleet"], [*active, len(stock.indices)]),
        "survey_series": series,
        **{f"survey_{name}": surveys[name] for name in ("year", "time", "weight", "observed", "used")},
    }


@dataclass(frozen=True, eq=False)
class InnerFit:
    """The solution at one terminal effort and M.

    Parameters
    ----------
    parts
        The weighted loss of the catches, then of each index. They mean nothing if the status is `impossible`.
    effort, selectivity, factors
        f by year, s by period and true age, and g, as the inner loop left them.
    fraction, numbers, f, m
        By `[year, age]`, with any plus group.
    predicted, residuals
        For the catches by `[year, age]`, then for each index. An index has residuals only where it is fitted.
    """

    status: Status
    parts: Floats
    effort: Floats
    selectivity: Floats
    factors: Floats
    fraction: Floats
    numbers: Floats
    f: Floats
    m: Floats
    predicted: list[Floats]
    residuals: list[Floats]


@np.errstate(all="ignore")
def fit_inner(data: Data, terminal_effort: float, m: Floats) -> InnerFit:
    """Run the inner loop from its flat start, so that the result depends on nothing but the arguments."""
    catch, n_true = data["catch"], data["generation"].shape[1]
    raised = catch * np.exp(data["catch_time"] * m)
    tables = raised[:, :n_true].copy(), np.exp(m[:, :n_true])
    converged, f, s, g = _factors(data, *tables, terminal_effort)
    fraction, numbers, ratio = np.empty((3, len(catch), n_true))
    separable_fraction(f, s, g, data["period"], data["generation"], bool(data["redistribute"]), fraction)
    back_calculate(*tables, fraction, float(data["control"]), numbers, ratio)
    fraction, numbers, mortality = _with_plus_group(fraction, numbers, raised, m)
    plus_group = n_true < catch.shape[1]
    if data["unfished"].any():
        carry_survivors(numbers, mortality, m, data["unfished"].astype(bool), plus_group)
    predicted, residuals = _indices(data, numbers, mortality, m, plus_group)
    predicted.insert(0, fraction * numbers * np.exp(-data["catch_time"] * m))
    residuals.insert(0, np.log(ratio).ravel())
    k = int(data["central_elements"])
    parts = data["part_weight"] * [loss(r, LOSSES[kind], k) for r, kind in zip(residuals, data["part_loss"])]
    possible = ((fraction > 0) & (fraction < 1)).all() and np.isfinite(parts).all() and np.isfinite(numbers).all()
    status: Status = "impossible" if not possible else "converged" if converged else "not converged"
    return InnerFit(status, parts, f, s, g, fraction, numbers, mortality, m, predicted, residuals)


def _factors(data: Data, raised: Floats, growth: Floats, effort: float) -> tuple[bool, Floats, Floats, Floats]:
    period, generation, control = data["period"], data["generation"], float(data["control"])
    f, g = np.full(len(raised), effort), np.ones(generation.max() + 1)
    s = np.full((period[-1] + 1, raised.shape[1]), 1 / raised.shape[1])
    stop = float(data["tolerance"]), int(data["max_iterations"])
    direct = _PROCEDURES[data["procedure"]] == "direct"
    procedure = _PROCEDURES.index("logarithmic") if direct else int(data["procedure"])
    options = bool(data["redistribute"]), control, procedure, float(data["smoother"])
    # The direct search needs only a rough start.
    converged = iterate(raised, growth, period, generation, *options, *((1e-3, 200) if direct else stop), f, s, g)
    if direct:
        converged = bool(np.isfinite(np.log(s.sum() * f).sum())) and least_squares(
            raised, growth, period, control, *stop, f, s
        )
    return converged, f, s, g


def _with_plus_group(fraction: Floats, numbers: Floats, raised: Floats, m: Floats) -> tuple[Floats, Floats, Floats]:
    """P, N and F at all ages. F is what the numbers imply, or else -ln(1 - P) where a cohort's calculation starts."""
    oldest = fraction.shape[1] - 1
    fraction = fraction[:, np.minimum(np.arange(m.shape[1]), oldest)]
    numbers = np.hstack([numbers, (raised / fraction)[:, oldest + 1 :]])
    f = -np.log1p(-fraction)
    survivors = numbers[1:, 1 : oldest + 1]
    implied = np.where(raised[:-1, :oldest] > 0, np.log(numbers[:-1, :oldest] / survivors) - m[:-1, :oldest], 0.0)
    f[:-1, :oldest] = np.where(survivors > 0, implied, f[:-1, :oldest])
    return fraction, numbers, np.ascontiguousarray(f)


def _indices(data: Data, numbers: Floats, f: Floats, m: Floats, plus_group: bool) -> tuple[list[Floats], list[Floats]]:
    year, starts = data["survey_year"], data["fleet_start"]
    seen = surveyed(
        numbers, f, m, year, data["survey_time"], data["survey_weight"], float(data["catch_time"]), plus_group
    )
    observed, used, series = data["survey_observed"], data["survey_used"].astype(bool), data["survey_series"]
    results = [
        compare(observed[own], seen[own], used[own], year[own], series[own], relative, COMPARISONS[kind])
        for own, relative, kind in zip(map(slice, starts, starts[1:]), data["fleet_relative"], data["fleet_comparison"])
    ]
    return [predicted for predicted, _ in results], [residuals for _, residuals in results]
