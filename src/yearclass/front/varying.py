"""What the settings that vary a run mean for the choices that were made about the whole stock."""

import re
from collections.abc import Mapping
from typing import Any

from yearclass.common.words import listed
from yearclass.formats.reading import Reading
from yearclass.front.renaming import is_of
from yearclass.methods import get_method
from yearclass.methods.base import VARIATIONS, Settings
from yearclass.model.priors import Prior
from yearclass.stock import Stock

_LAST_LABEL = re.compile(r"(?:\[|, | age )(\d+)\]$")
_BY_AGE_BELOW_THE_PLUS_GROUP = ("terminal_f", "survivors")
_BY_AGE = ("natural_mortality", "transfer")


def carried(options: Mapping[str, Any], method: str) -> dict[str, Any]:
    """The options that say which data are assessed, and so hold under this method too."""
    known = get_method(method).settings.model_fields
    return {name: options[name] for name in (*VARIATIONS, "plus_group") if name in options and name in known}


def with_moved_plus_group(options: dict[str, Any], reading: Reading) -> dict[str, Any]:
    """The files' `expanded_maturity` starts at their own plus group, so it has to follow another `last_age`."""
    rows, stock = options.get("expanded_maturity"), reading.stock
    old, new = (x.get("last_age") or int(stock.ages[-1]) for x in (reading.options, options))
    if not rows or rows != reading.options.get("expanded_maturity") or new == old or new not in stock.ages:
        return options
    younger = stock.maturity[:, -1, : old - stock.ages[0]].tolist()
    moved = [[*below, *row][new - stock.ages[0] :] for below, row in zip(younger, rows)]
    return options | {"expanded_maturity": moved if len(moved[0]) > 1 else []}


def is_cut(parameter: str, whole: Stock, options: Mapping[str, Any]) -> bool:
    """Whether a parameter belongs to an index, a year or an age that these options leave out of the stock."""
    chosen = Settings.parse({name: options[name] for name in VARIATIONS if name in options})
    if any(is_of(parameter, name) for name in chosen.drop_indices):
        return True
    if not (found := _LAST_LABEL.search(parameter)):
        return False
    group, label = parameter.partition("[")[0], int(found[1])
    if group in (*_BY_AGE, *_BY_AGE_BELOW_THE_PLUS_GROUP):
        lost = whole.ages[whole.ages > (chosen.last_age or whole.ages[-1])]
        return label + (group in _BY_AGE_BELOW_THE_PLUS_GROUP) in lost
    first, last = chosen.first_year or whole.years[0], chosen.last_year or whole.years[-1]
    return label in whole.years and not first <= label <= last


def prior_warnings(given: Mapping[str, Any], used: Mapping[str, Prior], options: Mapping[str, Any]) -> list[str]:
    """The priors that went with what was cut, and those that `natural_mortality_scale` does not reach."""
    warnings = []
    if cut := [name for name in given if name not in used]:
        warnings.append(f"The priors on {listed(cut)} are left out, because their years, ages or index are left out.")
    own = [
        name
        for name, prior in used.items()
        if name.startswith("natural_mortality") and (prior.median is not None or prior.sd is None)
    ]
    if own and options.get("natural_mortality_scale", 1) != 1:
        warnings.append(
            f"natural_mortality_scale does not change the priors on {listed(own)}, which are not centred on the "
            "input's M. To make the posterior follow the scale, use a lognormal prior without a median."
        )
    return warnings
