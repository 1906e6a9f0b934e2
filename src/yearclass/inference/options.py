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
    """Tuning steps of each chain, which are not kept. For `state-space` the default is 200."""
    target_accept: float = Field(default=0.85, gt=0, lt=1)
    """A value closer to 1 gives fewer divergences, but is slower. For `state-space` the default is 0.9."""
