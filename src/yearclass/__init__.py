"""Virtual population analysis as PyMC models.

Start with `read`, or build a `Stock` and an `Assessment`. Names are imported on first use, to keep the command quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from yearclass.common.compiler_notice import hide_compiler_notice as _hide_compiler_notice

if TYPE_CHECKING:
    from yearclass.common.errors import InputError as InputError
    from yearclass.front.advice import Advice as Advice
    from yearclass.front.assessment import Assessment as Assessment
    from yearclass.front.assessment import read as read
    from yearclass.front.comparing import compare as compare
    from yearclass.front.results import Bootstrap as Bootstrap
    from yearclass.front.results import Fit as Fit
    from yearclass.front.results import Posterior as Posterior
    from yearclass.front.results import Result as Result
    from yearclass.front.results import load as load
    from yearclass.front.results import project as project
    from yearclass.model.priors import Prior as Prior
    from yearclass.stock import Index as Index
    from yearclass.stock import Stock as Stock
    from yearclass.stock.simulation import simulate as simulate

_HOMES = {
    "Advice": "front.advice",
    "Assessment": "front.assessment",
    "Bootstrap": "front.results",
    "Fit": "front.results",
    "Index": "stock",
    "InputError": "common.errors",
    "Posterior": "front.results",
    "Prior": "model.priors",
    "Result": "front.results",
    "Stock": "stock",
    "compare": "front.comparing",
    "load": "front.results",
    "project": "front.results",
    "read": "front.assessment",
    "simulate": "stock.simulation",
}
__all__ = list(_HOMES)

_hide_compiler_notice()  # Here, since worker processes import this package before PyTensor too.


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'yearclass' has no attribute '{name}'")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
