"""The group `advice` of `result.nc`. Of a large projection it keeps what the draws can be made from."""

import json
import math
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from yearclass.common.errors import InputError
from yearclass.common.progress import announce
from yearclass.projection.advice import Advice
from yearclass.projection.repeatable import Recipe, RepeatableOutcome

WHOLE_BYTES = 10_000_000
"""The projected draws are stored as they are, up to this size."""
_TOLERANCE = 1e-6
"""Of the means of draws that are made again. Another machine's `exp` and `log` differ in their last digit."""


def advice_groups(advice: Advice, assessed: xr.Dataset | None) -> dict[str, xr.Dataset]:
    """By their paths under `advice`. `assessed` holds the draws of the assessment, which the file has too."""
    groups, draws = advice._to_tree().to_dict(), advice.draws
    if not isinstance(draws, RepeatableOutcome) or draws.recipe is None or draws.future.nbytes <= WHOLE_BYTES:
        return groups
    del groups["/draws/future"], groups["/draws/history"]
    return groups | {
        "/draws/recipe": _packed(draws.recipe),
        "/draws/future_means": _means(draws.future),
        "/draws/history_bits": _changed_bits(draws.history, draws.reference_points, assessed),
    }


def advice_from(tree: xr.DataTree, assessed: xr.Dataset | None, path: Path) -> Advice:
    """The inverse of `advice_groups`. The future is made again only when it is asked for."""
    if "draws" not in tree.children or "recipe" not in tree.children["draws"].children:
        return Advice._from_tree(tree)
    groups = tree.to_dict()
    recipe, means = _unpacked(groups.pop("/draws/recipe")), groups.pop("/draws/future_means")
    groups["/draws/history"], groups["/draws/future"] = groups.pop("/draws/history_bits"), xr.Dataset()
    advice = Advice._from_tree(xr.DataTree.from_dict(groups))
    stored = advice.draws
    assert stored is not None
    history = _history(stored.history, stored.reference_points, assessed)
    future = partial(_made_again, recipe, means, path)
    draws = RepeatableOutcome(history, future, stored.reference_points, stored.stock_recruit, recipe)
    return replace(advice, draws=draws)


def _made_again(recipe: Recipe, means: xr.Dataset, path: Path) -> xr.Dataset:
    announce("Repeating the saved projection")
    from yearclass.projection.recipe import future_from

    future = future_from(recipe)
    for name, found in _means(future).items():
        saved = means[name].to_numpy()
        if not np.allclose(found, saved, rtol=_TOLERANCE, atol=_TOLERANCE * np.abs(saved).max()):
            raise InputError(
                f"this version of yearclass does not repeat the saved projection: it gives other draws of '{name}'. "
                "Open the result with the version that saved it, or project it again",
                path,
            )
    return future


def _means(future: xr.Dataset) -> xr.Dataset:
    """Without the variables by age, which may not be in memory. SSB, yield and F follow from those."""
    return future.drop_dims("age").mean("draw", skipna=False)


def _packed(recipe: Recipe) -> xr.Dataset:
    """As one variable, since netCDF is slow to write many. Arrays that are alike are stored once."""
    stored: list[tuple[int, np.ndarray]] = []
    layout, size = {}, 0
    for name, array in recipe.items():
        start = next((start for start, other in stored if np.array_equal(array, other)), None)
        if start is None:
            start, size = size, size + array.size
            stored.append((start, array))
        layout[name] = {"start": start, "shape": array.shape, "type": array.dtype.name}
    values = np.concatenate([array.ravel() for _, array in stored], dtype=float)
    return xr.Dataset({"values": ("value", values)}, attrs={"layout": json.dumps(layout)})


def _unpacked(group: xr.Dataset) -> Recipe:
    values, recipe = group["values"].to_numpy(), {}
    for name, place in json.loads(group.attrs["layout"]).items():
        flat = values[place["start"] :][: math.prod(place["shape"])]
        recipe[name] = flat.reshape(place["shape"]).astype(place["type"], copy=False)
    return recipe


def _changed_bits(history: xr.Dataset, points: xr.Dataset, assessed: xr.Dataset | None) -> xr.Dataset:
    """The bits in which the history differs from what the rest of the file suggests. Most are 0, and so compress."""
    bits = {name: _bits(x) ^ _bits(_suggested(str(name), history, points, assessed)) for name, x in history.items()}
    return history.copy(data=bits)


def _history(bits: xr.Dataset, points: xr.Dataset, assessed: xr.Dataset | None) -> xr.Dataset:
    """The inverse of `_changed_bits`. The ratios come last, since they need SSB and F."""
    history = bits.drop_encoding()
    for name in sorted(map(str, bits), key=lambda name: name.endswith("_ratio")):
        values = bits[name].to_numpy() ^ _bits(_suggested(name, history, points, assessed))
        history[name] = bits[name].dims, values.view(float)
    return history


def _suggested(name: str, history: xr.Dataset, points: xr.Dataset, assessed: xr.Dataset | None) -> np.ndarray:
    """A guess at one variable. It is part of the format, and uses only arithmetic that is exact on every machine."""
    if name in ("ssb_ratio", "f_ratio"):
        top, bottom = ("ssb", "ssb_reference") if name == "ssb_ratio" else ("f_apical", "f_reference")
        with np.errstate(all="ignore"):
            ratio = history[top].to_numpy() / points[bottom].to_numpy()[..., None]
            return np.nan_to_num(np.rint(ratio * 1e12) / 1e12)
    if assessed is not None and name in assessed and assessed[name].shape == history[name].shape:
        return assessed[name].to_numpy()
    return np.zeros(history[name].shape)


def _bits(values: xr.DataArray | np.ndarray) -> np.ndarray:
    return np.asarray(values, dtype=float).view(np.int64)
