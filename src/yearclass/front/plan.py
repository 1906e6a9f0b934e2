"""How the data's own settings, a settings file and a caller's options combine."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from yearclass.common.errors import InputError, unknown_name
from yearclass.common.options import Options, overlaid
from yearclass.formats.grid import variants
from yearclass.formats.reading import Reading
from yearclass.formats.settings import RESERVED_KEYS, Choices, takes_uncertainty
from yearclass.front import varying
from yearclass.inference.options import SampleOptions
from yearclass.methods import METHOD_NAMES, get_method
from yearclass.methods.base import BootstrapOptions, Settings, StockAndSettings
from yearclass.methods.variation import varied
from yearclass.model.priors import Prior, as_prior
from yearclass.model.uncertainty import PARTS
from yearclass.projection.options import ProjectionOptions
from yearclass.stock import Stock, concerns
from yearclass.stock.concerns.indices import HIGHEST_CV, as_percentage
from yearclass.stock.ranges import cut

_TABLES: dict[str, type[Options]] = {
    "sample": SampleOptions,
    "bootstrap": BootstrapOptions,
    "projection": ProjectionOptions,
}
_TUNED = ("xsa", "laurec-shepherd", "hybrid", "vpa2box", "adapt")
"""The methods that cannot run without an index."""


def default_method(reading: Reading, options: Mapping[str, Any]) -> str:
    """The method that the files are meant for, or XSA on a spare tuning file if these options do not let that run."""
    if reading.spare is None:
        return reading.method
    own, tuned = (get_method(name).settings.model_fields.keys() for name in (reading.method, "xsa"))
    asks_for_own = bool(options.keys() & (own - tuned))
    asks_for_tuning = bool(options.keys() & (tuned - own))
    runs_as_it_is = reading.method != "separable"
    return reading.method if asks_for_own or (runs_as_it_is and not asks_for_tuning) else "xsa"


def require_known(choices: Choices, method: str | None) -> None:
    """Refuse a top-level setting that the method does not have."""
    known = list((Settings if method is None else get_method(method).settings).model_fields)
    for key in (key for key in choices.options if key not in known):
        cause = unknown_name("setting", key, [*known, *(RESERVED_KEYS if choices.files else ())])
        if homes := [table for table, kind in _TABLES.items() if key in kind.model_fields]:
            cause = f"the setting '{key}' belongs in the table [{homes[0]}]"
        if key == "uncertainty" and method is not None:
            tuned = ", ".join(filter(takes_uncertainty, METHOD_NAMES))
            cause = f"the setting 'uncertainty' cannot be used, as it adds errors only to the tuned VPAs ({tuned})"
        elif key in PARTS:
            cause, homes = f"the setting '{key}' belongs in the table [uncertainty]", ["uncertainty"]
        with choices.locating():
            raise InputError(cause if homes or method is None else f"method {method}: {cause}")


@dataclass(frozen=True, eq=False)
class Plan:
    """The data as read and the choices made about them, validated when they are first needed.

    `as_read` are the choices that came with the data, and `set_aside` says which of them the method cannot use.
    `method_is_default` says that nobody named the method, so that it follows from the files and the options.
    `given_stock` is the one that `with_stock` was given.
    """

    source: Reading
    as_read: Choices
    choices: Choices
    checksums: Mapping[str, str] = field(default_factory=dict)
    set_aside: tuple[str, ...] = ()
    method_is_default: bool = False
    given_stock: Stock | None = None

    def __post_init__(self) -> None:
        require_known(self.choices, self.method)

    def under(self, method: str, more: Choices) -> "Plan":
        """The plan for a method, starting from the data and the choices as read.

        `[uncertainty]` goes with it, and so do the settings that say which data are assessed.
        """
        kept, dropped = self.as_read.for_method(method)
        kept = replace(kept, options={**kept.options, **varying.carried(self.choices.options, method)})
        notes = [f"These settings are for {self.as_read.method}, so {method} does not use them: {', '.join(dropped)}."]
        notes *= bool(dropped)
        if "uncertainty" in self.choices.options and takes_uncertainty(method):
            kept = replace(kept, options={**kept.options, "uncertainty": self.choices.options["uncertainty"]})
        elif "uncertainty" in self.choices.options.keys() - set(dropped):
            notes.append(f"The setting uncertainty is for the tuned VPAs, so {method} does not use it.")
        choices = replace(kept.overridden(more), method=method)
        return replace(self, choices=choices, set_aside=tuple(notes), method_is_default=False)

    def with_choices(self, more: Choices) -> "Plan":
        """The plan with these choices too."""
        choices = self.choices.overridden(more)
        if self.method_is_default:
            choices = replace(choices, method=default_method(self.source, choices.options))
        return replace(self, choices=choices)

    @property
    def reading(self) -> Reading:
        """The data, with any spare tuning file if the method cannot do without it."""
        if (spare := self.source.spare) is None or self.method not in _TUNED:
            return self.source
        if isinstance(spare, InputError):
            raise spare
        return spare

    @property
    def method(self) -> str:
        """The method's name."""
        return self.choices.method or self.source.method

    @property
    def default_framework(self) -> str:
        """That of advice: ICES for the files that XSA's own program and SAM read, and ICCAT for the rest."""
        return "ices" if "xsa" in self.source.legacy_for else "iccat"

    @property
    def options(self) -> dict[str, Any]:
        """The method's settings as the files and the user give them."""
        reading = self.reading
        defaults = {"legacy": True} if self.method in reading.legacy_for else {}
        from_files = (
            reading.options if self.method == reading.method else reading.options_by_method.get(self.method, {})
        )
        options = overlaid(defaults, varying.carried(reading.options, self.method), from_files, self.choices.options)
        return varying.with_moved_plus_group(options, reading)

    @cached_property
    def setup(self) -> StockAndSettings[Any]:
        """The stock and settings, ready to fit."""
        method = get_method(self.method)
        with self.choices.locating():
            return method.set_up(self.reading.stock, method.settings.parse(self.options))

    @cached_property
    def priors(self) -> dict[str, Prior]:
        """The user's priors, by parameter, but for those on what the settings leave out."""
        priors = {}
        for name, given in self.choices.priors.items():
            with self.choices.locating("priors"):
                try:
                    priors[name] = as_prior(given)
                except InputError as error:
                    raise InputError(f"the prior on '{name}': {error.cause}") from None
        return {name: x for name, x in priors.items() if not varying.is_cut(name, self.source.stock, self.options)}

    @property
    def checksums_used(self) -> dict[str, str]:
        """The checksums, without that of a spare tuning file that the method does not take."""
        spare = self.source.spare.files if isinstance(self.source.spare, Reading) else ()
        unused = {path.name for path in spare if path not in self.reading.files}
        return {name: checksum for name, checksum in self.checksums.items() if Path(name).name not in unused}

    @property
    def warnings(self) -> tuple[str, ...]:
        """What looks wrong in the data, and what was changed, dropped or left unused on the way to the setup."""
        on_the_way = (*self.reading.warnings, *self.set_aside, *self.setup.warnings)
        on_the_way += tuple(varying.prior_warnings(self.choices.priors, self.priors, self.options))
        return tuple(dict.fromkeys((*self.likely_mistakes, *on_the_way, *concerns.remarks(self.within_limits))))

    @property
    def likely_mistakes(self) -> list[str]:
        """What would change the answer, if it is the mistake that it looks like."""
        found = concerns.likely_mistakes(self.within_limits, self.reading.stock)
        if (cv := float(self.options.get("index_cv") or 0)) > HIGHEST_CV:
            found.append(as_percentage("The setting index_cv", cv))
        return found

    @cached_property
    def within_limits(self) -> Stock:
        """The data without the years and ages that the settings cut off, but before any other change by the method."""
        with self.choices.locating():
            settings = get_method(self.method).settings.parse(self.options)
            names = ("first_year", "last_year", "last_age", "plus_group")
            stock = varied(self.reading.stock, settings.drop_indices, settings.natural_mortality_scale)[0]
            return cut(stock, **{name: getattr(settings, name, None) for name in names})[0]

    def sample_options(self, **given: Any) -> SampleOptions:
        """The table `[sample]`, under the values given."""
        with self.choices.locating("sample"):
            SampleOptions.parse(self.choices.sample)
        return SampleOptions.parse({**get_method(self.method).sample_defaults, **self.choices.sample, **_set(given)})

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
        if self.choices.grid:
            with self.choices.locating("grid"):
                variants(self.choices.grid)
        if self.choices.projection:
            with self.choices.locating("projection"):
                ProjectionOptions.parse(self.choices.projection).require_inside(*self.source.stock.years[[0, -1]])


def _set(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
