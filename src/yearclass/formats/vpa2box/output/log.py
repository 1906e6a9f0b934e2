"""VPA-2BOX.LOG: how the search ended, and the shape of the objective there."""

import numpy as np

from yearclass.formats.vpa2box.output.fields import correlations_of, exponential, fixed, title, triangle
from yearclass.formats.vpa2box.output.solution import Solution
from yearclass.inference.engine import bind
from yearclass.methods import get_method

_STEP = 0.02


def log_lines(solution: Solution, hessian: bool) -> list[str]:
    """The part that concerns one fit."""
    run = solution.run
    bound = bind(get_method(run.method).point(run.setup))

    def objective(values: dict[str, float]) -> float:
        x = bound.join(
            {block.name: np.array([values[name] for name in block.names]) for block in bound.description.blocks}
        )
        return float(bound.state(x)["objective"])

    lines = [
        f" Initial value of the OBJECTIVE function ={fixed(float(bound.state(bound.start)['objective']), 13, 4)}",
        f" Fit to {solution.stock.years[-1]}, Objective function ={fixed(solution.estimate.objective, 13, 4)}",
        f" {run.summary['convergence']}",
        *(f" Warning: {title(text).rstrip()}" for text in run.warnings),
    ]
    if not hessian or not solution.estimates:
        return [*lines, ""]
    lines += ["", "", " FIRST DERIVATIVE TEST", "=" * 46, "             -h       central        +h     "]
    lines.append("         ----------  ----------  ---------- ")
    for number, name in enumerate(solution.searched, 1):
        slopes, note = [np.nan] * 3, "  not used"
        if (value := solution.estimates.get(name)) is not None:
            step = _STEP * (abs(value) or 1.0)
            below, at, above = (objective(solution.estimates | {name: value + k * step}) for k in (-1, 0, 1))
            slopes, note = [(at - below) / step, (above - below) / (2 * step), (above - at) / step], ""
            if run.parameters.set_index("name")["flag"][name].endswith("bound"):
                note = "  on a bound"
            elif min(below, above) < at - 1e-9:
                note = "  FAIL: a step goes lower"
        lines.append(f"{number:5} :" + "".join(exponential(x, 12, 4, "D") for x in slopes) + note)
    return [*lines, *_matrices(solution), "", ""]


def _matrices(solution: Solution) -> list[str]:
    covariance = solution.covariance
    known = np.ix_(*[np.isfinite(np.diag(covariance))] * 2)
    sd, hessian = np.sqrt(np.diag(covariance[known])), np.full_like(covariance, np.nan)
    hessian[known] = np.linalg.pinv(correlations_of(covariance[known])) / np.outer(sd, sd)
    return [
        *triangle(" HESSIAN MATRIX", hessian),
        *triangle(" CORRELATION MATRIX OF PARAMETERS", correlations_of(covariance), correlations=True),
        *triangle(" COVARIANCE MATRIX OF PARAMETERS", covariance),
    ]
