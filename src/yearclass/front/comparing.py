"""Several results side by side, and their ensemble."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from yearclass.common.errors import InputError
from yearclass.formats.output.comparison import save_comparison
from yearclass.formats.output.grid import holds_grid
from yearclass.formats.output.manifest import WORKBOOK
from yearclass.formats.output.stored_result import StoredResult
from yearclass.front import provenance
from yearclass.front.exporting import figure_formats, write_figures
from yearclass.front.projecting import overridden
from yearclass.front.results import Posterior, Result, load
from yearclass.front.text_tables import aligned
from yearclass.projection.options import QUESTION, ProjectionOptions
from yearclass.results.comparison import caveats, side_by_side
from yearclass.results.differences import from_the_first
from yearclass.results.ensemble import ensemble, shares, weighted
from yearclass.results.grid_run import GridRun

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from yearclass.front.advice import Advice
    from yearclass.report.result_to_report import ResultToReport

type Source = Result | str | PathLike[str]


class Comparison:
    """Results side by side. `compare` makes one."""

    __slots__ = ("_grid", "_results", "_runs")

    def __init__(self, results: Mapping[str, Result]) -> None:
        self._results = dict(results)
        self._runs = {name: result._run for name, result in results.items()}
        self._grid: tuple[GridRun, ...] = ()

    @property
    def results(self) -> dict[str, Result]:
        """Each result, by its name."""
        return dict(self._results)

    @property
    def differences(self) -> dict[str, list[str]]:
        """How each result differs from the first in its method, data, settings and priors, in whole sentences."""
        return from_the_first(self._runs)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Where the results are not like for like, in whole sentences."""
        return tuple(caveats(self._runs))

    @property
    def converged(self) -> bool:
        """Whether every result did."""
        return all(result.converged for result in self._results.values())

    def table(self) -> pd.DataFrame:
        """SSB, mean F, recruits and apical F by `run`, `zone` and `year`: the content of `comparison.csv`."""
        return side_by_side(self._runs)

    def runs(self) -> pd.DataFrame:
        """The settings that vary, the last year's SSB and F, and the fit, by `run`: the content of `runs.csv`."""
        from yearclass.report.run_table import run_table

        return run_table(self._reported(), self._grid)

    def figure(self, name: str) -> "Figure":
        """A figure of the page, as a Matplotlib figure. An unknown name is answered with the choices."""
        from yearclass.report import comparison, figures

        return figures.figure_from(comparison.contents(self._reported(), self._grid), name)

    def report(self, path: str | PathLike[str] | None = None) -> str:
        """One self-contained HTML page, also written to `path` if that is given."""
        from yearclass.report import comparison

        page = comparison.render(self._reported(), self._grid)
        if path is not None:
            Path(path).write_text(page, encoding="utf-8")
        return page

    def save(
        self, folder: str | PathLike[str], *, figures: str | Sequence[str] | None = None, tables: bool = False
    ) -> None:
        """Write `report.html`, `comparison.csv`, `runs.csv` and `summary.json`.

        With `figures`, which is `png`, `pdf` or `svg`, also each figure as a file. With `tables`, also `tables.xlsx`.
        """
        export = partial(self._export, figure_formats(figures), tables)
        save_comparison(self.table(), self.runs(), self._summary(), self.report(), Path(folder), export)

    def _export(self, formats: Sequence[str], tables: bool, folder: Path) -> None:
        from yearclass.formats.output.excel import write_sheets
        from yearclass.report import comparison, comparison_workbook

        if formats:
            write_figures(comparison.contents(self._reported(), self._grid), formats, folder)
        if tables:
            write_sheets(folder / WORKBOOK, comparison_workbook.sheets(self.runs(), self.table(), self.warnings))

    def _summary(self) -> dict[str, Any]:
        runs = {
            name: {key: x.summary[key] for key in ("method", "kind", "converged")} for name, x in self._results.items()
        }
        return {
            "converged": self.converged,
            "runs": runs,
            "differences": self.differences,
            "warnings": self.warnings,
            "versions": provenance.versions(),
        }

    def ensemble(self, weights: Sequence[float] | None = None) -> Posterior:
        """The posteriors as one, which saves, loads, projects and reports like any other.

        In a projection of it, each member keeps its own biology and the assumptions of its own last projection.

        Parameters
        ----------
        weights
            One for each result, in order, on any scale. The default is equal weights.
        """
        run = ensemble(self._runs, weights, self._assumptions())
        return Posterior(run, provenance=self._provenance(weights))

    def project(self, weights: Sequence[float] | None = None, *, seed: int | None = None, **options: Any) -> "Advice":
        """Pooled advice from fits, posteriors or bootstraps, whose ages, biology and assumptions may all differ.

        Parameters
        ----------
        weights
            One for each result, in order, on any scale. The default is equal weights.
        seed
            The default is that of the heaviest result.
        **options
            Keys of `[projection]`, for all results. Each keeps the other assumptions of its own last projection.
        """
        from yearclass.front.advice import Advice

        advice = self._pooled(weights, seed, overridden({}, options)).advice
        assert advice is not None
        return Advice._of(advice)

    def _pooled(self, weights: Sequence[float] | None, seed: int | None, options: Mapping[str, Any]) -> StoredResult:
        from yearclass.projection.project import project_pool

        known = self._provenance(weights)
        chosen = ProjectionOptions.parse(overridden(known["options"]["projection"], options))
        members, seed = weighted(self._runs, weights, self._assumptions()), self._lead(weights)._seed(seed)
        advice = project_pool(members, chosen, seed=seed, framework=known["default_framework"])
        advice = replace(advice, warnings=(*self._failures(), *advice.warnings))
        done = {"seed": seed, "options": {"projection": advice.settings}, "converged": self.converged}
        return StoredResult(None, advice, provenance=known | done)

    def _mixed(self, weights: Sequence[float]) -> StoredResult:
        """The ensemble; or pooled advice, if the results cannot make one posterior and all have been projected."""
        try:
            return self.ensemble(weights)._record
        except InputError as error:
            shares(weights, len(self._results))
            if any(result.advice is None for result in self._results.values()):
                raise InputError(f"{error.cause}. To pool their advice instead, project each one first") from None
            return self._pooled(weights, None, {})

    def _failures(self) -> list[str]:
        return [f"{name} failed a convergence check." for name, x in self._results.items() if not x.converged]

    def _lead(self, weights: Sequence[float] | None) -> Result:
        return list(self._results.values())[int(shares(weights, len(self._results)).argmax())]

    def _assumptions(self) -> list[dict[str, Any]]:
        own = (result._projection_options for result in self._results.values())
        return [{name: value for name, value in options.items() if name not in QUESTION} for options in own]

    def _provenance(self, weights: Sequence[float] | None) -> dict[str, Any]:
        """That of a pool. What is asked of it is, by default, what was asked of the heaviest result."""
        lead, known = self._lead(weights), [result._record.provenance for result in self._results.values()]
        return {
            "seed": lead._seed(None),
            "inputs": {path: digest for x in known for path, digest in x.get("inputs", {}).items()},
            "versions": provenance.versions(),
            "commands": list(dict.fromkeys(command for x in known for command in x.get("commands", ()))),
            "default_framework": lead._default_framework,
            "options": {"projection": {key: x for key, x in lead._projection_options.items() if key in QUESTION}},
        }

    def _reported(self) -> dict[str, "ResultToReport"]:
        from yearclass.report.result_to_report import ResultToReport

        records = {name: result._record for name, result in self._results.items()}
        return {name: ResultToReport(self._runs[name], x.advice, x.checks, x.provenance) for name, x in records.items()}

    def __repr__(self) -> str:
        from yearclass.report.sections import runs

        table = self.runs()
        columns = runs.shown(table) | {"Failed checks": list(table["failed_checks"].fillna(""))}
        lines = [*aligned([list(columns), *map(list, zip(*columns.values()))]), *runs.units(table)]
        warnings = [f"Warning: {warning}" for warning in (*runs.failures(table), *self._failures(), *self.warnings)]
        if self._grid:
            return "\n".join([f"Grid of {len(self._grid)} runs", *lines, *warnings])
        first = next(iter(self._runs))
        unlike = [f"{name}, against {first}: {' '.join(words)}" for name, words in self.differences.items()]
        return "\n".join([f"Comparison of {len(self._runs)} results", *lines, *unlike, *warnings])


