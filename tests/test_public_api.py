"""What users' scripts depend on. A line, or an optional keyword, may be added to the pinned list; nothing may go.

`python tests/test_public_api.py` prints the present list.
"""

import inspect
from dataclasses import fields, is_dataclass

import typer
from shared_cases import CASES

import yearclass as yc
from yearclass.cli.app import app
from yearclass.front.comparing import Comparison
from yearclass.projection.advice import AdvisedCatch, HighestTac, Outcome
from yearclass.results.check import Check
from yearclass.stock.simulation import Simulation

RETURNED = (AdvisedCatch, Check, Comparison, HighestTac, Outcome, Simulation)
"""Users never import or build these, but they use their members."""


def signature(function):
    """Names, kinds and defaults, without the annotations."""
    parameters = [x.replace(annotation=x.empty) for x in inspect.signature(function).parameters.values()]
    return str(inspect.Signature([x for x in parameters if x.name not in ("self", "cls")]))


def members(name, kind):
    if kind in (yc.Assessment, yc.Stock, yc.Index, yc.InputError):
        yield f"{name}{signature(kind.__init__)}"
    elif kind is yc.Prior:
        yield f"{name}{signature(kind)}"
        return
    elif is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in fields(kind))
    for member in dir(kind):
        value = inspect.getattr_static(kind, member)
        if member.startswith("_") or (
            kind is not yc.Result and issubclass(kind, yc.Result) and hasattr(yc.Result, member)
        ):
            continue
        if isinstance(value, property):
            yield f"{name}.{member}"
        elif inspect.isfunction(value) or isinstance(value, classmethod):
            yield f"{name}.{member}{signature(getattr(kind, member))}"


def surface():
    for name in sorted(yc.__all__):
        value = getattr(yc, name)
        if inspect.isclass(value):
            yield f"class {name}"
            yield from members(name, value)
        else:
            yield f"{name}{signature(value)}"
    for kind in RETURNED:
        yield from members(kind.__name__, kind)
    for name, command in sorted(typer.main.get_command(app).commands.items()):
        words = (word for x in command.params for word in (*x.opts, *x.secondary_opts))
        yield f"yearclass {name} {' '.join(word if word.startswith('-') else 'ARGUMENT' for word in words)}"


def test_names_signatures_and_flags_are_as_pinned():
    assert list(surface()) == (CASES / "public-api.txt").read_text(encoding="utf-8").splitlines()


if __name__ == "__main__":
    print("\n".join(surface()))
