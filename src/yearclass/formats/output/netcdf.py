"""`result.nc`: arrays as groups that ArviZ opens, and all else as JSON in one attribute."""

import io
import json
import math
import zlib
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
import xarray as xr

from yearclass.common.errors import InputError
from yearclass.formats.output import checksum
from yearclass.formats.output.manifest import REMEDY
from yearclass.formats.output.plain import plain, stock_from, table_from
from yearclass.formats.output.stored_result import FORMAT_VERSION, StoredResult
from yearclass.formats.output.zeroed_draws import zeroed_variable
from yearclass.formats.output.zeroed_heaps import has_zeroed_heap
from yearclass.methods import get_method
from yearclass.methods.base import Dynamics, StockAndSettings
from yearclass.model.priors import as_prior
from yearclass.results.check import Check
from yearclass.results.ensemble import Ensemble, WeightedRun
from yearclass.results.run import NO_SEARCH, AssessmentRun

_CHUNK_BYTES = 200_000
_SMALL_BYTES = 40_000


def write_record(record: StoredResult, path: Path) -> None:
    """Save a record whole."""
    groups = {checksum.GROUP: checksum.blank_group()}
    content = {"checks": plain(record.checks), "provenance": plain(record.provenance), "run": None}
    if record.run is not None:
        content["run"] = _describe(record.run, groups)
    if record.advice is not None:
        from yearclass.formats.output.advice_groups import advice_groups

        projected = advice_groups(record.advice, None if record.run is None else record.run.draws)
        groups |= {f"advice{name}".rstrip("/"): data for name, data in projected.items()}
    groups["/"] = xr.Dataset(attrs={"format_version": FORMAT_VERSION, "record": json.dumps(content)})
    # HDF5 can crash the process when a write fails, so it writes to memory and Python meets any full disk.
    image = io.BytesIO()
    with h5netcdf.File(image, "w") as file:  # `to_netcdf` would import Dask, which takes as long as a fit.
        for name, data in groups.items():
            group = file if name == "/" else file.create_group(name)
            encoding = {key: _compression(array.values) for key, array in data.items()}
            data.dump_to_store(xr.backends.H5NetCDFStore(group, mode="w", lock=False), encoding=encoding)
    checksum.fill_in(image.getbuffer())
    path.write_bytes(image.getbuffer())


