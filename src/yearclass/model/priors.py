"""Priors as users state them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from yearclass.common.errors import InputError
from yearclass.common.options import Options, input_error


class Prior(Options):
    """The prior of one parameter, or of each in a group. Priors shape the posterior; the MAP stays the legacy one."""

    distribution: Literal["lognormal", "normal", "log_uniform", "uniform"]
    """`log_uniform` is flat in the logarithm, `uniform` in the parameter itself."""
    median: float | None = None
    """Centre of a lognormal or normal prior, before any truncation. For M the default is the input value."""
    sd: float | None = Field(default=None, gt=0)
    """Standard deviation of a normal prior, or of the logarithm under a lognormal one."""
    lower: float | None = None
    """Lower bound. The default is the parameter's own."""
    upper: float | None = None
    """Upper bound. The default is the parameter's own."""

    if not TYPE_CHECKING:  # Type checkers keep the signature that pydantic derives from the fields.

        def __init__(self, /, **settings: Any) -> None:
            try:
                super().__init__(**settings)
            except ValidationError as error:
                raise input_error(error) from None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.distribution.endswith("normal"):
            if self.sd is None:
                raise ValueError(f"a {self.distribution} prior needs 'sd'")
        elif self.sd is not None or self.median is not None:
            raise ValueError(f"a {self.distribution} prior takes 'lower' and 'upper', not 'median' or 'sd'")
        if self.distribution == "lognormal" and self.median is not None and self.median <= 0:
            raise ValueError(f"the median of a lognormal prior must be above 0, found {self.median:g}")
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise ValueError(f"'lower' must be below 'upper', found {self.lower:g} and {self.upper:g}")
        return self


class PymcPrior(Prior):
    """One of PyMC's distributions, on the parameter itself."""

    distribution: Literal["pymc"] = "pymc"  # type: ignore[assignment]
    family: str
    """Its name in PyMC."""
    parameters: tuple[float, ...]
    """As PyMC holds them, which for some families is not as `dist` takes them: a gamma has its shape and its scale."""


def as_prior(given: Any) -> Prior:
    """A prior from a table of settings, or from a distribution of PyMC's."""
    if isinstance(given, Prior):
        return given
    if isinstance(given, Mapping):
        return (PymcPrior if given.get("distribution") == "pymc" else Prior).parse(given)
    if type(given).__module__.startswith("pytensor"):
        from yearclass.model.pymc_priors import from_distribution

        return from_distribution(given)
    raise InputError(f"expected a distribution and its settings, found {given!r:.60}")
