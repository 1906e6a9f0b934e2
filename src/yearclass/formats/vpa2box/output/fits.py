"""The tables of the results file that set the indices and tags beside their predictions."""

from dataclasses import replace

import numpy as np
import pandas as pd

from yearclass.common.progress import listening
from yearclass.formats.vpa2box.output.fields import exponential, fixed, rate, title
from yearclass.formats.vpa2box.output.solution import Solution
from yearclass.inference.fit import fit
from yearclass.methods import get_method
from yearclass.methods.vpa2box.derived import selectivity, widened
from yearclass.methods.vpa2box.index_rows import count_scale
from yearclass.methods.vpa2box.tidy import SHARES
from yearclass.stock import Index, TagRelease

RULE = " " + "=" * 71
_DISTRIBUTIONS = {
    "lognormal": "Lognormal dist.", "normal": "Normal dist.", "multinomial": "Multinomial dist.",
    "poisson": "Poisson dist.", "chi_square": "Chi-square stat.", "laplace": "Robust stat.", "gamma": "gamma",
    "standard_normal": "std. nrml dev.",
}  # fmt: skip
_MEASURES = {
    "relative_f": "MAX(F) - F", "relative_z": "MAX(Z) - Z", "f": "fishing mortality rate", "z": "total mortality rate",
    "share_of_numbers": "proportion- numbers", "share_of_biomass": "proportion- weight",
}  # fmt: skip
_TOP = "                                     Residuals    Standard"
_NAMES = "    Year    Observed    Predicted    (Obs-pred)   Deviation"
_HEADS = {
    "plain": ("         Q       Chi-square ", "    Catchabil.  Discrepancy"),
    "log": (
        "         Q       Untransfrmd  Untransfrmd  Chi-square ",
        "    Catchabil.    Observed    Predicted   Discrepancy",
    ),
    "share": (
        "      Sample     Proportion   Proportion   Chi-square ",
        "      Size        Observed    Predicted   Discrepancy",
    ),
}


def index_fits(solution: Solution, zone: int) -> list[str]:
    """Table 5."""
    name, two = title(solution.stock.zones[zone]), len(solution.stock.zones) == 2
    caption = f"TABLE 5.{zone + 1}     FITS TO INDEX DATA {name}" if two else f"TABLE 5. FITS TO INDEX DATA FOR {name}"
    lines = ["", caption, RULE]
    for number, index in enumerate(solution.indices(zone), 1):
        label = f"5.{zone + 1}.{number}" if two else f"5.{number}"
        lines += ["", "    " + "-" * 20, f"    {label} {title(index.name)}", "    " + "-" * 20]
        lines += _index(solution, index) if index.active else ["    Not used            "]
    return [*lines, RULE, ""]


def _index(solution: Solution, index: Index) -> list[str]:
    rows, first, width = solution.rows_of(index), int(solution.stock.ages[0]), solution.numbers.shape[-1]
    last = min(index.last_age, first + width - 1)
    ages = np.arange(min(max(index.first_age, first), last), last + 1)
    when = "average" if index.timing == (0, 1) else f"month {round(12 * index.timing[0]):2}"
    kind, columns = _columns(index, rows, solution.divisor(index))
    selected = widened(selectivity(solution.run.setup, index, solution.state["f"]), width)[:, ages - first]
    used, years = rows["used"].to_numpy(), rows["year"][rows["used"]]
    return [
        f"    {_DISTRIBUTIONS[index.likelihood]:<20}",
        f"    {when} {_MEASURES.get(index.measure, index.measure.replace('_', ' '))}",
        f"    Ages {ages[0]:2} - {ages[-1]:2}",
        f"    log-likelihood     ={fixed(rows['log_likelihood'].sum(), 13, 2)}",
        f"    deviance           ={fixed(rows['deviance'].sum(), 13, 2)}",
        f"    Chi-sq. discrepancy={fixed(rows['chi_square'].sum(), 13, 2)}",
        "",
        _TOP + _HEADS[kind][0],
        _NAMES + _HEADS[kind][1],
        "    ----" + "  -----------" * columns.shape[1],
        *(f"{year:8}" + "".join(exponential(x, 13, 5) for x in row) for year, row in zip(years, columns[used])),
        "",
        "    Selectivities by age              ",
        "    Year" + "".join(f"{age:7}" for age in ages),
        "    ----  " + "  -----" * len(ages),
        *(f"{year:8}  " + "".join(map(rate, row)) for year, row in zip(years, selected[used])),
        "",
    ]


