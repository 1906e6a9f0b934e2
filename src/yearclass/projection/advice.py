"""The result of a projection."""

import json
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.common.errors import InputError, unknown_name
from yearclass.results.run import QUANTILES

SERIES = ("ssb", "yield", "recruits", "f_apical")
PROBABILITIES = ("p_not_overfishing", "p_not_overfished", "p_green")
_MOST_MISSING = 0.05
"""A point that was not found in more than this share of the draws has no quantiles."""
_PACKED = ("reference_points", "stock_recruit")
"""Stored as one variable each, by `name`: netCDF is slow to write many."""


def quadrants(ssb_ratio: Any, f_ratio: Any) -> dict[str, Any]:
    """Whether each state counts in each of the Kobe tables: F at most its reference, SSB at least its own, both."""
    return dict(zip(PROBABILITIES, (f_ratio <= 1, ssb_ratio >= 1, (f_ratio <= 1) & (ssb_ratio >= 1))))


def _quantiles(draws: np.ndarray) -> np.ndarray:
    """Over the first axis. A few draws that have no value are left out."""
    missing = np.isnan(draws).mean(axis=0)
    if not missing.any():
        return np.quantile(np.sort(draws, axis=0), QUANTILES, axis=0)
    known = missing <= _MOST_MISSING
    return np.where(known, np.nanquantile(np.where(known, draws, 0.0), QUANTILES, axis=0), np.nan)


@dataclass(frozen=True, eq=False)
class Outcome:
    """The deterministic run, or the draws, in which case everything has a first dimension `draw`.

    Parameters
    ----------
    history
        By `zone`, `year`, after any recruitments were replaced: `ssb`, `yield`, `recruits`, `f_apical`, and
        `ssb_ratio` and `f_ratio`, which are over the same draw's reference points. From an assessment,
        also `f_mean`.
    future
        The same by `zone`, `scenario` (from 1), `year`; `landings` and `shortfall` of the TAC also by `fleet`;
        `numbers` and `f` also by `age`.
    reference_points
        By `zone`, one variable a name. `ssb_reference` and `f_reference` are those of the Kobe tables. One that
        was not found is NaN. Under ICES, its points are here too, the same in every draw.
    stock_recruit
        `alpha`, `beta`, `sigma` (of the innovations), `rho` and `last_residual` by `stock`. The attribute `curves`
        names each stock's curve.
    """

    history: xr.Dataset
    future: xr.Dataset
    reference_points: xr.Dataset
    stock_recruit: xr.Dataset

    def series(self, name: str) -> xr.DataArray:
        """One quantity from the first data year to the last projected year, by `zone`, `scenario` and `year`."""
        future = self.future[name]
        past = self.history[name].expand_dims(scenario=future["scenario"].values).transpose(*future.dims)
        return xr.concat([past, future], "year")


@dataclass(frozen=True)
class HighestTac:
    """The highest constant TAC that gives a chance `probability` of the green quadrant in `year`.

    `tac` is `None` if there is no such TAC. `reached` is the chance that it gives, or else that no catch gives.
    """

    tac: float | None
    year: int
    probability: float
    reached: float
    sentence: str


