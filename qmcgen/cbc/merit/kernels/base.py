"""What the figure of merit needs to know of a kernel."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from qmcgen.arrays import Floats

Keys = NDArray[np.integer[Any]]
"""Where to evaluate: k ≤ n/2 for a lattice's ω(k/n), or the bit length of a net's digits."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Kernel(ABC):
    """A coordinate with components y_1, y_2 … has the factor 1 + γ_j·K·[∏_r (1 + c_r·ω(y_r)) − 1].

    Without interlacing that is 1 + γ_j·ω(y). ω must be symmetric, with no negative Fourier or Walsh
    coefficient, so that it is largest at 0 and scores only grow as components are added.
    """

    origin: float
    """ω(0)."""
    power: int = 2
    """The sum over the points is e^power."""
    couplings: tuple[float, ...] = (1.0,)
    """A c_r above 0 for each interlaced component. If there are several, c_r·ω(0) is at most 1."""
    constant: float = 1.0
    """K."""
    has_exact_mean: ClassVar[bool] = True
    """Whether `mean` is that of `limbs` to the last digit."""

    def at(self, j: int) -> "Kernel":
        """Coordinate j's kernel. Neighbours that share one get the same object."""
        return self

    @property
    def exact_limbs(self) -> int | None:
        """So many hold every value exactly, if any number does."""
        return None

    @abstractmethod
    def values(self, keys: Keys) -> Floats:
        """ω/ω(0)."""

    @abstractmethod
    def limbs(self, keys: Keys, count: int) -> Floats:
        """ω/ω(0) in fixed point."""

    @abstractmethod
    def mean(self, n: int) -> Decimal:
        """The mean of ω/ω(0) over the grid of n points, which summing `values` would lose to cancellation."""
