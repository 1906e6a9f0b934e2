"""Make the runs of a grid: in parallel, saving each as it ends, and taking up those that an earlier call saved."""

import traceback
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from yearclass.common import limits
from yearclass.common.errors import InputError
from yearclass.common.progress import announce, listening
from yearclass.formats.folder import reserved
from yearclass.formats.grid import Variant, folder_names, variants
from yearclass.formats.output.comparison import require_room
from yearclass.formats.output.grid import FINGERPRINT, RUNS_FOLDER
from yearclass.formats.output.manifest import require_writable
from yearclass.formats.scratch import clear_leftovers
from yearclass.formats.settings import Choices
from yearclass.front.arguments import require_seed
from yearclass.front.assessment import assessment_of
from yearclass.front.grid import Grid, saved_result
from yearclass.front.plan import Plan
from yearclass.front.results import Fit, Result
from yearclass.front.stages import attempt
from yearclass.inference.journal import fingerprint
from yearclass.inference.workers import Workers
from yearclass.methods.base import Settings
from yearclass.results.grid_run import GridRun

_ACTIVITY = "Runs of the grid"


@dataclass(frozen=True)
class Recipe:
    """What is done in every run. `sample` holds keys of `[sample]`, or is `None` for a fit alone."""

    seed: int
    peels: int
    sample: Mapping[str, Any] | None
    commands: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_seed(self.seed)
        if not isinstance(self.peels, int) or not 0 <= self.peels <= limits.YEARS:
            raise InputError(f"expected from 0 to {limits.YEARS} peels, found {self.peels!r}")

    @property
    def checks(self) -> list[str]:
        """Those that need no refit, and those behind the columns of `runs.csv`."""
        names = ["convergence", "runs"]
        if self.sample is not None:
            names.append("mcmc")
        return [*names, "retro", "hindcast"] if self.peels else names


def run_grid(base: Plan, table: Mapping[str, Any], recipe: Recipe, pool: Workers, folder: Path | None) -> Grid:
    """Every run of a table `[grid]`. With a `folder`, the grid is saved there, and a saved run is not repeated."""
    runs, plans = _planned(base, table, recipe)
    with nullcontext() if folder is None else reserved(folder):
        return _made(runs, plans, recipe, pool, folder)


def _made(runs: dict[str, GridRun], plans: dict[str, Plan], recipe: Recipe, pool: Workers, folder: Path | None) -> Grid:
    results = {} if folder is None else _resumed(folder, [runs[name] for name in plans])
    left = [name for name in plans if name not in results]
    done = len(runs) - len(left)
    announce(_ACTIVITY, done, len(runs))
    for position, outcome in pool.as_finished(_attempted, recipe, [plans[name] for name in left]):
        run = runs[left[position]]
        if isinstance(outcome, str):
            runs[run.name] = replace(run, reason=outcome)
        else:
            results[run.name] = _stamped(outcome, run, recipe)
            if folder is not None:
                results[run.name].save(folder / run.folder)
        announce(_ACTIVITY, done := done + 1, len(runs))
    if not results:
        reasons = "\n".join(f"  {run.name}: {run.reason}" for run in runs.values())
        raise InputError(f"every run of the grid failed:\n{reasons}")
    grid = Grid({name: results[name] for name in runs if name in results}, list(runs.values()))
    if folder is not None:
        announce("Drawing the report")
        grid.save(folder)
    return grid


def _planned(base: Plan, table: Mapping[str, Any], recipe: Recipe) -> tuple[dict[str, GridRun], dict[str, Plan]]:
    """All the runs, and the plans of those whose settings suit the data."""
    if recipe.sample is not None:
        base.sample_options(**recipe.sample)
    with base.choices.locating("grid"):
        found = variants(table)
    runs, plans = {}, {}
    for variant, folder in zip(found, folder_names([variant.name for variant in found])):
        if variant.choices.sample and recipe.sample is None:
            raise InputError(f"the run '{variant.name}' changes [sample], but this grid only fits; ask it to sample")
        run = GridRun(variant.name, variant.choices.method or base.method, variant.columns, f"{RUNS_FOLDER}/{folder}")
        try:
            plan = _plan_of(variant, base)
            runs[run.name] = replace(run, method=plan.method, fingerprint=_fingerprint(plan, recipe))
            plans[run.name] = plan
        except InputError as error:
            runs[run.name] = replace(run, reason=error.cause)
    return runs, plans


def _plan_of(variant: Variant, base: Plan) -> Plan:
    """The base with a run's changes, as `with_options` or `with_method` would make it."""
    changes = variant.choices
    if changes.method is None:
        plan = base.with_choices(changes)
    elif changes.method == base.method:
        plan = replace(base, method_is_default=False).with_choices(changes)
    else:
        plan = base.under(changes.method, _for_every_run(base).overridden(changes))
    plan = replace(plan, choices=replace(plan.choices, grid={}))  # The grid is checked once, not for each run.
    plan.validate()
    return plan


def _for_every_run(base: Plan) -> Choices:
    """The settings of every method that a flag or `with_options` gave, such as `--no-legacy`."""
    given, as_read = base.choices.options, base.as_read.options
    names = [name for name in Settings.model_fields if name in given and given[name] != as_read.get(name)]
    return Choices(options={name: given[name] for name in names})


def _fingerprint(plan: Plan, recipe: Recipe) -> str:
    """Of all that decides a run's result, and of what a later projection of it will assume."""
    assessed = plan.method, plan.setup.stock, plan.setup.settings, plan.priors, plan.warnings
    sample = None if recipe.sample is None else plan.sample_options(**recipe.sample)
    projection = plan.default_framework, repr(plan.choices.projection)
    return fingerprint((assessed, sample, projection, recipe.seed, recipe.peels))


def _resumed(folder: Path, runs: list[GridRun]) -> dict[str, Result]:
    """The results that are saved already. A file that is in the way of the others is refused now."""
    require_room(folder)
    for run in runs:
        clear_leftovers(folder / run.folder)
        require_writable(folder / run.folder)
    return {run.name: result for run in runs if (result := saved_result(folder, run)) is not None}


def _attempted(recipe: Recipe, plan: Plan) -> Result | str:
    """A run's result, or the reason why there is none."""
    try:
        with listening(None):
            return _result(recipe, plan)
    except InputError as error:
        return error.cause
    except Exception as error:  # The other runs must outlive a fault in this one.
        place = traceback.extract_tb(error.__traceback__)[-1]
        return f"{type(error).__name__} in {place.name}, line {place.lineno} ({error})"


def _result(recipe: Recipe, plan: Plan) -> Result:
    """The runs are spread over the cores, so each one keeps to its own."""
    assessment, seed = assessment_of(plan), recipe.seed
    fitted = assessment._fitted(seed)
    result: Result
    if recipe.sample is None:
        result = Fit(assessment._noting_priors(fitted), provenance=assessment._provenance(seed))
    else:
        result = assessment._sampled(fitted, plan.sample_options(**recipe.sample), seed, Workers(jobs=1))
    peels = max(recipe.peels, 1)
    return attempt("diagnosis", lambda so_far: so_far.diagnose(recipe.checks, peels=peels, jobs=1), result)


def _stamped(result: Result, run: GridRun, recipe: Recipe) -> Result:
    provenance = {**result._record.provenance, FINGERPRINT: run.fingerprint}
    if recipe.commands:
        provenance["commands"] = list(recipe.commands)
    return type(result)(result._run, None, result._record.checks, provenance)
