"""The table `[sample]`."""

from pydantic import Field

from yearclass.common import limits
from yearclass.common.options import Options


class SampleOptions(Options):
    """How the posterior is sampled."""

    draws: int = Field(default=1000, ge=10, le=limits.DRAWS)
    """Draws kept from each chain."""
    chains: int = Field(default=4, ge=1, le=64)
    """Number of chains."""
    tune: int = Field(default=500, ge=10, le=limits.DRAWS)
    """Draws that tune each chain and are then dropped. For `state-space` the default is 200."""
    target_accept: float = Field(default=0.85, gt=0, lt=1)
    """Raise it towards 1 to cure divergences, at the cost of time. For `state-space` the default is 0.9."""