def compare(results: Mapping[str, Source] | Sequence[Source] | str | PathLike[str]) -> Comparison:
    """Set fits, posteriors and bootstraps side by side, from any methods.

    Parameters
    ----------
    results
        Two or more results or output folders. A dictionary names them; otherwise a folder gives its own name, and a
        result its method and kind. The folder of a grid, alone, gives that grid.

    Returns
    -------
    Comparison
        With `report`, `figure`, `table`, `runs`, `save`, `ensemble` for a weighted mixture of posteriors, and `project`
        for pooled advice.
    """
    only = results[0] if isinstance(results, list | tuple) and len(results) == 1 else results
    if isinstance(only, str | PathLike) and holds_grid(Path(only)):
        from yearclass.front.grid import load_grid

        return load_grid(Path(only))
    if isinstance(results, Result | str | PathLike):
        raise InputError("expected two or more results to compare, in a list or a dictionary, found one")
    sources = list(results.values() if isinstance(results, Mapping) else results)
    if len(sources) < 2:
        raise InputError(f"expected two or more results to compare, found {len(sources)}")
    loaded = [_loaded(source) for source in sources]
    names = [str(name) for name in results] if isinstance(results, Mapping) else [*map(_name, sources)]
    return Comparison(dict(zip(_unique(names), loaded)))


def _loaded(source: Source) -> Result:
    if isinstance(source, Result):
        return source
    if not isinstance(source, str | PathLike):
        raise InputError(
            f"expected a fit, a posterior, a bootstrap or a folder to compare, found {type(source).__name__}"
        )
    return load(source)


def _name(source: Source) -> str:
    if isinstance(source, Result):
        kind = "replay" if source._run.is_replay else source._run.kind
        return "ensemble" if source._run.is_ensemble else f"{source._run.method} {kind}"
    path = Path(source).resolve()
    return path.name if path.is_dir() else path.parent.name


def _unique(names: Sequence[str]) -> list[str]:
    """The names, all numbered if any is repeated."""
    repeated = len(set(names)) < len(names)
    return [f"{place}: {name}" for place, name in enumerate(names, 1)] if repeated else list(names)
