"""A stock with a method and its settings."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from yearclass.common.arrays import Tensor
from yearclass.common.errors import InputError, unknown_name
from yearclass.common.progress import announce
from yearclass.formats.inputs import existing, read_input
from yearclass.formats.reading import Reading
from yearclass.formats.settings import Choices, read_settings
from yearclass.front import provenance
from yearclass.front.arguments import require_seed, workers
from yearclass.front.plan import Plan, default_method
from yearclass.front.reconciling import LegacyRun, Reconciliation
from yearclass.front.restocking import restocked
from yearclass.inference.options import SampleOptions
from yearclass.methods import get_method
from yearclass.methods.base import Settings, added_errors
from yearclass.model.priors import Prior, as_prior
from yearclass.stock import Stock

if TYPE_CHECKING:
    import pymc as pm
    import xarray as xr

    from yearclass.front.grid import Grid
    from yearclass.front.results import Bootstrap, Fit, Posterior
    from yearclass.inference.workers import Workers
    from yearclass.results.run import AssessmentRun

type PriorsByName = Mapping[str, Prior | Mapping[str, Any] | Tensor]
"""A prior is a `Prior`, its settings, or one of PyMC's distributions, such as `pm.Gamma.dist(4, 20)`."""

_MODEL_SEED = 0
"""That of the fit from which `to_pymc` takes its starts and some of its bounds."""


