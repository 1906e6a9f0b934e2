"""PRO-2BOX's .OUT and .STA files, in its own layouts."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from yearclass.common import limits
from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.common.progress import announce
from yearclass.dynamics.forward.engine import Future
from yearclass.dynamics.forward.equations import BEVERTON_HOLT, RICKER
from yearclass.dynamics.forward.year import F_APICAL, FISHABLE_BIOMASS, LANDINGS, MEAN_BIOMASS, SPAWNERS, SSB
from yearclass.formats.folder import staged
from yearclass.formats.pro2box import benchmarks
from yearclass.formats.pro2box.fixed_width import Column, as_printed, fixed, lines, scientific
from yearclass.formats.pro2box.reader import Inputs
from yearclass.projection.fishery import ratio
from yearclass.projection.projector import Projector
from yearclass.projection.recruitment import printed_with_exponent, stated
from yearclass.projection.reference_points import spr_name

type Files = Iterator[tuple[str, bytes]]

_VALUES = 10_000_000
_COLUMNS = {"SStot": SSB, "SSnum": SPAWNERS, "BIO_t": MEAN_BIOMASS, "BIO_f": FISHABLE_BIOMASS, "Fapex": F_APICAL}
_STATISTICS = "LOWER_CL       MEDIAN       UPPER_CL       AVERAGE        RUN_0       STD_DEV. "


def write(inputs: Inputs, projector: Projector, future: Future) -> list[Path]:
    """Write every file beside the control file, or none. Earlier results are replaced, but never an input or a link."""
    folder, names = inputs.control.path.parent, list[str]()
    runs, scenarios, years = future.numbers.shape[:3]
    limits.require_within(runs * scenarios * (len(inputs.inputs.years) + years), _VALUES, "values in one .OUT file")
    present = {path.name.casefold(): path for path in folder.iterdir()}
    replacing: list[str] = []
    announce("Writing the .OUT and .STA files")
    with staged(folder, replacing) as scratch:
        for name, content in _Writer(inputs, projector, future).files():
            if old := present.get(name.casefold()):
                if old.is_symlink():
                    raise InputError("is a link, and results are only written in the control file's folder", old)
                if any(old.samefile(file) for file in inputs.files):
                    raise InputError(f"is an input, and the result {name} would overwrite it; rename it", old)
                replacing.append(old.name)
            (scratch / name).write_bytes(content)
            names.append(name)
    return [folder / name for name in names]


def statistics(runs: Floats, interval: float) -> Floats:
    """The six columns of a .STA file, as a last axis, from `runs[run, ...]`. Run 0 counts only if it is alone."""
    ordered = np.sort(runs[1:] if len(runs) > 1 else runs, axis=0)
    count = len(ordered)
    tail = max((100 - interval) / 200, 1 / count)
    lower, upper = (int(np.clip(rank, 1, count)) - 1 for rank in (count * tail + 0.51, count * (1 - tail) + 1.51))
    deviation = (ordered - ordered[0]).std(axis=0, ddof=min(count - 1, 1))
    median = (ordered[(count - 1) // 2] + ordered[count // 2]) / 2
    return np.stack([ordered[lower], median, ordered[upper], ordered.mean(axis=0), runs[0], deviation], axis=-1)


def _counters(shape: tuple[int, ...], starts: tuple[int, ...], width: int = 6) -> Column:
    """Columns that count through the rows of an array of `shape`."""
    return fixed(np.indices(shape).reshape(len(shape), -1).T + starts, width)


@dataclass(frozen=True)
class _Writer:
    inputs: Inputs
    projector: Projector
    future: Future

    def files(self) -> Files:
        groups = len(self.inputs.inputs.zones)
        for group in range(groups):
            for name, content in (*self._series(group), *self._benchmarks(group), *self._current_f(group)):
                yield name.replace(".", f"-{group + 1}." if groups == 2 else "."), content
        yield "SR_PARMS.OUT", self._parameters()
        yield "SELECTIVITY.OUT", self._selectivity()
        yield "M_values.OUT", self._mortality()
        yield "SSbyage.OUT", self._ssb_at_age()

    def _summary(self, runs: Floats) -> Column:
        return scientific(statistics(runs, self.inputs.control.interval).reshape(-1, 6), 14, 6)

    def _yearly_summary(self, series: Floats) -> bytes:
        scenario, year = np.indices(series.shape[1:]).reshape(2, -1)
        labels = fixed(scenario + 1, 8), fixed(year + self.inputs.control.years[0], 13), _blanks(len(year), 5)
        return lines(*labels, self._summary(series), header=f"   SCENARIO      YEAR         {_STATISTICS}")

    def _series(self, group: int) -> Files:
        """Statistics are made from the four digits that are printed."""
        past, future = self.projector.history[:, :, group], self.future.measures[:, :, :, group]
        series = {name: (past[..., column], future[..., column]) for name, column in _COLUMNS.items()}
        series["RECRT"] = self.projector.replaced.past.numbers[:, :, group, 0], self.future.numbers[..., group, 0]
        series["YIELD"] = 1000 * past[..., LANDINGS:].sum(axis=-1), 1000 * future[..., LANDINGS:].sum(axis=-1)
        runs, scenarios = future.shape[:2]
        counters = _counters((scenarios, runs), (1, 0))
        for name, (before, after) in series.items():
            values = as_printed(np.concatenate([np.repeat(before[:, None], scenarios, axis=1), after], axis=2), 4)
            yield f"{name}.OUT", lines(counters, scientific(values.swapaxes(0, 1).reshape(len(counters), -1), 13, 4))
            yield f"{name}.STA", self._yearly_summary(values)
            if name == "SStot":
                yield from self._relative_ssb(group, values)

    def _relative_ssb(self, group: int, ssb: Floats) -> Files:
        targets = enumerate(sorted(self.inputs.control.spr_targets), 1)
        names = {"SSmsy": "msy", "SSf01": "01", "SSfmax": "max"} | {f"SSspr{i}": spr_name(x) for i, x in targets}
        for file, name in names.items():
            reference = self.projector.points.values[f"ssb_{name}"][:, group, None, None]
            yield f"{file}.STA", self._yearly_summary(np.where(reference > 0, ratio(ssb, reference), -1.0))

    def _benchmarks(self, group: int) -> Files:
        targets = self.inputs.control.spr_targets
        names, labels = zip(*benchmarks.labels(targets))
        values = np.stack([self.projector.points.values[name][:, group] for name in names], axis=1)
        runs = _counters(values.shape[:1], (0,))
        yield "BENCH.OUT", lines(runs, scientific(values, 13, 4), header=benchmarks.header(targets))
        text = np.frombuffer("".join(f"{'':13}{label:15}" for label in labels).encode(), np.uint8).reshape(
            len(names), -1
        )
        table = lines(text, self._summary(values), header=f"             MEASURE            {_STATISTICS}")
        note = b"      Note: F is that of both sexes together.\r\n"
        yield "BENCH.STA", table + (note if self.inputs.inputs.two_sexes else b"")

    def _current_f(self, group: int) -> Files:
        values = as_printed(self.projector.fishery.current[:, group, : self.inputs.inputs.fleets[group]], 4)
        runs, fleets = values.shape
        yield "Fcurr.OUT", lines(_counters((1, runs), (1, 0)), scientific(values, 13, 4))
        labels = fixed(np.ones(fleets), 8), fixed(np.arange(fleets) + 1, 13), _blanks(fleets, 5)
        yield "Fcurr.STA", lines(*labels, self._summary(values), header=f"   SCENARIO      FLEET        {_STATISTICS}")

    def _parameters(self) -> bytes:
        inputs = self.inputs.inputs
        columns = [_counters((inputs.draws,), (0,), 5)]
        for group, stock in enumerate(inputs.rules.area):
            model, curve = inputs.recruitment[stock], self.projector.curves[stock]
            kind = {BEVERTON_HOLT: 1, RICKER: 2}.get(curve.form, self.inputs.types[stock])
            pair = np.stack(stated(model, curve, self.projector.phi[:, stock]), axis=1)
            columns.append(fixed(np.full(inputs.draws, kind), 5 if group else 7))
            columns.append(scientific(pair, 13, 5, "D") if printed_with_exponent(model) else fixed(pair, 15, 4))
            columns.append(fixed(np.stack([curve.sigma, curve.rho, curve.residual], axis=1), 15, 4))
        header = "  RUN# SR_TYPE   PARM 1         PARM 2         STD. DEV.    RHO          Last Residual"
        return lines(*columns, header=header)

    def _selectivity(self) -> bytes:
        control, fishery = self.inputs.control, self.projector.fishery
        vectors = np.concatenate([fishery.pooled[:, :, None], fishery.selectivity], axis=2)
        rows = ["  RUN# Stock Fleet Selectivity by age"] + [
            f"{run:6}{g + 1:6}{fleet:6}" + "".join(f" {x:6.4f}" for x in vectors[run, g, fleet, : control.widths[g]])
            for run, g, fleet in np.ndindex(vectors.shape[:3])
            if fleet <= control.fleets[g]
        ]
        return "".join(f"{row}\r\n" for row in rows).encode()

    def _mortality(self) -> bytes:
        """That of the plus group, after a column of zeros for the last data year; the same for each scenario."""
        inputs = self.inputs.inputs
        runs, scenarios, years, groups, _ = self.future.numbers.shape
        factor = np.pad(self.projector.m_factor[:, None, :years], ((0, 0), (0, 0), (1, 0)))
        values = factor * inputs.biology.m[:, np.arange(groups), inputs.rules.last][..., None]
        return lines(_counters((runs, groups), (1, 1), 5), fixed(values.reshape(runs * groups, -1), 9, 3)) * scenarios

    def _ssb_at_age(self) -> bytes:
        future, past = self.future.ssb_at_age, self.projector.past_ssb_at_age
        values = np.concatenate([np.broadcast_to(past, (len(future), *past.shape)), future], axis=1)
        blocks = [b" Stock Scenario year Spawning stock by age\r\n"]
        for scenario, (g, width) in product(range(len(values)), enumerate(self.inputs.control.widths)):
            counters = _counters((1, 1, values.shape[1]), (g + 1, scenario + 1, 1))
            blocks.append(lines(counters, scientific(values[scenario, :, g, :width], 13, 4)))
        return b"".join(blocks)


def _blanks(rows: int, width: int) -> Column:
    return np.full((rows, width), ord(" "), np.uint8)
