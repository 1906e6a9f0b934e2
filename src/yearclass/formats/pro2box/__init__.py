"""PRO-2BOX's input files, and its output files.

Recognising a control file imports little; `read` and `project` need the engine, and import it when they are called.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from yearclass.formats.pro2box.control import recognise
from yearclass.projection.options import ProjectionOptions

if TYPE_CHECKING:
    from yearclass.formats.pro2box.reader import Inputs
    from yearclass.projection.advice import Advice

__all__ = ["project", "read", "recognise"]


def read(path: Path, options: ProjectionOptions | None = None) -> "Inputs":
    """A control file and all that it names. `options` may replace its scenarios, but not its assumptions."""
    from yearclass.formats.pro2box.reader import read_inputs

    return read_inputs(Path(path), options or ProjectionOptions())


def project(inputs: "Inputs", *, seed: int | None = None) -> "Advice":
    """The advice of what `read` returned. The default seed is the control file's."""
    from yearclass.projection.project import advise

    return advise(inputs.inputs, inputs.options, seed=inputs.control.seed if seed is None else seed)[0]
