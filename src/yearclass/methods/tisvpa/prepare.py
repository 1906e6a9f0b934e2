"""Settings checked against a stock, with every default filled in."""

from typing import Any

from yearclass.common import limits
from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.methods.base import StockAndSettings
from yearclass.methods.tisvpa.catch_cells import true_ages
from yearclass.methods.tisvpa.closures import closure_warnings, without_tokens, yearly_effort
from yearclass.methods.tisvpa.fleets import prepare_fleets
from yearclass.methods.tisvpa.parameters import scan_axes
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.stock import Index, Stock
from yearclass.stock.missing import complete
from yearclass.stock.ranges import cut
from yearclass.stock.stock import AT_AGE, SPLIT

_SCAN_POINTS = 200_000
_ROBUST_POSTERIOR = (
    "With posterior = 'robust_loss', sampling varies only terminal effort and M, so it gives past years almost no "
    "uncertainty: trust its intervals for the last year alone."
)


def prepare(stock: Stock, settings: TisvpaSettings) -> StockAndSettings[TisvpaSettings]:
    """The stock within the chosen years and ages, with the indices that cannot be used switched off."""
    if len(stock.zones) > 1:
        raise InputError(f"TISVPA assesses one zone, found {len(stock.zones)}: {listed(stock.zones)}")
    if settings.natural_mortality_scale != 1 and settings.mortality_model != "known":
        raise InputError(
            f"setting 'natural_mortality_scale' cannot be used, as mortality_model '{settings.mortality_model}' "
            "estimates M and does not read the input's"
        )
    whole, (stock, warnings) = stock, _within_ranges(stock, settings)
    settings, shortened = _cut_to(stock, whole, settings)
    warnings += shortened
    stock, tokens = without_tokens(stock, settings)
    _check_catches(stock, settings)
    settings = settings.changed(**_window(stock, settings), **_scan_range(stock, settings))
    _check_scan(settings)
    notes = _notes(settings)
    if stock.f_before_spawning.any() or stock.m_before_spawning.any() or any(stock.spawning_all_year):
        warnings.append("TISVPA gives SSB on 1 January, in projections too: the input's time of spawning is not used.")
        stock = stock.changed(f_before_spawning=0.0, m_before_spawning=0.0, spawning_all_year=())
    if stock.tags:
        warnings.append(f"TISVPA cannot use tags, so the {len(stock.tags)} releases are left out.")
        stock = stock.changed(tags=())
    stock, settings, unused = prepare_fleets(stock, settings)
    warnings += [*tokens, *closure_warnings(stock, settings), *unused, *_idle_warnings(settings)]
    if settings.posterior == "robust_loss":
        warnings.append(_ROBUST_POSTERIOR)
    return StockAndSettings(stock, settings, tuple(notes), tuple(warnings))


def peel(setup: StockAndSettings[TisvpaSettings], years: int) -> StockAndSettings[TisvpaSettings]:
    """Drop the last years. A default scan is derived again, since it allows for a closure in the last year."""
    settings, last_year = setup.settings, int(setup.stock.years[-1]) - years
    split = settings.selectivity_break_year
    unset = settings.changed(terminal_effort_min=None, terminal_effort_max=None, terminal_effort_step=None)
    if unset.changed(**_scan_range(setup.stock, unset)) == settings:
        settings = unset
    split = split if split is not None and split < last_year else None
    return prepare(setup.stock, settings.changed(last_year=last_year, selectivity_break_year=split))


def _within_ranges(stock: Stock, settings: TisvpaSettings) -> tuple[Stock, list[str]]:
    """An index that the cut loses stays, switched off, so that the lists of settings still line up."""
    shorter, warnings = cut(stock, settings.first_year, settings.last_year, settings.last_age, settings.plus_group)
    kept = {index.name: index for index in shorter.indices}
    indices = [
        kept.get(index.name) or index.changed(active=False, selectivity_at_age=None, weight_at_age=None)
        for index in stock.indices
    ]
    shorter = shorter.changed(indices=indices)
    if settings.first_age is not None:
        shorter = _from_age(shorter, settings.first_age)
    shorter, filled = complete(shorter, "TISVPA")
    return shorter, [*warnings, *filled]


def _cut_to(shorter: Stock, stock: Stock, settings: TisvpaSettings) -> tuple[TisvpaSettings, list[str]]:
    """The settings without a selectivity period, or ages of the generation window, that were cut from the data."""
    warnings, split, last = [], settings.selectivity_break_year, settings.generation_last_age
    if split is not None and split in stock.years[:-1] and split not in shorter.years[:-1]:
        settings = settings.changed(selectivity_break_year=None)
        warnings.append(f"The years that are left lie on one side of {split}, so there is one selectivity period.")
    oldest = int(shorter.ages[true_ages(shorter) - 1])
    if last is not None and shorter.ages[-1] < stock.ages[-1] and oldest <= last < stock.ages[true_ages(stock) - 1]:
        settings = settings.changed(generation_last_age=oldest - 1)
        warnings.append(f"The setting generation_last_age is cut to match the data, to {oldest - 1}.")
    return settings, warnings


def _from_age(stock: Stock, first_age: int) -> Stock:
    if not stock.ages[0] <= first_age < stock.ages[-1]:
        raise InputError(f"expected a first age from {stock.ages[0]} to {stock.ages[-2]}, found {first_age}")
    keep = stock.ages >= first_age

    def tables(owner: Stock | Index, names: tuple[str, ...]) -> dict[str, Any]:
        return {name: table[..., keep] for name in names if (table := getattr(owner, name)) is not None}

    indices = [index.changed(**tables(index, ("selectivity_at_age", "weight_at_age"))) for index in stock.indices]
    return stock.changed(ages=stock.ages[keep], indices=indices, **tables(stock, (*AT_AGE, *SPLIT)))


