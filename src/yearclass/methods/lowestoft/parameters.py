"""The two usual kinds of parameter in the Lowestoft models."""

from collections.abc import Iterable
from typing import Any

from yearclass.common.arrays import Floats
from yearclass.model.blocks import Block

ASSUMED_SE = 0.5
"""The log standard deviation of the prior on a value that the user gives: the user guide's suggestion for F."""
HIGHEST_F = 5.0


def free_block(name: str, labels: Any, values: Floats, reach: float = 1e4) -> Block:
    """Positive parameters that are flat in the logarithm, within a factor `reach` of these values."""
    return Block.of(name, labels, values, values / reach, values * reach)


def with_members(blocks: Iterable[Block]) -> tuple[Block, ...]:
    """The blocks that are not empty for this stock."""
    return tuple(block for block in blocks if block.labels)


def starts_of(blocks: Iterable[Block]) -> dict[str, Floats]:
    """The values that the blocks hold, as `with_arrays` takes them."""
    return {block.name: block.start for block in blocks}
