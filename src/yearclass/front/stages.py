"""The whole job: fit, sample, diagnose, project."""

import operator
import traceback
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from yearclass.common import limits
from yearclass.common.errors import ClusterError, InputError
from yearclass.front.assessment import Assessment
from yearclass.front.projecting import overridden
from yearclass.front.reconciling import LegacyRun, Reconciliation
from yearclass.front.results import Fit, Result
from yearclass.inference.workers import Workers
from yearclass.methods import get_method
from yearclass.projection.options import ProjectionOptions
from yearclass.results.tables import estimate_of


def all_stages(
    assessment: Assessment,
    sample: Mapping[str, Any],
    peels: int,
    projection: Mapping[str, Any],
    seed: int,
    pool: Workers,
    legacy_run: LegacyRun = None,
) -> Result:
    """Run every stage. A stage after the fit that fails leaves a warning, and the next one uses what there is.

    A slip in the options, the priors or the scheduler is an error, and is found before the long work.
    """
    plan = assessment._plan
    options = plan.sample_options(**sample)
    ProjectionOptions.parse(overridden(plan.choices.projection, projection))
    limits.require_within(
        options.draws * options.chains * plan.setup.stock.catch.size, limits.STORED_CELLS, "draws × cells"
    )
    if pool.scheduler is not None:
        replace(pool, checkpoint=None).map(operator.add, 0, [0], "Reaching the scheduler")
    old = Reconciliation.of(plan, legacy_run)
    fitted = old.added_to(assessment._fitted(seed))
    if plan.priors:
        get_method(plan.method).posterior(plan.setup, estimate_of(fitted), plan.priors)
    result: Result = Fit(fitted, provenance=assessment._provenance(seed))
    result = attempt("posterior", lambda _: assessment._sampled(fitted, options, seed, pool), result)
    result = attempt("diagnosis", lambda so_far: so_far.diagnose(peels=peels, **vars(pool)), result)
    return attempt("projection", lambda so_far: so_far._projected(seed, projection), result)


def attempt(product: str, stage: Callable[[Result], Result], result: Result) -> Result:
    """The result after a stage, or as it was with a warning if the stage fails."""
    try:
        return stage(result)
    except ClusterError:
        raise
    except InputError as error:
        cause = str(error)
    except Exception as error:  # Minutes of earlier work must outlive a fault here.
        place = traceback.extract_tb(error.__traceback__)[-1]
        cause = f"it failed with {type(error).__name__} in {place.name}, line {place.lineno} ({error})"
    return result._warned(f"There is no {product}: {cause.rstrip('.')}.")