def _check_catches(stock: Stock, settings: TisvpaSettings) -> None:
    years, n_true = stock.years, true_ages(stock)
    if n_true < 3 or len(years) < 3:
        raise InputError(f"TISVPA needs 3 years and 3 true ages or more, found {len(years)} and {n_true}")
    if not stock.catch[0, -1, :n_true].any():
        raise InputError(
            f"there is no catch in {years[-1]}, or only a token (a tiny amount), and TISVPA starts from that year's "
            "catches: set last_year to the last year with a fishery, or use the method vpa2box or adapt"
        )
    if settings.mortality_model == "known" and not stock.natural_mortality.any():
        raise InputError("M is 0 everywhere: give it, or set mortality_model to 'constant' or 'quadratic'")
    if (split := settings.selectivity_break_year) is not None and not years[1] <= split <= years[-3]:
        raise InputError(
            f"selectivity_break_year: each period needs two years or more of {years[0]}-{years[-1]}, found {split}"
        )
    if (age := settings.least_mortality_age) is not None and not stock.ages[0] <= age <= stock.ages[-1]:
        raise InputError(f"least_mortality_age: expected an age from {stock.ages[0]} to {stock.ages[-1]}, found {age}")


def _window(stock: Stock, settings: TisvpaSettings) -> dict[str, int]:
    if settings.generation_model == "none":
        return {}
    youngest, oldest = int(stock.ages[0]), int(stock.ages[true_ages(stock) - 1])
    first = youngest + 1 if settings.generation_first_age is None else settings.generation_first_age
    last = oldest - 2 if settings.generation_last_age is None else settings.generation_last_age
    if last >= oldest:
        raise InputError(
            f"generation_last_age: a window that includes the oldest true age, {oldest}, has no unique solution; "
            f"expected {oldest - 1} or less, found {last}"
        )
    if not youngest <= first <= last:
        raise InputError(f"expected a generation window within ages {youngest}-{oldest - 1}, found {first}-{last}")
    if (points := min(last - first + 1, len(stock.years))) < settings.generation_min_points:
        raise InputError(
            f"generation_min_points is {settings.generation_min_points}, but no cohort has more than {points} "
            f"cells in the window of ages {first}-{last}"
        )
    return {"generation_first_age": first, "generation_last_age": last}


def _scan_range(stock: Stock, settings: TisvpaSettings) -> dict[str, float]:
    all_caught = true_ages(stock) * float(f"{yearly_effort(stock, settings)[-1]:.2g}")
    lowest = settings.terminal_effort_min or float(f"{0.01 * all_caught:.10g}")
    highest = settings.terminal_effort_max or float(f"{0.6 * all_caught:.10g}")
    if lowest >= highest:
        raise InputError(f"terminal_effort_min must be below terminal_effort_max, found {lowest:g} and {highest:g}")
    step = settings.terminal_effort_step or float(f"{(highest - lowest) / 59:.10g}")
    return {"terminal_effort_min": lowest, "terminal_effort_max": highest, "terminal_effort_step": step}


def _check_scan(settings: TisvpaSettings) -> None:
    points = 1.0
    for name, (lowest, highest, step) in scan_axes(settings).items():
        if lowest >= highest:
            raise InputError(f"{name}_min must be below {name}_max, found {lowest:g} and {highest:g}")
        if (guess := getattr(settings, f"{name}_guess", None)) is not None and not lowest <= guess <= highest:
            raise InputError(f"{name}_guess: expected a value from {lowest:g} to {highest:g}, found {guess:g}")
        points *= (highest - lowest) / step + 1
    limits.require_within(points, _SCAN_POINTS, "points in the scan")


def _notes(settings: TisvpaSettings) -> list[str]:
    notes = [
        f"The scan covers {name.replace('_', ' ')} from {lowest:g} to {highest:g} in steps of {step:.3g}."
        for name, (lowest, highest, step) in scan_axes(settings).items()
    ]
    if settings.generation_model != "none":
        notes.append(
            f"Generation factors apply to ages {settings.generation_first_age}-{settings.generation_last_age}."
        )
    if settings.mortality_model != "known":
        notes.append("M is estimated, so the input's values are not used.")
    if settings.legacy:
        notes.append("In TISVPA, 'legacy' changes nothing but the treatment of catches that are 0 or nearly so.")
    return notes


def _idle_warnings(settings: TisvpaSettings) -> list[str]:
    """Settings that were changed from their defaults, but belong to a part of the model that is off."""
    needs = {
        "version = 'mixed'": (settings.version == "mixed", "catch_control_weight"),
        "a generation_model": (settings.generation_model != "none", "generation_"),
        "a mortality_model that estimates M": (settings.mortality_model != "known", "natural_mortality_"),
        "posterior = 'student_t'": (settings.posterior == "student_t", "student_t_df"),
    }
    changed = settings.model_dump(exclude_defaults=True, exclude={"natural_mortality_scale"})
    return [
        f"Without {part}, these settings have no effect: {listed(names)}."
        for part, (on, prefix) in needs.items()
        if not on and (names := [name for name in changed if name.startswith(prefix)])
    ]
