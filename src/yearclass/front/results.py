"""Results as users hold them."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.common.errors import InputError, unknown_name
from yearclass.common.progress import announce
from yearclass.formats.output import store, tidy
from yearclass.formats.output.stored_result import StoredResult
from yearclass.front import overview
from yearclass.front.arguments import require_seed, workers
from yearclass.front.exporting import exporter, figure_formats
from yearclass.front.projecting import from_control_file, overridden
from yearclass.projection.options import ProjectionOptions
from yearclass.results.check import Check
from yearclass.results.run import AssessmentRun
from yearclass.stock import Stock

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from yearclass.front.advice import Advice
    from yearclass.projection.advice import Advice as ComputedAdvice


class Result:
    """What every fit, posterior and bootstrap offers. A result never changes: `diagnose` returns a new one."""

    __slots__ = ("_record", "_run")

    def __init__(
        self,
        run: AssessmentRun,
        advice: "ComputedAdvice | None" = None,
        checks: Sequence[Check] = (),
        provenance: Mapping[str, Any] | None = None,
    ) -> None:
        self._run = run
        self._record = StoredResult(run, advice and _with_figures(advice), tuple(checks), provenance or {})

    @property
    def stock(self) -> Stock:
        """The data that were fitted."""
        return self._run.setup.stock

    @property
    def estimates(self) -> xr.Dataset:
        """The MAP: `numbers`, `f` and `m` by zone, year and age; `ssb`, `recruits` and more by zone and year."""
        return self._run.point

    @property
    def converged(self) -> bool:
        """Whether the fit converged and, for a posterior, the sampler too."""
        return self._record.converged

    @property
    def objective(self) -> float:
        """The value minimised, on the legacy scale."""
        return float(self._run.summary["objective"])

    @property
    def warnings(self) -> tuple[str, ...]:
        """Whole sentences."""
        return tuple(self._record.warnings)

    @property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return tidy.summary(self._record)

    @property
    def checks(self) -> dict[str, Check]:
        """The diagnostics that `diagnose` added, by name."""
        return {check.name: check for check in self._record.checks}

    @property
    def advice(self) -> "Advice | None":
        """The projection that `with_advice` added."""
        return None if self._record.advice is None else _with_figures(self._record.advice)

    def table(self, name: str) -> pd.DataFrame:
        """A table of the output folder, by its file name without `.csv`."""
        tables = tidy.tables(self._record)
        if name not in tables:
            raise InputError(unknown_name("table", name, tables))
        return tables[name].copy()

    def figure(self, name: str) -> "Figure":
        """A figure of the report, as a Matplotlib figure. An unknown name is answered with the choices."""
        from yearclass.report.figures import figure

        return figure(name, self._run, self.advice, self._record.checks)

    def diagnose(
        self,
        only: str | Sequence[str] | None = None,
        *,
        peels: int = 5,
        seed: int | None = None,
        jobs: int | None = None,
        scheduler: Any = None,
        checkpoint: str | PathLike[str] | None = None,
    ) -> Self:
        """This result with its `checks`: all that apply, or `only` those named. The default seed is the result's."""
        from yearclass.diagnostics.diagnose import diagnose

        seed, started = self._seed(seed), time.perf_counter()
        names = [only] if isinstance(only, str) else only
        found = diagnose(self._run, names, peels=peels, seed=seed, workers=workers(jobs, scheduler, checkpoint))
        checks = self.checks | {check.name: check for check in found}
        done = self._noting("diagnose", {"peels": peels, "seed": seed}, started)
        return type(self)(self._run, self.advice, list(checks.values()), done)

    def with_advice(self, advice: "Advice") -> Self:
        """This result with a projection of it, so that the two are saved and reported together."""
        if (advice.source, advice.name) != (self._run.kind, self.stock.name):
            found = f"the {advice.source} of {advice.name}"
            raise InputError(
                f"expected a projection of this {self._run.kind} of {self.stock.name}, found one of {found}"
            )
        for outcome, state in ((advice.point, self._run.point), (advice.draws, self._run.draws)):
            if outcome is not None and state is not None and not _starts_alike(outcome.history, state):
                raise InputError(f"expected a projection of this {self._run.kind}, found one of another run")
        known = self._record.provenance
        options = {**known.get("options", {}), "projection": {**advice.settings, "seed": advice.seed}}
        return type(self)(self._run, advice, self._record.checks, {**known, "options": options})

    def report(self, path: str | PathLike[str] | None = None) -> str:
        """The report as one self-contained HTML page, also written to `path` if that is given."""
        page = render(self._record)
        if path is not None:
            Path(path).write_text(page, encoding="utf-8")
        return page

    def save(
        self,
        folder: str | PathLike[str],
        *,
        report: bool = False,
        figures: str | Sequence[str] | None = None,
        tables: bool = False,
    ) -> None:
        """Write an output folder, which `load` reads back whole. With `report`, also `report.html`.

        With `figures`, which is `png`, `pdf` or `svg`, also each figure as a file. With `tables`, also `tables.xlsx`.
        """
        export = exporter(self._record, figure_formats(figures), tables)
        store.save(self._record, Path(folder), self.report() if report else None, export)

    @property
    def _projection_options(self) -> dict[str, Any]:
        """Those of its settings file, or of its last projection."""
        stored = self._record.provenance.get("options", {}).get("projection", {})
        return {name: value for name, value in stored.items() if name != "seed"}

    @property
    def _default_framework(self) -> str:
        return self._record.provenance.get("default_framework", "iccat")

    def _projected(self, seed: int | None, options: Mapping[str, Any]) -> Self:
        from yearclass.projection.project import project

        seed, started = self._seed(seed), time.perf_counter()
        chosen = ProjectionOptions.parse(overridden(self._projection_options, options))
        advice = project(self._run, chosen, seed=seed, framework=self._default_framework)
        done = self._noting("projection", {**advice.settings, "seed": seed}, started)
        return type(self)(self._run, advice, self._record.checks, done)

    def _warned(self, sentence: str) -> Self:
        run = replace(self._run, warnings=(sentence, *self._run.warnings))
        return type(self)(run, self.advice, self._record.checks, self._record.provenance)

    def _seed(self, seed: int | None) -> int:
        seed = self._record.provenance.get("seed", 0) if seed is None else seed
        require_seed(seed)
        return seed

    def _noting(self, stage: str, options: Mapping[str, Any], started: float) -> dict[str, Any]:
        known = self._record.provenance
        seconds = {**known.get("seconds", {}), stage: time.perf_counter() - started}
        return {**known, "options": {**known.get("options", {}), stage: options}, "seconds": seconds}

    def __repr__(self) -> str:
        return overview.text(self._record)

    def _repr_html_(self) -> str:
        return overview.html(self._record)


