"""The files `boot*.out`: a line of years or ages, then a line a replicate, each starting with its number."""

from pathlib import Path

from yearclass.results.run import AssessmentRun


def write_bootstrap(run: AssessmentRun, folder: Path) -> None:
    """Write the replicates of a bootstrap. M appears if it was estimated, and a second period if there is one."""
    assert run.draws is not None
    draws, settings = run.draws.isel(zone=0), run.setup.settings
    selectivity = draws["separable_selectivity"].isel(age=slice(-1 if run.setup.stock.plus_group else None))
    tables = {
        "f": draws["separable_effort"],
        "s1": selectivity.isel(year=0),
        "ssb": draws["ssb"],
        "tsb": draws["biomass"],
        "ntrm": draws["numbers"].isel(year=-1),
    }
    if settings.mortality_model != "known":
        tables["m"] = draws["m"].isel(year=-1)
    if settings.selectivity_break_year is not None:
        tables["s2"] = selectivity.isel(year=-1)
    for name, table in tables.items():
        rows = [["run", *table[table.dims[1]].to_numpy().tolist()]]
        rows += [[number, *row] for number, row in zip(draws["replicate"].to_numpy(), table.to_numpy().tolist())]
        (folder / f"boot{name}.out").write_text("".join(" ".join(map(str, row)) + "\n" for row in rows), "ascii")
