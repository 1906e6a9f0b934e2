"""How the data's own settings, a settings file and a caller's options combine."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from yearclass.common.errors import InputError, unknown_name
from yearclass.common.options import Options, overlaid
from yearclass.formats.reading import Reading
from yearclass.formats.settings import RESERVED_KEYS, Choices
from yearclass.inference.options import SampleOptions
from yearclass.methods import get_method
from yearclass.methods.base import BootstrapOptions, Settings, Setup
from yearclass.projection.options import ProjectionOptions
from yearclass.terms.priors import Prior

_TABLES: dict[str, type[Options]] = {
    "sample": SampleOptions,
    "bootstrap": BootstrapOptions,
    "projection": ProjectionOptions,
}


def require_known(choices: Choices, method: str | None) -> None:
    """Refuse a top-level setting that the method does not have."""
    known = list((Settings if method is None else get_method(method).settings).model_fields)
    for key in (key for key in choices.options if key not in known):
        cause = unknown_name("setting", key, [*known, *(RESERVED_KEYS if choices.files else ())])
        if homes := [table for table, kind in _TABLES.items() if key in kind.model_fields]:
            cause = f"the setting '{key}' belongs in the table [{homes[0]}]"
        with choices.locating():
            raise InputError(cause if homes or method is None else f"method {method}: {cause}")


@dataclass(frozen=True, eq=False)
class Plan:
    """The data as read and the choices made about them, validated when they are first needed.

    `as_read` are the choices that came with the data, and `set_aside` says which of them the method cannot use.
    """

    reading: Reading
    as_read: Choices
    choices: Choices
    checksums: Mapping[str, str] = field(default_factory=dict)
    set_aside: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_known(self.choices, self.method)

    def under(self, method: str, more: Choices) -> "Plan":
        """The plan for a method, starting from the data and the choices as read."""
        kept, dropped = self.as_read.for_method(method)
        notes = [f"These settings are for {self.as_read.method}, so {method} does not use them: {', '.join(dropped)}."]
        choices = replace(kept.overridden(more), method=method)
        return replace(self, choices=choices, set_aside=tuple(notes if dropped else ()))

    @property
    def method(self) -> str:
        """The method's name."""
        return self.choices.method or self.reading.method

    @property
    def options(self) -> dict[str, Any]:
        """The method's settings as the files and the user give them."""
        reading = self.reading
        defaults = {"legacy": True} if self.method in reading.legacy_for else {}
        from_files = (
            reading.options if self.method == reading.method else reading.options_by_method.get(self.method, {})
        )
        return overlaid(defaults, from_files, self.choices.options)

    @cached_property
    def setup(self) -> Setup[Any]:
        """The stock and settings, ready to fit."""
        method = get_method(self.method)
        with self.choices.locating():
            return method.prepare(self.reading.stock, method.settings.parse(self.options))

    @cached_property
    def priors(self) -> dict[str, Prior]:
        """The user's priors, by parameter."""
        priors = {}
        for name, given in self.choices.priors.items():
            with self.choices.locating("priors"):
                try:
                    if not isinstance(given, Prior | Mapping):
                        raise InputError(f"expected a distribution and its settings, found {given!r:.60}")
                    priors[name] = given if isinstance(given, Prior) else Prior.parse(given)
                except InputError as error:
                    raise InputError(f"the prior on '{name}': {error.cause}") from None
        return priors

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was changed, dropped or left unused on the way to the setup."""
        return tuple(dict.fromkeys((*self.reading.warnings, *self.set_aside, *self.setup.warnings)))

    def sample_options(self, **given: Any) -> SampleOptions:
        """The table `[sample]`, under the values given."""
        with self.choices.locating("sample"):
            SampleOptions.parse(self.choices.sample)
        return SampleOptions.parse({**self.choices.sample, **_set(given)})

    def bootstrap_options(self, **given: Any) -> BootstrapOptions:
        """The table `[bootstrap]`, under the values given."""
        kind = get_method(self.method).bootstrap_options
        from_files = self.reading.bootstrap if self.method == self.reading.method else {}
        with self.choices.locating("bootstrap"):
            kind.parse({**from_files, **self.choices.bootstrap})
        return kind.parse({**from_files, **self.choices.bootstrap, **_set(given)})

    def validate(self) -> None:
        """Check every table now, so that a slip in one does not wait for the stage that uses it."""
        fields = get_method(self.method).settings.model_fields
        for table, kind in (_TABLES | {"bootstrap": get_method(self.method).bootstrap_options}).items():
            for key in (
                getattr(self.choices, table).keys() & (fields.keys() | {"input", "method"}) - kind.model_fields.keys()
            ):
                with self.choices.locating(table):
                    raise InputError(f"the setting '{key}' belongs above the first table")
        self.sample_options()
        if self.choices.bootstrap:
            self.bootstrap_options()
        _ = self.priors
        if self.choices.projection:
            with self.choices.locating("projection"):
                ProjectionOptions.parse(self.choices.projection).require_inside(*self.reading.stock.years[[0, -1]])


def _set(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
