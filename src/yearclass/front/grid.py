"""The result of a grid: a comparison that knows what was varied and what failed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from yearclass.common.errors import InputError
from yearclass.formats.folder import reserved
from yearclass.formats.output.comparison import require_room
from yearclass.formats.output.grid import is_saved, listed_runs, read_runs
from yearclass.formats.output.manifest import read_summary
from yearclass.formats.output.stored_result import StoredResult
from yearclass.front.comparing import Comparison
from yearclass.front.results import Posterior, Result, load
from yearclass.results.grid_run import GridRun


class Grid(Comparison):
    """The runs of a grid, side by side. `Assessment.grid` makes one, and `compare` opens its folder.

    In `project` and `ensemble`, there is a weight for each row of `runs()`, and a weight of 0 leaves a run out.
    """

    __slots__ = ()

    def __init__(self, results: Mapping[str, Result], runs: Sequence[GridRun]) -> None:
        super().__init__(results)
        self._grid = tuple(runs)

    @property
    def converged(self) -> bool:
        """Whether every run has a result, and converged."""
        return super().converged and len(self._results) == len(self._grid)

    def save(
        self, folder: str | PathLike[str], *, figures: str | Sequence[str] | None = None, tables: bool = False
    ) -> None:
        """Write the files of a comparison, and each run's own output folder under `runs`."""
        with reserved(folder := Path(folder)):
            require_room(folder)
            for run in self._grid:
                if run.name in self._results and not is_saved(folder, run):
                    self._results[run.name].save(folder / run.folder)
            super().save(folder, figures=figures, tables=tables)

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | listed_runs(self._grid)

    def ensemble(self, weights: Sequence[float] | None = None) -> Posterior:
        """The posteriors as one, which saves, loads, projects and reports like any other."""
        members, shares, warnings = self._members(weights)
        posterior = members.ensemble(shares)
        for warning in warnings:
            posterior = posterior._warned(warning)
        return posterior

    def _pooled(self, weights: Sequence[float] | None, seed: int | None, options: Mapping[str, Any]) -> StoredResult:
        members, shares, warnings = self._members(weights)
        record = members._pooled(shares, seed, options)
        assert record.advice is not None
        return replace(record, advice=replace(record.advice, warnings=(*warnings, *record.advice.warnings)))

    def _mixed(self, weights: Sequence[float]) -> StoredResult:
        """The ensemble, or pooled advice if the runs cannot make one posterior."""
        try:
            return self.ensemble(weights)._record
        except InputError:
            return self._pooled(weights, None, {})

    def _members(self, weights: Sequence[float] | None) -> tuple[Comparison, list[float], list[str]]:
        """The runs to pool, their weights, and a warning for each failed run that is missing from the pool."""
        if weights is None:
            weights = [0 if run.reason else 1 for run in self._grid]
        if len(weights) != len(self._grid):
            raise InputError(f"expected {len(self._grid)} weights, one for each run of the grid, found {len(weights)}")
        chosen = {run.name: weight for run, weight in zip(self._grid, weights) if weight != 0}
        if not chosen:
            raise InputError("expected a weight above 0 for some run, found none")
        if failed := [name for name in chosen if name not in self._results]:
            raise InputError(f"the run '{failed[0]}' failed, so it cannot be pooled; give it a weight of 0")
        self._require_one_last_year(list(chosen))
        warnings = [f"The run '{run.name}' failed, so it is not in this pool." for run in self._grid if run.reason]
        return Comparison({name: self._results[name] for name in chosen}), list(chosen.values()), warnings

    def _require_one_last_year(self, names: Sequence[str]) -> None:
        last_years = {name: int(self._results[name].stock.years[-1]) for name in names}
        earliest, latest = min(last_years.values()), max(last_years.values())
        if earliest != latest:
            weights = ",".join("1" if last_years.get(run.name) == latest else "0" for run in self._grid)
            raise InputError(
                f"expected runs with one last year to pool, found {earliest} and {latest}. "
                f"The weights {weights} would pool those that end in {latest}"
            )


def load_grid(folder: Path) -> Grid:
    """The grid in an output folder."""
    runs, results = read_runs(folder), {}
    for run in (run for run in runs if not run.reason):
        if not is_saved(folder, run):
            read_summary(folder / run.folder)  # If that is the cause, the damaged file is named.
            raise InputError(f"the run '{run.name}' is missing or has been replaced; run the grid again", folder)
        results[run.name] = load(folder / run.folder)
    return Grid(results, runs)


def saved_result(folder: Path, run: GridRun) -> Result | None:
    """The result in a run's folder, if it can be read and was made from the same data and settings."""
    try:
        return load(folder / run.folder) if is_saved(folder, run) else None
    except InputError:
        return None
