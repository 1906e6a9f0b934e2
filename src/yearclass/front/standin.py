"""What VPA-2BOX does with a control file: a fit, its peels and its bootstrap, written in the program's layouts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from yearclass.common import limits
from yearclass.common.errors import InputError
from yearclass.common.progress import announce
from yearclass.common.words import listed
from yearclass.formats.inputs import existing
from yearclass.formats.settings import Choices
from yearclass.formats.vpa2box import recognise
from yearclass.formats.vpa2box.output.destinations import LOG, PEEL_ENDINGS, Destinations
from yearclass.formats.vpa2box.read import Files, read_files
from yearclass.front.arguments import workers
from yearclass.front.plan import Plan
from yearclass.methods import get_method
from yearclass.methods.vpa2box.faults import ANOTHER_ANSWER

if TYPE_CHECKING:
    from yearclass.results.run import AssessmentRun


@dataclass(frozen=True)
class Outcome:
    """What a stand-in found and wrote. `converged` covers the fit and its peels."""

    objective: float
    converged: bool
    warnings: tuple[str, ...]
    written: int


def stand_in(path: Path, *, legacy: bool, seed: int | None, jobs: int | None, scheduler: str | None) -> Outcome:
    """Do what a control file says. Everything that can be refused is refused before the first fit."""
    if not recognise(path := existing(path)):
        raise InputError("expected a VPA-2BOX control file, with a title, six file names and the number of zones", path)
    files = read_files(path)
    control, choices = files.control, Choices(options={"legacy": legacy})
    plan, method = Plan(files.reading, choices, choices), get_method("vpa2box")
    if control.peels > (most := len(plan.setup.stock.years) - 2):
        raise InputError(f"expected at most {most} retrospective years, found {control.peels}", path)
    peeled = [method.peel(plan.setup, years) for years in range(1, control.peels + 1)]
    options = plan.bootstrap_options() if control.replicates else None
    places = Destinations(control, files.reading.files)
    seed = abs(control.seed) % (limits.SEED + 1) if seed is None else seed
    announce("Loading PyMC")
    from yearclass.inference.bootstrap import bootstrap
    from yearclass.inference.fit import fit

    run = fit(method, plan.setup, seed=seed)
    peels = [fit(method, setup, seed=seed, peel=True) for setup in peeled]
    if options:
        run = bootstrap(run, options, seed=seed, workers=workers(jobs, scheduler, None))
    failed = [str(n) for n, peel in enumerate(peels, 1) if not peel.summary["converged"]]
    warnings = [*plan.warnings, *(text.replace("replicates.csv", "BAD.OUT") for text in run.warnings)]
    warnings += [text for setup in peeled for text in setup.warnings if text.startswith(ANOTHER_ANSWER)]
    warnings += [f"The fit did not converge in peel {listed(failed)}."] if failed else []
    if old := places.left_over():
        warnings.append(f"These files are from an earlier run, and are left as they were: {listed(old)}.")
    run = replace(run, warnings=tuple(dict.fromkeys(warnings)))
    announce("Writing the results")
    written = _write(files, places, run, peels)
    return Outcome(run.summary["objective"], run.summary["converged"] and not failed, run.warnings, written)


def _write(files: Files, places: Destinations, run: "AssessmentRun", peels: "list[AssessmentRun]") -> int:
    from yearclass.formats.vpa2box.output.fields import encoded
    from yearclass.formats.vpa2box.output.records import write_records

    with places.writing() as scratch:
        for path, lines in _texts(files, places, run, peels):
            (scratch[path.parent] / path.name).write_bytes(encoded(lines))
        if run.draws is not None:  # The program writes a parametric bootstrap as text, whatever the switch says.
            write_records(run, scratch[places.folder], files.control.binary and files.control.replicates > 0)
        return sum(len(list(folder.iterdir())) for folder in scratch.values())


def _texts(
    files: Files, places: Destinations, run: "AssessmentRun", peels: "list[AssessmentRun]"
) -> Iterator[tuple[Path, list[str]]]:
    from yearclass.formats.vpa2box.output import bootstrap, estimates, log, results, spreadsheet
    from yearclass.formats.vpa2box.output.solution import Solution

    folder, hessian, logged = places.folder, files.control.hessian, []
    solutions = [Solution(one, files.reading.stock) for one in (run, *peels)]
    for years, solution in enumerate(solutions):
        contents = {
            "results": results.result_lines(solution),
            "estimates": estimates.estimate_lines(solution, files.lines, hessian),
            "spreadsheet": spreadsheet.spreadsheet_lines(solution),
        }
        paths = {role: folder / f"MINUS{years}.{end}" for role, end in PEEL_ENDINGS.items()} if years else places.named
        yield from ((path, contents[role]) for role, path in paths.items())
        logged += log.log_lines(solution, hessian and not years)
    yield (
        folder / LOG,
        [*logged, " DETERMINISTIC RUN COMPLETED", *[" BOOTSTRAP RUNS COMPLETED"] * (run.draws is not None)],
    )
    if run.draws is not None:
        yield folder / "BOOTSTRP.OUT", bootstrap.BiasReport(solutions[0]).lines()
        yield folder / "BAD.OUT", bootstrap.bad_lines(run)
        yield folder / "OBJ.OUT", bootstrap.objective_lines(run)