def _compression(values: np.ndarray) -> dict[str, Any]:
    """Lossless. Draws shrink by a quarter if their bytes are shuffled; an array that repeats, as M does, if not."""
    if values.nbytes < _SMALL_BYTES or values.dtype.kind not in "fi":
        return {}
    chunk = list(values.shape)
    for axis in range(values.ndim):
        step = values.itemsize * math.prod(chunk[axis + 1 :])
        chunk[axis] = min(max(_CHUNK_BYTES // step, 1), chunk[axis])
    trial = values[tuple(map(slice, chunk))].tobytes()
    shuffled = np.frombuffer(trial, np.uint8).reshape(-1, values.itemsize).T.tobytes()
    shuffle = len(zlib.compress(shuffled, 1)) < len(zlib.compress(trial, 1))
    return {"zlib": True, "complevel": 1, "shuffle": shuffle, "chunksizes": tuple(chunk)}


def read_record(path: Path) -> StoredResult:
    """Load what `write_record` saved, in this release or an earlier one."""
    try:
        with path.open("rb") as stream:  # Given a name, HDF5 would ask for a lock, which network drives may refuse.
            version = _checked_version(stream)
            with xr.open_datatree(stream, engine="h5netcdf", decode_times=False, decode_timedelta=False) as file:
                tree = file.load()
        record = _record(tree, path)
        if version == 1 and record.run is not None and (name := zeroed_variable(record.run)):
            raise InputError(f"the file is damaged: a block of the draws of '{name}' has become zeros; {REMEDY}")
        return record
    except InputError as error:
        raise InputError(error.cause, path) from None
    except (MemoryError, PermissionError):
        raise
    except Exception as error:  # Without a checksum, damage can show as any error.
        cause = f"expected results saved by yearclass, found a damaged or foreign file ({error})"
        raise InputError(cause, path) from None


def _checked_version(stream: io.BufferedReader) -> int:
    """The version of a file's format. Its bytes must be as they were written, if it has a checksum to tell."""
    changed = InputError(f"the file is damaged, or another program has changed it: its checksum is wrong; {REMEDY}")
    is_intact = checksum.matches(stream)
    if is_intact is False:
        raise changed
    with h5py.File(stream, "r") as file:
        version = int(file.attrs["format_version"].item())
    if version > FORMAT_VERSION:
        raise InputError(f"expected results of format {FORMAT_VERSION} or earlier, found {version}: update yearclass")
    if version != 1 and not is_intact:
        raise changed
    if version == 1 and has_zeroed_heap(stream):
        raise InputError(f"the file is damaged: a block of its labels has become zeros; {REMEDY}")
    stream.seek(0)
    return version


def _describe(run: AssessmentRun, groups: dict[str, xr.Dataset]) -> dict[str, Any]:
    """The run as JSON. Its arrays go into `groups`."""
    groups["point"] = run.point
    idata = run.idata
    if run.extension is not None:  # The user's model cannot be saved, so all that needs it is made now.
        from yearclass.inference.predictive import completed

        idata = completed(run, run.summary["seed"])
    sampled = {} if idata is None else {name: node.to_dataset() for name, node in idata.children.items()}
    groups |= {name: _with_plain_attributes(data) for name, data in sampled.items()}
    shared = []
    if run.draws is not None:
        shared = [str(name) for name in run.draws if _repeats(run.draws[name], sampled.get("posterior"))]
        groups["draws"] = run.draws.drop_vars(shared)
    setup = run.setup
    kept = ("kind", "method", "dynamics", "parameters", "residuals", "summary", "warnings", "tables")
    return {name: plain(getattr(run, name)) for name in kept} | {
        "stock": plain(setup.stock),
        "settings": setup.settings.model_dump(mode="json", exclude_unset=True),
        "setup_notes": setup.notes,
        "setup_warnings": setup.warnings,
        "priors": {name: prior.model_dump(exclude_none=True) for name, prior in run.priors.items()},
        "idata_groups": list(sampled),
        "draws_in_posterior": shared,
        "members": [
            _describe_member(x, place, groups)
            for place, x in enumerate(run.members if isinstance(run, Ensemble) else ())
        ],
    }


def _describe_member(member: WeightedRun, place: int, groups: dict[str, xr.Dataset]) -> dict[str, Any]:
    own: dict[str, xr.Dataset] = {}
    run = _describe(member.run, own)
    groups |= {f"members/{place}/{name}": data for name, data in own.items()}
    return {"name": member.name, "weight": member.weight, "run": run, "projection": plain(member.projection)}


def _repeats(draws: xr.DataArray, posterior: xr.Dataset | None) -> bool:
    """Whether the posterior group holds these same values, chain after chain, so that they need be stored only once."""
    if posterior is None or draws.name not in posterior:
        return False
    other = posterior[draws.name]
    return other.dims == ("chain", *draws.dims) and np.array_equal(other.values.ravel(), draws.values.ravel())


def _with_plain_attributes(data: xr.Dataset) -> xr.Dataset:
    """NetCDF has no attribute for a flag, a mapping or nothing."""
    unfit = {key: x for key, x in data.attrs.items() if x is None or isinstance(x, bool | dict)}
    return data.assign_attrs({key: json.dumps(value, default=str) for key, value in unfit.items()})


def _record(tree: xr.DataTree, path: Path) -> StoredResult:
    content = json.loads(tree.attrs["record"])
    run, advice = _run(tree, content["run"]) if content["run"] else None, None
    if "advice" in tree.children:
        from yearclass.formats.output.advice_groups import advice_from

        advice = advice_from(tree.children["advice"].copy(), None if run is None else run.draws, path)
    checks = tuple(Check(**check | {"tables": _tables(check["tables"])}) for check in content["checks"])
    return StoredResult(run, advice, checks, content["provenance"])


def _tables(stored: dict[str, Any]) -> dict[str, Any]:
    return {name: table_from(columns) for name, columns in stored.items()}


def _summary(stored: dict[str, Any]) -> dict[str, Any]:
    """Earlier releases stored a replay as a fit that had not converged."""
    is_unmarked_replay = stored["convergence"] == NO_SEARCH and "replay" not in stored
    return stored | {"converged": True, "replay": True} if is_unmarked_replay else stored


def _run(tree: xr.DataTree, stored: dict[str, Any]) -> AssessmentRun:
    groups = {name: node.to_dataset().drop_encoding() for name, node in tree.children.items()}
    draws = groups.get("draws")
    for name in stored["draws_in_posterior"]:
        values = groups["posterior"][name]
        groups["draws"][name] = values.dims[1:], values.values.reshape(-1, *values.shape[2:])
    settings = get_method(stored["method"]).settings.parse(stored["settings"])
    sampled = {name: groups[name] for name in stored["idata_groups"]}
    run = AssessmentRun(
        kind=stored["kind"],
        method=stored["method"],
        setup=StockAndSettings(
            stock_from(stored["stock"]), settings, tuple(stored["setup_notes"]), tuple(stored["setup_warnings"])
        ),
        dynamics=Dynamics(**stored["dynamics"]),
        point=groups["point"],
        parameters=table_from(stored["parameters"]),
        residuals=table_from(stored["residuals"]),
        summary=_summary(stored["summary"]),
        warnings=tuple(stored["warnings"]),
        tables=_tables(stored["tables"]),
        priors={name: as_prior(prior) for name, prior in stored["priors"].items()},
        draws=draws,
        idata=xr.DataTree.from_dict(sampled) if sampled else None,
    )
    members = [
        WeightedRun(**member | {"run": _run(tree.children["members"].children[str(place)], member["run"])})
        for place, member in enumerate(stored.get("members", ()))
    ]
    return Ensemble.of(run, members) if members else run
