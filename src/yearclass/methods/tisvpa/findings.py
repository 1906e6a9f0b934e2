"""What a user should know about a fit."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.words import listed
from yearclass.methods.base import StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.tisvpa.catch_cells import factor_year_classes
from yearclass.methods.tisvpa.inner import InnerFit
from yearclass.methods.tisvpa.inner_inputs import InnerInputs
from yearclass.methods.tisvpa.observations import survey_table
from yearclass.methods.tisvpa.search import local_minima, neighbours, point_at
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.methods.tisvpa.surface import Surface

_EXTREME_FACTOR = 3.0
_REMEDY = "Raise max_iterations or smoother, or try another procedure."


def convergence(surface: Surface, settings: TisvpaSettings, inner: InnerFit) -> str:
    """How the answer was found."""
    counts, minima = _statuses(surface), len(local_minima(surface.scan()))
    chosen = "the lowest were" if settings.terminal_effort_guess is None else "the one nearest the guess was"
    reached = "converged" if inner.status == "converged" else "did not converge"
    sentences = [
        f"The scan of {counts.total()} points has "
        + ("one minimum, which was refined." if minima == 1 else f"{minima} minima, and {chosen} refined."),
        f"At the answer the inner loop {reached} to a tolerance of {settings.iteration_tolerance:g}.",
    ]
    if inner.status != "converged":
        sentences.append(_REMEDY)
    if counts["impossible"]:
        sentences.append(f"At {counts['impossible']} points a fraction caught is not below 1, so the loss is infinite.")
    return " ".join(sentences)


def _statuses(surface: Surface) -> Counter[str]:
    return Counter(surface.at(x).status for x in surface.points())


def fit_warnings(
    surface: Surface, setup: StockAndSettings[TisvpaSettings], best: Floats, inner: InnerFit
) -> Iterator[str]:
    """Each reason to doubt the minimum."""
    counts, settings = _statuses(surface), setup.settings
    if inner.status != "converged":
        yield (
            f"The inner loop did not converge in {settings.max_iterations} iterations, so the result is not a valid "
            f"fit. {_REMEDY}"
        )
    elif counts["not converged"]:
        yield (
            f"The inner loop did not converge at {counts['not converged']} of the {counts.total()} points of the scan. "
            f"Their loss counts as infinite, so a lower minimum may be hidden. {_REMEDY}"
        )
    for name, axis, value in zip(surface.names, surface.axes, best):
        if np.abs(np.log(axis[[0, -1]] / value)).min() < 1e-3:
            yield (
                f"The minimum is on the edge of the scan, at {name} = {value:.4g}, so the range of the scan decides "
                "the answer, and the data do not."
            )
    place = tuple(int(np.abs(axis - x).argmin()) for axis, x in zip(surface.axes, best))
    if any(np.isinf(surface.loss(point_at(surface.axes, p))) for p in neighbours(surface.axes, place)):
        yield (
            "The minimum is next to values at which the inner loop has no solution, so that limit may decide the "
            "answer."
        )
    if (lowest := surface.scan().min()) < inner.parts.sum() * (1 - 1e-9):
        yield f"The minimum near the guess has a loss of {inner.parts.sum():.5g}, but the scan reaches {lowest:.5g}."
    yield from _generation_warnings(setup, inner)


def scan_likelihood(setup: StockAndSettings[TisvpaSettings], estimate: Estimate) -> tuple[Floats, Floats] | None:
    """The last SSB at each point of the scan, and minus the indices' log-likelihood there; `None` without indices.

    That is the sum over them of (degrees of freedom / 2) ln(variance). A variance is in proportion to its loss, or to
    the square of an absolute deviation, so the user's weights do not matter. The catches are left out: their residuals
    shrink or grow with terminal effort even where it is wrong, and would feign a precision that is not there.
    """
    scan, inputs = estimate.tables["scan"], InnerInputs.arrays_of(setup, survey_table(setup))
    surveyed = np.array([inputs.survey_used[rows].sum() for rows in inputs.fleet_rows])
    freedom = np.maximum(surveyed - inputs.parameter_counts()[1:], 0) * (inputs.part_weight[1:] > 0)
    if not freedom.any():
        return None
    power = np.array([2 if kind == "amd" else 1 for kind in inputs.options.losses[1:]])
    losses = scan["loss"].reshape(len(freedom) + 2, -1)[1:-1]
    solved = np.isfinite(losses).all(axis=0)
    cost = (freedom * power / 2) @ np.log(np.maximum(losses[:, solved], 1e-300))
    return scan["terminal_ssb"][: len(solved)][solved], cost


def _generation_warnings(setup: StockAndSettings[TisvpaSettings], inner: InnerFit) -> Iterator[str]:
    factors = inner.factors[1:] / inner.factors[0]
    extreme = np.abs(np.log(factors)) > np.log(_EXTREME_FACTOR)
    if extreme.any():
        year_classes = factor_year_classes(setup.stock, setup.settings)
        found = [f"{born} ({g:.3g})" for born, g in zip(year_classes[extreme], factors[extreme])]
        yield (
            f"Extreme generation factors, over {_EXTREME_FACTOR:g} times above or below the other cells: year class "
            f"{listed(found)}. The data cannot separate a young cohort's factor from its size, so raise "
            "generation_min_points (4 is advised) or narrow the window."
        )