class Fit(Result):
    """The MAP: the legacy answer."""

    __slots__ = ()


class _WithDraws(Result):
    __slots__ = ()

    @property
    def draws(self) -> xr.Dataset:
        """The variables of `estimates` for each `draw`, and `parameter_values`."""
        assert self._run.draws is not None
        return self._run.draws


class Bootstrap(_WithDraws):
    """The MAP, and refits to resampled data."""

    __slots__ = ()


class Posterior(_WithDraws):
    """The MAP, and draws from the posterior."""

    __slots__ = ()

    @property
    def idata(self) -> xr.DataTree:
        """The posterior for ArviZ, by chain and draw."""
        assert self._run.idata is not None
        return self._run.idata

    def to_arviz(self, *, seed: int | None = None) -> xr.DataTree:
        """`idata`, with the groups `prior`, `log_prior` and `posterior_predictive` as well.

        The prior is that of the parameters' own distributions, without any potentials; `log_prior` has those too. The
        default seed is the result's.
        """
        if self._run.is_ensemble:
            raise InputError("an ensemble has no single model, and so no prior: use to_arviz on each of its members")
        from yearclass.inference.predictive import completed

        return completed(self._run, self._seed(seed))


def _with_figures(advice: "ComputedAdvice") -> "Advice":
    from yearclass.front.advice import Advice

    return Advice._of(advice)


def _starts_alike(history: xr.Dataset, state: xr.Dataset) -> bool:
    """By the first year's recruits, which a projection never replaces."""
    return np.array_equal(history["recruits"].isel(year=0), state["numbers"].isel(year=0, age=0))


def render(record: StoredResult) -> str:
    """The report of a record."""
    announce("Drawing the report")
    from yearclass.report import page

    if record.run is None:
        assert record.advice is not None
        return page.render_advice(record.advice, record.provenance)
    return page.render(record.run, record.advice, record.checks, record.provenance)


def load(folder: str | PathLike[str]) -> Result:
    """Load an output folder: a `Fit`, `Posterior` or `Bootstrap`, with any checks and advice."""
    record = store.load(Path(folder))
    if record.run is None:
        raise InputError(
            "expected an assessment, found a projection from PRO-2BOX files, or pooled advice", Path(folder)
        )
    kind = {"fit": Fit, "posterior": Posterior, "bootstrap": Bootstrap}[record.run.kind]
    return kind(record.run, record.advice, record.checks, record.provenance)


def project(
    source: Result | str | PathLike[str],
    *,
    tac: Sequence[float | Sequence[float]] | None = None,
    f: Sequence[float | str] | None = None,
    years: int | None = None,
    seed: int | None = None,
    **options: Any,
) -> "Advice":
    """Project a stock, draw by draw.

    Parameters
    ----------
    source
        A fit, a posterior or a bootstrap; or the path of a PRO-2BOX control file.
    tac, f
        Catches, in the units of SSB, and apical Fs: one scenario each. With neither, those of the settings file;
        failing that, no catch and a ladder of TACs around the recent catch.
    years
        How many years to project.
    seed
        The default is the source's own.
    **options
        The other keys of `[projection]`.
    """
    given = overridden({}, {"tac": tac, "f": f, "years": years, **options})
    if isinstance(source, Result):
        advice = source._projected(seed, given)._record.advice
    elif isinstance(source, str | PathLike):
        advice = from_control_file(Path(source), given, seed).advice
    else:
        raise InputError(f"expected a fit, a posterior or a bootstrap to project, found {type(source).__name__}")
    assert advice is not None
    return _with_figures(advice)
