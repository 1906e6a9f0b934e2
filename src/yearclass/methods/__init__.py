"""One subpackage a method: frozen settings, and the models that it makes of a stock."""

from importlib import import_module
from typing import Any

from yearclass.common.errors import InputError, unknown_name
from yearclass.methods.base import Method

_REGISTRY = {
    "vpa2box": "vpa2box:VPA2BOX",
    "adapt": "adapt:ADAPT",
    "xsa": "lowestoft:XSA",
    "laurec-shepherd": "lowestoft:LAUREC_SHEPHERD",
    "hybrid": "lowestoft:HYBRID",
    "separable": "lowestoft:SEPARABLE",
    "vpa": "lowestoft:VPA",
    "cohort": "lowestoft:COHORT",
    "tisvpa": "tisvpa:TISVPA",
    "state-space": "state_space:STATE_SPACE",
}
METHOD_NAMES = tuple(_REGISTRY)


def get_method(name: str) -> Method[Any]:
    """The method of that name."""
    if name not in _REGISTRY:
        raise InputError(unknown_name("method", name, _REGISTRY))
    package, attribute = _REGISTRY[name].split(":")
    method: Method[Any] = getattr(import_module(f"{__name__}.{package}"), attribute)
    return method