class Assessment:
    """A stock, a method and its settings. It never changes: each `with_` method returns a new one.

    Parameters
    ----------
    stock
        The data.
    method
        `vpa2box`, `adapt`, `xsa`, `laurec-shepherd`, `hybrid`, `separable`, `vpa`, `cohort`, `tisvpa` or `state-space`.
    priors
        By parameter name. They shape the posterior; the MAP stays the legacy one.
    **options
        The method's settings, as in a settings file. `uncertainty="realistic"` gives a tuned VPA realistic errors.
    """

    __slots__ = ("_plan",)
    _plan: Plan

    def __init__(self, stock: Stock, method: str, *, priors: PriorsByName | None = None, **options: Any) -> None:
        if not isinstance(stock, Stock):
            raise InputError(f"expected a Stock, found {type(stock).__name__}; `yearclass.read` reads files")
        choices = deepcopy(Choices(method=method, options=options, priors=_storable(priors or {})))
        self._plan = Plan(Reading(stock, method, ()), choices, choices)

    @property
    def stock(self) -> Stock:
        """The data as read, before any cut of years or ages."""
        return self._plan.given_stock or self._plan.reading.stock

    @property
    def method(self) -> str:
        """The method's name."""
        return self._plan.method

    @property
    def settings(self) -> Settings:
        """The method's settings, with every default filled in."""
        settings: Settings = self._plan.setup.settings
        return settings

    @property
    def priors(self) -> dict[str, Prior]:
        """The priors that were set by name."""
        return dict(self._plan.priors)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was changed, dropped or left unused in the data, and what in them looks wrong."""
        return self._plan.warnings

    def with_method(self, method: str, **options: Any) -> "Assessment":
        """Another method on the stock as read. Settings and priors that belong to the old method are left behind.

        `first_year`, `last_year`, `last_age`, `drop_indices` and `natural_mortality_scale` are kept. So are
        `plus_group` and `uncertainty`, if the new method takes them.
        """
        return assessment_of(self._plan.under(method, Choices(options=deepcopy(options))))

    def with_options(self, **options: Any) -> "Assessment":
        """The same assessment with some of the method's settings changed."""
        return self._with(Choices(options=options))

    def with_priors(self, priors: PriorsByName) -> "Assessment":
        """The same assessment with these priors too, by parameter name."""
        return self._with(Choices(priors=_storable(priors)))

    def with_stock(self, stock: Stock) -> "Assessment":
        """The same method, settings and priors on other data, such as `stock.changed(natural_mortality=0.3)`.

        The settings that a legacy program's files gave are kept too. An index that is gone counts as switched off, and
        in a new year each yearly parameter follows the rule of the year before. Warnings say what was carried on.
        """
        if not isinstance(stock, Stock):
            raise InputError(f"expected a Stock, found {type(stock).__name__}")
        return assessment_of(restocked(self._plan, stock))

    def _with(self, choices: Choices) -> "Assessment":
        return assessment_of(self._plan.with_choices(deepcopy(choices)))

    def fit(self, *, at: str | PathLike[str] | None = None, legacy_run: LegacyRun = None, seed: int = 0) -> "Fit":
        """The MAP, which is the legacy answer. With `at`, a VPA-2BOX estimates file, no search: the stock there.

        The fit is compared with the old run whose files the control file names, if they are there. `legacy_run` names
        a results file, an estimates file or a folder elsewhere, and `False` leaves the comparison out.
        """
        from yearclass.front.results import Fit

        if at is not None and legacy_run:
            raise InputError("'legacy_run' cannot be used with 'at', as a replay makes no fit to compare with it")
        files = [] if at is None else [existing(Path(at))]
        old = Reconciliation.of(self._plan, legacy_run if at is None else False)
        run = old.added_to(self._fitted(seed, *files))
        return Fit(self._noting_priors(run), provenance=self._provenance(seed, files))

    def sample(
        self,
        *,
        draws: int | None = None,
        chains: int | None = None,
        seed: int = 0,
        jobs: int | None = None,
        scheduler: Any = None,
        checkpoint: str | PathLike[str] | None = None,
        model: "pm.Model | None" = None,
        legacy_run: LegacyRun = None,
        **options: Any,
    ) -> "Posterior":
        """Draw from the posterior by NUTS. `options` are other keys of `[sample]`; see `bootstrap` for the rest.

        `model` is this assessment's `to_pymc()`, with whatever you have added to it. `legacy_run` is as in `fit`.
        """
        chosen = self._plan.sample_options(draws=draws, chains=chains, **options)
        pool = workers(jobs, scheduler, checkpoint)
        require_seed(seed)
        old = Reconciliation.of(self._plan, legacy_run)
        fitted = old.added_to(self._fitted(seed if model is None else _MODEL_SEED))
        return self._sampled(fitted, chosen, seed, pool, model)

    def posterior_from(self, idata: "xr.DataTree | xr.Dataset", *, model: "pm.Model | None" = None) -> "Posterior":
        """The posterior that any sampler drew from this assessment's `to_pymc()`, or from an extension of it.

        With the `model` too, the result has its log-likelihood, prior and predictions. Without it, it has those that
        are in `idata`.
        """
        fitted = self._fitted(_MODEL_SEED)
        from yearclass.front.results import Posterior
        from yearclass.inference.outside_draws import posterior_from

        return Posterior(posterior_from(fitted, self._plan.priors, idata, model), provenance=self._provenance(0))

    def bootstrap(
        self,
        replicates: int | None = None,
        *,
        seed: int = 0,
        jobs: int | None = None,
        scheduler: Any = None,
        checkpoint: str | PathLike[str] | None = None,
        **options: Any,
    ) -> "Bootstrap":
        """The method's own bootstrap. `options` are the other keys of `[bootstrap]`.

        Refits run in `jobs` processes, or on the Dask `scheduler` (an address or a client). With a `checkpoint` folder,
        the same call resumes after an interruption.
        """
        chosen = self._plan.bootstrap_options(replicates=replicates, **options)
        pool = workers(jobs, scheduler, checkpoint)
        fitted = self._noting_priors(self._fitted(seed))
        from yearclass.front.results import Bootstrap
        from yearclass.inference.bootstrap import bootstrap

        run = bootstrap(fitted, chosen, seed=seed, workers=pool)
        return Bootstrap(run, provenance=self._provenance(seed, bootstrap=chosen.model_dump(mode="json")))

    def grid(
        self,
        table: Mapping[str, Any] | None = None,
        *,
        sample: bool = False,
        draws: int | None = None,
        chains: int | None = None,
        peels: int = 5,
        seed: int = 0,
        jobs: int | None = None,
        scheduler: Any = None,
        folder: str | PathLike[str] | None = None,
        **lists: Any,
    ) -> "Grid":
        """Fit every combination of some lists of settings, and any named runs. A run that fails keeps its reason.

        Parameters
        ----------
        table, **lists
            The keys of `[grid]`, such as `last_year=[2014, 2015]` or `runs={"XSA": {"method": "xsa"}}`. The default is
            the table of the settings file.
        sample
            Draw from each run's posterior too.
        peels
            The years of each run's retrospective and hindcast. With 0 they are left out.
        folder
            An output folder, in which each run is saved as it ends. The same call then resumes after an interruption.
        """
        if not isinstance(table, Mapping | None):
            raise InputError(f"expected a dictionary of lists to vary, found {type(table).__name__}")
        if not isinstance(sample, bool):
            raise InputError(f"expected True or False for 'sample', found {sample!r:.60}")
        if not sample and (draws, chains) != (None, None):
            raise InputError("'draws' and 'chains' cannot be used without sample=True")
        from yearclass.front.grid_running import Recipe, run_grid

        design = {**(table or {}), **lists} if table is not None or lists else self._plan.choices.grid
        recipe = Recipe(seed, peels, {"draws": draws, "chains": chains} if sample else None)
        pool = workers(jobs, scheduler, None)
        return run_grid(self._plan, design, recipe, pool, None if folder is None else Path(folder))

    def to_pymc(self, kind: Literal["posterior", "point"] = "posterior") -> "pm.Model":
        """The model that `sample` draws from or, for `"point"`, the one whose MAP is the legacy answer."""
        if kind not in ("posterior", "point"):
            raise InputError(unknown_name("model", kind, ("posterior", "point")))
        from yearclass.model.pymc_model import to_model
        from yearclass.results.tables import estimate_of

        method, setup = get_method(self.method), self._plan.setup
        if kind == "point":
            return to_model(method.point(setup))
        return to_model(method.posterior(setup, estimate_of(self._fitted(_MODEL_SEED)), self._plan.priors))

    def _fitted(self, seed: int, at: Path | None = None) -> "AssessmentRun":
        require_seed(seed)
        setup, start = self._plan.setup, None
        if at is not None:
            if self.method != "vpa2box":
                raise InputError(f"'at' takes a VPA-2BOX estimates file, which the method {self.method} cannot use")
            from yearclass.formats.vpa2box import old_files, read_estimates

            if old_files.role_of(at) == "results":
                raise InputError(
                    "'at' takes an estimates file, found a results file; give a results file as 'legacy_run'", at
                )
            start = read_estimates(at, setup)
        announce("Loading PyMC")
        from yearclass.inference.fit import fit

        run = fit(get_method(self.method), setup, seed=seed, at=start)
        return replace(run, warnings=tuple(dict.fromkeys((*self.warnings, *run.warnings))))

    def _sampled(
        self, fitted: "AssessmentRun", options: SampleOptions, seed: int, pool: "Workers", model: Any = None
    ) -> "Posterior":
        from yearclass.front.results import Posterior
        from yearclass.inference.sample import sample

        run = sample(fitted, options, self._plan.priors, seed=seed, workers=pool, model=model)
        return Posterior(run, provenance=self._provenance(seed, sample=options.model_dump(mode="json")))

    def _noting_priors(self, run: "AssessmentRun") -> "AssessmentRun":
        notes = []
        if names := ", ".join(self._plan.priors):
            notes.append(f"The priors on {names} apply only to a posterior, so this result does not use them.")
        if added_errors(self.settings):
            notes.append(
                "The errors in [uncertainty] apply only to a posterior, so this result does not allow for them."
            )
        return replace(run, warnings=(*run.warnings, *notes))

    def _provenance(self, seed: int, files: list[Path] | None = None, **options: Any) -> dict[str, Any]:
        return {
            "seed": seed,
            "inputs": {**self._plan.checksums_used, **provenance.checksums(files or ())},
            "versions": provenance.versions(),
            "default_framework": self._plan.default_framework,
            "options": {"projection": dict(self._plan.choices.projection), **options},
        }

    def __repr__(self) -> str:
        return f"<Assessment by {self.method} of {repr(self.stock)[1:]}"


