"""Short names for the array types."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]

Progress = Callable[[int, int], None]
"""Called now and then with the work done and the work in all."""
