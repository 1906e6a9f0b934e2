"""The files of records that PRO-2BOX reads: first the MAP, and then each replicate or posterior draw."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.formats.vpa2box.output.spreadsheet import ABSENT
from yearclass.methods.vpa2box.derived import expected_recruits, widened
from yearclass.methods.vpa2box.names import by_zone
from yearclass.results.run import AssessmentRun

_BEVERTON_HOLT = 1.0


def write_records(run: AssessmentRun, folder: Path, binary: bool = True) -> None:
    """Write `NAA.OUT` and the rest. A replicate that failed keeps its place, filled with NaN."""
    assert run.draws is not None
    draws, stock = run.draws, run.setup.stock
    total = run.summary["bootstrap"]["requested"] if run.kind == "bootstrap" else draws.sizes["draw"]
    places = np.r_[0, draws["replicate"] if run.kind == "bootstrap" else 1 + np.arange(total)]
    for name, values in _tables(run):
        records = np.full((1 + total, *values.shape[1:]), np.nan, dtype="<f4")
        records[places] = values
        if binary:
            own = np.argsort([index.zone for index in stock.indices], kind="stable") if name == "IND" else slice(None)
            (folder / f"{name}.OUT").write_bytes(records[:, own].tobytes())
            continue
        labels = _labels(name, run, records.shape)
        with (folder / f"{name}.OUT").open("w", encoding="ascii", newline="\r\n") as file:
            for number, record in enumerate(records, 1):
                for label, row in sorted(zip(labels, record.reshape(len(labels), records.shape[-1]).tolist())):
                    file.write("".join([*(f"{x:12}" for x in (number, *label)), *(f"{x:#17.9G}" for x in row), "\n"]))


def _labels(name: str, run: AssessmentRun, shape: tuple[int, ...]) -> list[tuple[int, ...]]:
    """What follows the record's number on each of its lines: the zone, and any age or index."""
    if name == "IND":
        zones = [index.zone for index in run.setup.stock.indices]
        return [(zone, zones[: i + 1].count(zone)) for i, zone in enumerate(zones)]
    return [
        (zone + 1, *(int(run.setup.stock.ages[0]) + age for age in rest)) for zone, *rest in np.ndindex(shape[1:-1])
    ]


def _stacked(run: AssessmentRun, name: str, known: Floats | None = None) -> Floats:
    """The MAP's values and the draws'. `known` are data, which a posterior does not vary."""
    assert run.draws is not None
    first = run.point[name].to_numpy() if known is None else known
    others = run.draws[name].to_numpy() if name in run.draws else [first] * run.draws.sizes["draw"]
    return np.concatenate([first[None], others])


def _tables(run: AssessmentRun) -> Iterator[tuple[str, Floats]]:
    stock = run.setup.stock
    numbers = _stacked(run, "expanded_numbers" if "expanded_numbers" in run.point else "numbers")
    width = numbers.shape[-1]
    yield "NAA", numbers.swapaxes(2, 3)
    yield "FAA", widened(_stacked(run, "f"), width).swapaxes(2, 3)
    inside = [(0, 0)] * 3 + [(0, width - len(stock.ages))]  # These ages have no catch, which VPA-2BOX writes as 1.
    yield "CAA", np.pad(_stacked(run, "catch", stock.catch), inside, constant_values=1.0).swapaxes(2, 3)
    yield "MAA", widened(_stacked(run, "m"), width).swapaxes(2, 3)
    if "transfer" in run.point:
        yield "TAA", np.repeat(widened(_stacked(run, "transfer"), width)[..., None], len(stock.years), axis=-1)
    yield "IND", _indices(run)
    rules = run.setup.settings.parameters
    names = by_zone(stock, run.setup.settings).terminal
    multiples = [[*(rules[x].value if rules[x].rule == "multiple" else 0.0 for x in row), 0.0] for row in names]
    yield "TERM", np.broadcast_to(multiples, (len(numbers), *np.shape(multiples)))
    if "stock_recruit" in run.point:
        yield "SR", _curves(run, numbers[..., 0])


def _indices(run: AssessmentRun) -> Floats:
    """`[record, index, year]`."""
    stock, rows = run.setup.stock, run.residuals
    observed = _stacked(run, "observed", rows["observed"].to_numpy())
    table = np.full((len(observed), len(stock.indices), len(stock.years)), ABSENT)
    for number, index in enumerate(stock.indices):
        own = ((rows["series"] == index.name) & (rows["kind"] == "index")).to_numpy()
        table[:, number, index.years - stock.years[0]] = np.nan_to_num(index.values, nan=ABSENT)
        table[:, number, rows["year"].to_numpy(dtype=int)[own] - stock.years[0]] = observed[:, own]
    return table


def _curves(run: AssessmentRun, recruits: Floats) -> Floats:
    """The curve's type, alpha, beta, sigma and rho, and then each year's residual."""
    state = {name: _stacked(run, name) for name in ("ssb", "stock_recruit")}
    expected, curve = expected_recruits(run.setup, state), state["stock_recruit"]
    lognormal = run.setup.settings.stock_recruit_penalty.errors == "lognormal"
    residuals = np.log(recruits / expected) if lognormal else recruits - expected
    kind = np.full_like(curve[..., :1], _BEVERTON_HOLT)
    return np.concatenate([kind, curve[..., [0, 1, 3, 2]], np.nan_to_num(residuals)], axis=-1)
