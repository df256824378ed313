"""The function spaces in which rules are built and judged."""

from qmcgen.spaces.cube import Korobov, Smooth, Sobolev
from qmcgen.spaces.unbounded import Unbounded

Space = Sobolev | Korobov | Smooth | Unbounded

__all__ = ["Korobov", "Smooth", "Sobolev", "Space", "Unbounded"]
