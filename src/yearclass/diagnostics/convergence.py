"""Did the search find the minimum, and did the sampler explore the posterior?

Tables
------
jitter
    `start` (0 is the fit), `objective`, `terminal_ssb`, `outcome` (`same`, `lower`, `higher`, `failed`).
mcmc
    `criterion`, `value`, `limit`, `passed`.
"""

from typing import Any

import numpy as np
import pandas as pd

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.diagnostics.refits import base_fit
from yearclass.diagnostics.result_to_check import Finding, NotApplicable, ResultToCheck
from yearclass.inference.descent import descend, settle
from yearclass.inference.engine import bind
from yearclass.inference.mixing import MAX_RHAT, MIN_BFMI, MIN_ESS_A_CHAIN, mixing_problems
from yearclass.inference.refit import start_near
from yearclass.inference.search import SAME_OBJECTIVE, jittered
from yearclass.methods import get_method
from yearclass.methods.base import StockAndSettings
from yearclass.methods.estimate import Estimate

_STARTS = 10


def convergence(checked: ResultToCheck) -> Finding:
    """The fit's own test, and whether the Hessian is positive definite."""
    summary, parameters = checked.run.summary, checked.run.parameters
    sentence = summary["convergence"]
    if checked.run.is_replay:
        return None, sentence, {}
    if flat := list(parameters["name"][parameters["flag"] == "not determined"]):
        sentence += f" The Hessian is not positive definite: the data do not determine {listed(flat)}."
    return summary["converged"] and not flat, sentence, {}


def jitter(checked: ResultToCheck) -> Finding:
    """Search again from starts around the fit."""
    method, setup = checked.method, checked.run.setup
    if not (method.searched or method.has_own_search):
        raise NotApplicable("this method iterates or scans, and has no starting values to perturb")
    checked.require_estimated()
    rng = checked.rng("jitter")
    if method.has_own_search:
        seeds = rng.integers(2**62, size=_STARTS).tolist()
        ends = checked.workers.map(_own_search, (method.name, setup, checked.base), seeds, "Jittering")
    else:
        bound = bind(method.point(setup))
        starts = [jittered(bound, start_near(bound, checked.base), rng) for _ in range(_STARTS)]
        ends = checked.workers.map(_search_from, (method.name, setup), starts, "Jittering")
    best, ssb = checked.base.objective, base_fit(checked).terminal_ssb
    table = pd.DataFrame([(best, ssb), *ends], columns=["objective", "terminal_ssb"]).reset_index(names="start")
    rise = table["objective"] - best
    cases = [~np.isfinite(rise), rise < -SAME_OBJECTIVE, rise > SAME_OBJECTIVE]
    table["outcome"] = outcome = np.select(cases, ["failed", "lower", "higher"], "same")
    others = table[np.isin(outcome, ["lower", "higher"])].sort_values("objective")
    optima = dict.fromkeys(
        f"{objective:.2f} (terminal SSB {other / ssb - 1:+.0%})"
        for objective, other in zip(others["objective"], others["terminal_ssb"])
    )
    sentence = f"{(outcome[1:] == 'same').sum()} of {_STARTS} perturbed starts returned to the objective {best:.2f}."
    sentence += f" Others ended at {listed(optima, 4)}." if optima else ""
    sentence += f" {failed} failed." if (failed := (outcome == "failed").sum()) else ""
    if "lower" in outcome:
        return (
            False,
            (f"{sentence} So the fit is not the lowest minimum of the objective: fit again with other seeds."),
            {"jitter": table},
        )
    return True, f"{sentence} None found a lower one.", {"jitter": table}


def _search_from(shared: tuple[str, StockAndSettings[Any]], start: Floats) -> tuple[float, float]:
    bound = bind(get_method(shared[0]).point(shared[1]))
    box = bound.lower, bound.upper
    end = settle(bound.value_and_gradient, descend(bound.value_and_gradient, start, *box), *box)[0]
    return (end.value, float(bound.state(end.x)["ssb"][:, -1].sum())) if np.isfinite(end.value) else (np.nan, np.nan)


def _own_search(shared: tuple[str, StockAndSettings[Any], Estimate], seed: int) -> tuple[float, float]:
    name, setup, base = shared
    try:
        end = get_method(name).solve_from_elsewhere(setup, base, np.random.default_rng(seed))
    except InputError:
        return np.nan, np.nan
    return end.objective, float(end.state["ssb"][:, -1].sum())


def mcmc(checked: ResultToCheck) -> Finding:
    """R-hat, effective sample sizes, divergences and E-BFMI."""
    checked.require_posterior()
    found = checked.run.summary["sampler"]
    least_ess = MIN_ESS_A_CHAIN * found["chains"]
    ceilings = [("R-hat", "max_rhat", MAX_RHAT), ("divergences", "divergences", 0)]
    floors = [("bulk ESS", "min_ess_bulk", least_ess), ("tail ESS", "min_ess_tail", least_ess)]
    floors += [("E-BFMI", "min_bfmi", MIN_BFMI)] if "min_bfmi" in found else []
    rows = [(name, found[key], limit, found[key] <= limit) for name, key, limit in ceilings]
    rows += [(name, found[key], limit, found[key] >= limit) for name, key, limit in floors]
    tables = {"mcmc": pd.DataFrame(rows, columns=["criterion", "value", "limit", "passed"])}
    if problems := mixing_problems(found):
        return False, f"The draws may not represent the posterior: {'; '.join(problems)}.", tables
    ess = min(found["min_ess_bulk"], found["min_ess_tail"])
    sentence = (
        f"The chains agree (R-hat at most {found['max_rhat']:.3f}), none of {found['draws']} draws diverged, and the "
        f"effective sample size is at least {ess:.0f}."
    )
    return True, sentence, tables
