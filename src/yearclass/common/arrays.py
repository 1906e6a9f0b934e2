"""Names for array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

type Floats = NDArray[np.float64]
type Integers = NDArray[np.int64]
type Booleans = NDArray[np.bool_]
type Tensor = Any
"""A PyTensor variable."""
type Array = Any
"""Numbers in an equation: a NumPy array or a tensor. `model.values` says what may stand for one until then."""
