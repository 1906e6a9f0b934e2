"""Stock status in the last year, as the first screen shows it."""

from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.words import listed
from yearclass.report.advice_to_report import AdviceToReport
from yearclass.report.numerals import chance, interval, number
from yearclass.report.result_to_report import ResultToReport, quantiles
from yearclass.report.sections.estimation import posterior_differs
from yearclass.report.sections.status import past_draws, past_spread, quadrant_shares, ratio_label

_QUADRANTS = {
    "green": "Green",
    "overfishing": "Overfishing only",
    "overfished": "Overfished only",
    "red": "Red: both",
}
_STATES = {
    "green": "not overfished, and there is no overfishing",
    "overfishing": "not overfished, but there is overfishing",
    "overfished": "overfished, but there is no overfishing",
    "red": "overfished, and there is overfishing",
}
_NEEDS_DRAWS = "Probabilities need a posterior or a bootstrap."


@dataclass(frozen=True)
class Tile:
    """One figure for the last year, with the lines under it."""

    label: str
    value: str
    details: tuple[str, ...]


@dataclass(frozen=True)
class Status:
    """One zone in the last year. `shares` are the class, the words, the share and its text for each quadrant."""

    title: str
    sentence: str
    tiles: list[Tile]
    shares: list[tuple[str, str, float, str]]


def statuses(result: ResultToReport) -> list[Status]:
    """Those of an assessment, against the reference points of any advice."""
    names = ("ssb", result.status_f) if result.advice else ("ssb", "f_mean", "f_apical", "recruits")
    legacy, found = bool(posterior_differs(result)), []
    for zone, where in result.zones():
        tiles = [_tile(result.label(name), *result.spread(name, zone), legacy) for name in names]
        if result.advice is None:
            found.append(Status(f"Stock status in {result.stock.years[-1]}{where}", "", tiles, []))
        else:
            found.append(_against_points(AdviceToReport(result.advice), zone, where, tiles, legacy))
    return found


def statuses_of_advice(reported: AdviceToReport) -> list[Status]:
    """Those of advice that has no one assessment beside it."""
    names, found = ("ssb", "f_mean" if reported.is_ices else "f_apical"), []
    for zone, where in reported.zones():
        tiles = [_tile(reported.label(name), *past_spread(reported.advice, name, zone), False) for name in names]
        found.append(_against_points(reported, zone, where, tiles, False))
    return found


def _tile(label: str, point: Floats, levels: Floats | None, with_legacy: bool) -> Tile:
    if levels is None:
        return Tile(label, number(point[-1]), ())
    legacy = [f"legacy point {number(point[-1])}"] if with_legacy else []
    return Tile(label, number(levels[2, -1]), (interval(levels[0, -1], levels[4, -1]), *legacy))


def _against_points(reported: AdviceToReport, zone: int, where: str, tiles: list[Tile], legacy: bool) -> Status:
    advice, title = reported.advice, f"Stock status in {reported.years[-1]}{where}"
    if reported.is_ices:
        sentence, ratios = _ices(reported, legacy)
        return Status(title, sentence, ratios + tiles, [])
    ratios = [_tile(ratio_label(advice, x), *past_spread(advice, x, zone), legacy) for x in ("ssb_ratio", "f_ratio")]
    if (draws := past_draws(advice)) is None:
        shares = quadrant_shares(advice.point.history, zone)
        state = _STATES[max(shares, key=lambda name: shares[name])]
        return Status(title, f"At the point estimate the stock is {state}. {_NEEDS_DRAWS}", ratios + tiles, [])
    shares, met = quadrant_shares(draws, zone), advice.kobe(history=True).isel(zone=zone, year=-1)
    overfished, overfishing = (chance(1 - float(met[name])) for name in ("p_not_overfished", "p_not_overfishing"))
    sentence = f"Chance that it is overfished: {overfished}. Chance of overfishing: {overfishing}."
    return Status(title, sentence, ratios + tiles, [(x, _QUADRANTS[x], p, chance(p)) for x, p in shares.items()])


def ices_ratio(reported: AdviceToReport, quantity: str, point: str) -> tuple[Floats, Floats | None]:
    """A series of the history over an ICES point: the deterministic run's, and that of each draw if they differ."""
    advice = reported.advice
    own, of_draws = (
        None if x is None else (x.history[quantity] / x.reference_points[point]).values[..., 0, :]
        for x in (advice.point, None if past_draws(advice) is None else advice.draws)
    )
    assert own is not None
    return own, of_draws


def _ices(reported: AdviceToReport, legacy: bool) -> tuple[str, list[Tile]]:
    """The sentence and the ratios. An Fmsy that was not found, or is 0, has no ratio."""
    compared = {"Blim": ("ssb", "blim"), "MSY Btrigger": ("ssb", "msy_btrigger"), "Fmsy": ("f_mean", "fbar_msy")}
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = {title: ices_ratio(reported, *names) for title, names in compared.items()}
    ratios = {title: pair for title, pair in ratios.items() if all(x is None or np.isfinite(x).all() for x in pair)}
    labels = {"Blim": "SSB / Blim", "Fmsy": "Mean F / Fmsy"}
    tiles = [
        _tile(labels[title], point, None if draws is None else quantiles(draws), legacy)
        for title, (point, draws) in ratios.items()
        if title in labels
    ]
    parts = []
    for title, (point, draws) in ratios.items():
        subject = "F is" if title == "Fmsy" else "SSB is"
        if draws is None:
            side = "above" if point[-1] > 1 else "below" if point[-1] < 1 else "at"
            parts.append(f"{subject} {side} {title}")
        elif title == "Fmsy":
            parts.append(f"that F is above Fmsy: {chance(float((draws[:, -1] > 1).mean()))}")
        else:
            parts.append(f"that SSB is below {title}: {chance(float((draws[:, -1] < 1).mean()))}")
    if past_draws(reported.advice) is None:
        return f"At the point estimate, {listed(parts)}. {_NEEDS_DRAWS}", tiles
    return f"Chance {'; '.join(parts)}.", tiles