def _storable(priors: PriorsByName) -> dict[str, Any]:
    """PyMC's distributions as priors that can be copied and saved. All others are checked when they are needed."""
    found = {}
    for name, given in priors.items():
        try:
            found[name] = as_prior(given) if type(given).__module__.startswith("pytensor") else given
        except InputError as error:
            raise InputError(f"the prior on '{name}': {error.cause}") from None
    return found


def assessment_of(plan: Plan) -> Assessment:
    """The front of a plan."""
    assessment = object.__new__(Assessment)
    assessment._plan = plan
    return assessment


def read(
    path: str | PathLike[str], *, method: str | None = None, settings: str | PathLike[str] | None = None, **options: Any
) -> Assessment:
    """Read an assessment from files. The format is recognised.

    Parameters
    ----------
    path
        A VPA-2BOX control file, a Lowestoft index file, a folder of SAM's files, a workbook, a settings file, or a
        folder with `yearclass.toml`.
    method
        The default is the one that the settings name, or else the one that the files are meant for.
    settings
        A settings file, which overrides what `path` says. Its own `input` is not followed.
    **options
        The method's settings, which override all others.
    """
    given = Choices() if settings is None else read_settings(existing(Path(settings)))
    reading, own = read_input(Path(path), given)
    given = given.overridden(Choices(options=deepcopy(options)))
    named = method or given.method or own.method
    spare = reading.spare.files if isinstance(reading.spare, Reading) else ()
    base = Plan(reading, own, Choices(), provenance.checksums([*reading.files, *spare, *own.files, *given.files]))
    plan = base.under(named or default_method(reading, own.overridden(given).options), given)
    plan = replace(plan, as_read=plan.choices, method_is_default=named is None)
    plan.validate()
    return assessment_of(plan)