def on_fitted_scale(rows: pd.DataFrame) -> np.ndarray:
    """`[row, (observed, predicted)]`, as logarithms where the errors are lognormal."""
    values = rows[["observed", "predicted"]].to_numpy(dtype=float)
    with np.errstate(all="ignore"):
        return np.where(rows[["log_scale"]].to_numpy(dtype=bool), np.log(values), values)


def _columns(index: Index, rows: pd.DataFrame, divisor: float) -> tuple[str, np.ndarray]:
    """Catchability and the untransformed values are in the units of the data file."""
    natural, q = rows[["observed", "predicted"]].to_numpy() * divisor, rows["q"].to_numpy() * divisor
    if index.measure in SHARES:
        size = count_scale(index)
        kind, middle = "share", [np.where(size > 1, size, 0), natural / size[:, None]]
    elif index.likelihood == "lognormal":
        kind, middle = "log", [q, natural]
    else:
        kind, middle = "plain", [q]
    return kind, np.column_stack([on_fitted_scale(rows), rows["residual"], rows["spread"], *middle, rows["chi_square"]])


def tag_fits(solution: Solution, zone: int) -> list[str]:
    """Table 6, of the releases in one zone."""
    stock, likelihood = solution.stock, solution.settings.tag_likelihood
    if not likelihood:
        return []
    releases, expected = [tag for tag in stock.tags if tag.zone == zone + 1], _counted_at_the_end(solution)
    own = solution.rows[solution.rows["series"].str.startswith(tuple(f"tags {tag.name}:" for tag in releases))]
    number = f"6.{zone + 1}" if len(stock.zones) == 2 else "6."
    return [
        "",
        f"TABLE {number} FITS TO TAGS RELEASED IN HOME RANGE OF {title(stock.zones[zone])}",
        f"    {_DISTRIBUTIONS[likelihood]:<20}",
        f"    log-likelihood ={fixed(own['log_likelihood'].sum(), 13, 2)}",
        f"    deviance       ={fixed(own['deviance'].sum(), 13, 2)}",
        "",
        "   Cohort   Release    Number   Recovery       Recoveries"
        + "   Recoveries from fishery (by year following release)",
        "   ID No.  Year  Age  released    Area         at end exp.   1"
        + "".join(f"{n + 1:8}" for n in range(1, len(stock.years))),
        RULE,
        *(
            line
            for tag in releases
            for k in range(len(stock.zones))
            for line in _returns(tag, k, expected, stock.years[-1])
        ),
        RULE,
        "",
    ]


def _counted_at_the_end(solution: Solution) -> pd.DataFrame:
    """The residuals at the same parameters if every release had an end count, which the fit need not predict."""
    setup = solution.run.setup
    last = int(setup.stock.years[-1])
    tags = [replace(tag, end_year=last, end_month=12) if tag.end_year > last else tag for tag in setup.stock.tags]
    tags = [replace(tag, end_recoveries=(0.0,) * len(tag.end_recoveries)) for tag in tags]
    counted = replace(setup, stock=setup.stock.changed(tags=tags))
    with listening(None):
        return fit(get_method("vpa2box"), counted, at=solution.estimates).residuals


def _returns(tag: TagRelease, zone: int, rows: pd.DataFrame, last_year: int) -> list[str]:
    rows = rows[rows["zone"] == zone + 1]
    yearly, end = (rows[rows["series"] == f"tags {tag.name}: {kind}"] for kind in ("recaptures", "end recoveries"))
    seen = tag.end_recoveries[zone]
    values = {
        "obsd": [-1 if seen is None or tag.end_year > last_year else seen, *yearly["observed"]],
        "pred": [*end["predicted"], *yearly["predicted"]],
    }
    start = f"{tag.name:>8}{tag.year:7}{tag.age:5}{fixed(tag.released, 8, 0)}{zone + 1:8}"
    return [
        f"{start}      {kind}{fixed(x[0], 9, 2)} " + "".join(fixed(n, 8, 2) for n in x[1:])
        for kind, x in values.items()
    ]
