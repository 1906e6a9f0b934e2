"""Sizes past which input is refused before anything is allocated. All are far above real use."""

from pathlib import Path

from yearclass.common.errors import InputError

YEARS = 300
AGES = 150
INDICES = 500
FILE_BYTES = 100_000_000
REPEAT_COUNT = 200_000
DRAWS = 100_000
SEED = 2**32 - 1
WORKBOOK_BYTES = 200_000_000
"""Unpacked."""
TABLE_CELLS = 5_000_000
STORED_CELLS = 200_000_000
"""Draws or replicates, times zones, years and ages."""


def require_within(count: float, limit: int, what: str, file: Path | None = None, line: int | None = None) -> None:
    """Refuse `count` of `what` if it is over the limit."""
    if count > limit:
        raise InputError(f"{count:,.0f} {what} is over the limit of {limit:,}", file, line)