@dataclass(frozen=True)
class AdvisedCatch:
    """The `catch` that leads the advice for `year`, and its `basis`. It is `None` if no reference point was found.

    `notes` say what it rests on: the recruitment assumption, and which reference points are provisional.
    """

    year: int
    catch: float | None
    basis: str
    sentence: str
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Advice:
    """Projections, reference points, and the tables that managers decide from.

    Parameters
    ----------
    source
        What was projected.
    point, draws
        `draws` is `None` if only the deterministic run was asked for.
    scenarios
        A different label for each, in order.
    basis
        The reference point of stock status as it is printed, such as `F0.1`.
    advice_year
        The first year after the interim years.
    catch_options
        A row for each `basis` and `zone`: `catch`, `landings`, `discards`, F and `ssb` in `year`, `ssb_next` in
        `next_year`, and changes in percent. They are medians over the draws.
    assumptions, warnings
        Whole sentences.
    settings
        The `[projection]` table as it was given. All of it is JSON.
    framework, headline
        Whose kind of advice this is, and the catch that it advises. Advice that an older release saved has none.
    further_tables
        Those of `tables` that only ICES advice or pooled advice has.
    """

    name: str
    source: Literal["fit", "posterior", "bootstrap", "pro2box"]
    point: Outcome
    draws: Outcome | None
    scenarios: tuple[str, ...]
    zones: tuple[str, ...]
    basis: str
    advice_year: int
    catch_options: pd.DataFrame
    highest_tac: HighestTac | None
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    biomass_unit: str
    number_unit: str
    seed: int
    settings: dict[str, Any]
    framework: Literal["ices", "iccat"] = "iccat"
    headline: AdvisedCatch | None = None
    further_tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    def kobe(self, *, history: bool = False) -> xr.Dataset:
        """The three probabilities by `zone`, `scenario` and projected `year`; or by `zone` and `year` of the history.

        Without draws they are 0 or 1.
        """
        outcome = self.draws or self.point
        states = outcome.history if history else outcome.future
        met = xr.Dataset(quadrants(states["ssb_ratio"], states["f_ratio"])).astype(float)
        return met.mean("draw") if self.draws else met

    def kobe_matrix(self, probability: str = "p_green", zone: int = 1) -> pd.DataFrame:
        """One of the Kobe II tables, scenario by year: `p_green`, `p_not_overfishing` or `p_not_overfished`."""
        if probability not in PROBABILITIES:
            raise InputError(unknown_name("probability", probability, PROBABILITIES))
        if not 1 <= zone <= len(self.zones):
            raise InputError(f"expected a zone from 1 to {len(self.zones)}, found {zone}")
        table = self.kobe()[probability].sel(zone=zone)
        labels = pd.Index(self.scenarios, name="scenario")
        return pd.DataFrame(table.values, index=labels, columns=table.indexes["year"])

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by file name without `.csv`."""
        return {
            "projection": self._projection(),
            "scenarios": pd.DataFrame({"scenario": range(1, len(self.scenarios) + 1), "label": self.scenarios}),
            "reference_points": self._reference_table(),
            "stock_recruit": self._summary("stock_recruit", "name"),
            "kobe": self._chances().to_dataframe(["zone", "scenario", "year"]).reset_index(),
            "catch_options": self.catch_options,
            "shortfall": self._shortfall(),
        } | self.further_tables

    def _reference_table(self) -> pd.DataFrame:
        points = self._summary("reference_points", "name")
        flags = json.loads(self.point.reference_points.attrs.get("flags", "{}"))
        return points.assign(flag=[flags.get(name, "") for name in points["name"]])

    def _chances(self) -> xr.Dataset:
        """Those of the Kobe tables, and under ICES that of SSB below Blim."""
        outcome = self.draws or self.point
        if "blim" not in outcome.reference_points:
            return self.kobe()
        below = (outcome.future["ssb"] < outcome.reference_points["blim"]).astype(float)
        return self.kobe().assign(p_below_blim=below.mean("draw") if self.draws else below)

    def _summary(self, part: str, label: str, names: tuple[str, ...] | None = None) -> pd.DataFrame:
        """The estimate and quantiles of some variables of one part of the outcomes."""
        chosen = list(names or getattr(self.point, part))
        estimate = getattr(self.point, part)[chosen].to_dataarray(label)
        table = estimate.to_dataframe("estimate").reset_index()
        if self.draws:
            draws = np.stack([getattr(self.draws, part)[name].values for name in chosen], axis=1)
            for level, values in zip(QUANTILES, _quantiles(draws)):
                table[f"q{round(100 * level):02}"] = values.ravel()
        return table

    def _projection(self) -> pd.DataFrame:
        future = self._summary("future", "quantity", SERIES)
        past = self._summary("history", "quantity", SERIES).merge(future[["scenario"]].drop_duplicates(), how="cross")
        table = pd.concat([future, past])
        return table.sort_values(["quantity", "zone", "scenario", "year"], ignore_index=True)

    def _shortfall(self) -> pd.DataFrame:
        """The TAC that is not landed: in the deterministic run, its chance, and its mean over the draws."""
        columns = xr.Dataset({"estimate": self.point.future["shortfall"]})
        if self.draws:
            shortfall = self.draws.future["shortfall"]
            columns = columns.assign(probability=(shortfall > 0).mean("draw"), mean=shortfall.mean("draw"))
        return columns.to_dataframe(["zone", "fleet", "scenario", "year"]).reset_index()

    def _to_tree(self) -> xr.DataTree:
        """Everything, as a tree that can be written to netCDF."""
        facts = {part.name: getattr(self, part.name) for part in fields(self)}
        outcomes = {name: facts.pop(name) for name in ("point", "draws")}
        facts["catch_options"] = self.catch_options.to_dict("list")
        facts["highest_tac"] = self.highest_tac and asdict(self.highest_tac)
        facts["headline"] = self.headline and asdict(self.headline)
        facts["further_tables"] = {name: table.to_dict("list") for name, table in self.further_tables.items()}
        nodes = {"/": xr.Dataset(attrs={"advice": json.dumps(facts)})}
        for name, outcome in outcomes.items():
            if outcome is not None:
                nodes |= {f"{name}/{part}": getattr(outcome, part) for part in ("history", "future")}
                for part in _PACKED:
                    nodes[f"{name}/{part}"] = getattr(outcome, part).to_dataarray("name", "value").to_dataset()
        return xr.DataTree.from_dict(nodes)

    @classmethod
    def _from_tree(cls, tree: Any) -> Self:
        """The advice that `_to_tree` stored."""
        facts = json.loads(tree.attrs["advice"])
        facts = {name: tuple(value) if isinstance(value, list) else value for name, value in facts.items()}
        facts["catch_options"] = pd.DataFrame(facts["catch_options"])
        facts["highest_tac"] = facts["highest_tac"] and HighestTac(**facts["highest_tac"])
        if "year" not in facts["catch_options"]:
            facts["catch_options"][["year", "next_year"]] = facts["advice_year"], facts["advice_year"] + 1
        if headline := facts.get("headline"):
            facts["headline"] = AdvisedCatch(**headline | {"notes": tuple(headline["notes"])})
        facts["further_tables"] = {name: pd.DataFrame(table) for name, table in facts.get("further_tables", {}).items()}
        for name in ("point", "draws"):
            facts[name] = None
            if name in tree.children:
                parts = {part.name: tree[name][part.name].to_dataset(inherit=False) for part in fields(Outcome)}
                packed = {part: parts[part]["value"] for part in _PACKED}
                facts[name] = Outcome(**parts | {part: values.to_dataset("name") for part, values in packed.items()})
        return cls(**facts)

    def __repr__(self) -> str:
        years = self.point.future["year"].values
        draws = self.draws.future.sizes["draw"] if self.draws else 0
        return f"<Advice {self.name!r}: {len(self.scenarios)} scenarios, {years[0]}-{years[-1]}, {draws} draws>"
