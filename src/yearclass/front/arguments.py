"""Arguments that several calls share."""

from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from yearclass.common import limits
from yearclass.common.errors import InputError

if TYPE_CHECKING:
    from yearclass.inference.workers import Workers


def require_seed(seed: int) -> None:
    """Refuse a seed that could not be recorded and used again."""
    if not isinstance(seed, Integral) or not 0 <= seed <= limits.SEED:
        raise InputError(f"expected a whole number from 0 to {limits.SEED} for 'seed', found {seed!r}")


def workers(jobs: int | None, scheduler: Any, checkpoint: str | PathLike[str] | None) -> "Workers":
    """Where refits run, and where they are saved as they go."""
    from yearclass.inference.workers import Workers

    return Workers(jobs, scheduler, None if checkpoint is None else Path(checkpoint))
