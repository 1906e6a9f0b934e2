"""Tag releases as arrays by release, year at large and zone, and their returns as rows of observations."""

from dataclasses import fields

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.common.errors import InputError
from yearclass.methods.vpa2box.equations.tags import Multinomial, Releases, TagReturns
from yearclass.methods.vpa2box.names import TAG_GROUPS, tag_names
from yearclass.methods.vpa2box.parameter_blocks import ParameterBlocks
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.model.description import Columns
from yearclass.model.errors import Errors, GivenErrors, Observed
from yearclass.model.values import Data
from yearclass.stock import Stock, TagRelease


def tag_returns(stock: Stock, settings: Vpa2boxSettings, parameters: ParameterBlocks) -> tuple[TagReturns, Columns]:
    """The equations of a stock's tags, and their observations."""
    zones, family = len(stock.zones), str(settings.tag_likelihood)
    steps = max(min(tag.end_year, stock.years[-1]) - tag.year + 1 for tag in stock.tags)
    releases, all_counts, all_years = zip(*(_release(tag, stock, settings, steps) for tag in stock.tags))
    counts, years = np.array(all_counts), np.array(all_years)
    counted = np.isfinite(counts)
    number, slot = np.nonzero(counted)
    observed = counts[counted]
    used = observed > 0 if family in ("lognormal", "gamma") else np.ones(len(slot), dtype=bool)
    survival, loss, reporting, mixing = (tag_names(stock)[group] for group in TAG_GROUPS)
    equations = TagReturns(
        releases=Releases(*(np.array([getattr(one, field.name) for one in releases]) for field in fields(Releases))),
        survival=parameters.values([name for (name,) in survival]),
        loss=parameters.values([name for (name,) in loss]),
        reporting=parameters.values(reporting),
        mixing=parameters.values(mixing),
        identity=np.eye(zones),
        counted=counted[:, :-1].astype(float),
        slot=np.flatnonzero(counted),
        release=number,
        used=used.astype(float),
        errors=_errors(stock, settings, counts, used),
    )
    kinds = np.array(["recaptures"] * steps * zones + ["end recoveries"] * zones + ["never seen"])
    observations = {
        "series": np.array([f"tags {stock.tags[n].name}: {kind}" for n, kind in zip(number, kinds[slot])]),
        "kind": np.full(len(slot), "tag"),
        "zone": np.where(slot == counts.shape[1] - 1, [stock.tags[n].zone for n in number], slot % zones + 1),
        "year": years[counted],
        "age": np.array([stock.tags[n].age - stock.tags[n].year for n in number], dtype=float) + years[counted],
        "observed": observed,
        "log_scale": np.full(len(slot), settings.tag_likelihood == "lognormal"),
        "used": used,
    }
    return equations, observations


def _errors(stock: Stock, settings: Vpa2boxSettings, counts: Floats, used: Booleans) -> Errors | Multinomial:
    family, counted = str(settings.tag_likelihood), np.isfinite(counts)
    spread = np.array([tag.weight for tag in stock.tags]) / np.sqrt(settings.tag_weight)
    if family == "multinomial":
        return Multinomial(Data("tag_counts", np.nan_to_num(counts), ("release", "slot")), spread**-2)
    release, is_cv = np.nonzero(counted)[0], np.array([tag.weight_is_cv for tag in stock.tags])
    in_logs = family == "lognormal"
    return Errors(
        name="log_tags" if in_logs else "tags",
        family=family,
        observed=Observed.of(counts[counted], used, in_logs, "tag_observation", "tag_data"),
        given=GivenErrors((spread * is_cv)[release], (spread * ~is_cv)[release]),
        legacy=settings.legacy,
    )


def tag_conflict(tag: TagRelease, stock: Stock) -> str | None:
    """Why a release cannot be used, if it cannot."""
    zones = len(stock.zones)
    if not (1 <= tag.zone <= zones and 0 <= tag.stock <= 2):
        return f"tag release {tag.name}: expected a zone from 1 to {zones} and a stock from 0 to 2"
    if not stock.years[0] <= tag.year <= stock.years[-1] or tag.age < stock.ages[0]:
        return f"tag release {tag.name}: {tag.year} at age {tag.age} is outside the model's years or ages"
    if not (
        0 <= tag.month <= 12 and 0 <= tag.end_month <= 12 and (tag.year, tag.month) < (tag.end_year, tag.end_month)
    ):
        return f"tag release {tag.name}: expected months from 0 to 12, and an end after the release"
    if tag.weight <= 0 or tag.released <= 0:
        return f"tag release {tag.name}: expected a weight and a number released above 0"
    if sum(map(sum, tag.recaptures)) + sum(x or 0 for x in tag.end_recoveries) > tag.released:
        return f"tag release {tag.name}: more tags came back than the {tag.released:g} that were released"
    return None


def _release(tag: TagRelease, stock: Stock, settings: Vpa2boxSettings, steps: int) -> tuple[Releases, Floats, Integers]:
    """One release, and the count and the year of each of its slots. A slot without a count has NaN."""
    if conflict := tag_conflict(tag, stock):
        raise InputError(conflict)
    zones, years, ages = stock.shape
    cut = tag.end_year > stock.years[-1]
    length = min(tag.end_year, int(stock.years[-1])) - tag.year + 1
    step, zone = np.arange(steps)[:, None], np.arange(zones)
    end = length - 1 + (1.0 if cut else tag.end_month / 12)
    year = np.minimum(tag.year - stock.years[0] + step, years - 1)
    age = np.minimum(tag.age - stock.ages[0] + step, ages - 1)
    home, overlap = zone == tag.zone - 1, settings.mixing == "overlap" and zones == 2
    moving = np.where(step == 0, settings.tag_movement_by_month[min(int(tag.month), 11)], 1.0)
    recaptures = np.full((steps, zones), np.nan)
    for k in zone:
        recaptures[:length, k] = (*tag.recaptures[k], *[0.0] * length)[:length]
    ends = np.array([np.nan if cut or x is None else x for x in tag.end_recoveries[:zones]])
    release = Releases(
        released=float(tag.released),
        start=(zone == tag.stock - 1 if overlap else home).astype(float),
        home=home.astype(float),
        unknown_stock=float(overlap and tag.stock == 0),
        rates=(zone * years + year) * ages + age,
        transfer=zone * ages + age,
        moving=np.where(home | overlap, moving, 1.0),
        staying=np.where(~home & overlap, 1 - moving, 0.0),
        duration=np.maximum(np.minimum(step + 1, end) - np.maximum(step, tag.month / 12), 0.0)[:, 0],
        is_last=(step == length - 1).astype(float)[:, 0],
        unmixed=np.stack([(step == 0) & home, (step == 1) & home], axis=-1).astype(float),
    )
    counts = np.r_[recaptures.ravel(), ends, tag.released - np.nansum(recaptures) - np.nansum(ends)]
    return release, counts, tag.year + np.r_[np.repeat(step, zones), [length - 1] * (zones + 1)]
