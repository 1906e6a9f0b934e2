"""The spawner-recruit file."""

from pathlib import Path
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.dynamics.forward.equations import BEVERTON_HOLT, CONSTANT, HOCKEY_STICK, RICKER
from yearclass.formats.pro2box.control import TEXT, Control
from yearclass.formats.pro2box.lines import Lines, whole
from yearclass.formats.pro2box.tables import Tables
from yearclass.projection.inputs import RecruitmentModel

_TYPES: dict[int, dict[str, Any]] = {
    1: {"curve": BEVERTON_HOLT},
    2: {"curve": RICKER},
    3: {"curve": HOCKEY_STICK, "hinge": "highest", "level": "origin"},
    4: {"curve": HOCKEY_STICK, "hinge": "lowest", "level": "mean"},
    5: {"curve": HOCKEY_STICK, "hinge": "mean", "level": "mean"},
    6: {"curve": CONSTANT},
    7: {"curve": BEVERTON_HOLT, "by_steepness": True},
    8: {"curve": RICKER, "by_steepness": True},
    11: {"curve": BEVERTON_HOLT, "capped": True},
    12: {"curve": RICKER, "capped": True},
}


def read_recruitment(tables: Tables) -> list[tuple[int, RecruitmentModel]]:
    """Each stock's type and model. Without a file, recruitment is constant at its mean."""
    control = tables.control
    if (found := tables.find("spawner-recruit")) is None:
        return [_model(control, 6, np.zeros((1, 5)), control.path, None)] * control.stocks
    path, kind = found
    if kind == TEXT:
        file = Lines(path)
        return [_text_model(control, file, stock) for stock in range(1, control.stocks + 1)]
    groups, size = len(control.groups), 5 + len(control.years)
    layout = f"{groups} × (5 parameters and {len(control.years)} residuals)"
    records = tables.binary(path, groups * size, layout).reshape(-1, groups, size)
    if not np.isfinite(records).all() or (records[..., 0] != records[0, :, 0]).any():
        raise InputError("expected finite numbers and one type of curve in every record, found otherwise", path)
    # Here a positive type is one that is given.
    return [
        _model(control, -records[0, q, 0], records[:, q, [1, 2, 3, 4, -1]], path, None) for q in range(control.stocks)
    ]


def _text_model(control: Control, file: Lines, stock: int) -> tuple[int, RecruitmentModel]:
    record = file.record(f"the spawner-recruit curve of stock {stock}")
    whole(record, "the stock", stock, stock)
    code = record.integer("the type")
    return _model(control, code, np.array([record.row(5, "the parameters")]), file.path, record.line)


def _model(control: Control, code: float, values: Floats, path: Path, line: int | None) -> tuple[int, RecruitmentModel]:
    """`values` is `[run or 1, 5]`: two parameters, sigma, rho and the last residual. A negative code gives them."""
    if abs(code) not in _TYPES:
        raise InputError(f"expected a spawner-recruit type of 1 to 8, 11 or 12, found {abs(code):g}", path, line)
    kind = int(abs(code))
    first, second, sigma, rho, residual = values.T
    checks = [("an autocorrelation between -1 and 1", rho, np.abs(rho) < 1)]
    checks.append(("parameters below 1e30", values, np.abs(values) < 1e30))
    if code < 0:
        checks.append(("a first parameter above 0", first, first > 0))
        if kind in (7, 8):
            steepest = 1 if kind == 7 else np.inf
            checks.append(
                ("a steepness above 0.2, and for type 7 up to 1", second, (second > 0.2) & (second <= steepest))
            )
        elif kind in (2, 12):
            checks.append(("a second parameter above 0", second, second > 0))
        else:
            checks.append(("a second parameter of 0 or more", second, second >= 0))
    for expected, found, good in checks:
        if not good.all():
            raise InputError(f"expected {expected}, found {found[~good][0]:g}", path, line)
    common: dict[str, Any] = _TYPES[kind] | {"lognormal": control.lognormal}
    if code < 0:
        return kind, RecruitmentModel(given=values[:, :2], sigma=sigma, rho=rho, residual=residual, **common)
    if not control.estimate_rho or kind == 6:
        common |= {"rho": rho, "residual": residual}
    return kind, RecruitmentModel(sigma=np.maximum(-sigma, 0.0), **common)
