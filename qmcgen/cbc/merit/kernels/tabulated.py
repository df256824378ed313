"""The kernels over R^s. They are tabulated in doubles, which count as the input: limbs take them as exact."""

import functools
from dataclasses import dataclass, field
from decimal import Decimal

from qmcgen.arrays import Floats
from qmcgen.cbc.exact import limbs
from qmcgen.cbc.merit.kernels.base import Kernel, Keys
from qmcgen.spaces import Unbounded


class _Coordinates:
    """Each coordinate's kernel. Only the latest tables are kept, since every j may have its own."""

    def __init__(self, space: Unbounded, n: int) -> None:
        self.space = space
        self.table = functools.lru_cache(maxsize=2)(lambda j: space.table(j, n))
        self._kernels: list[TabulatedKernel] = []

    def at(self, j: int) -> "TabulatedKernel":
        space, kernels = self.space, self._kernels
        while (k := len(kernels)) <= j:
            if k and space.same_kernel(k - 1, k):
                kernels.append(kernels[-1])
            else:
                kernels.append(TabulatedKernel(self, k, origin=float(space.table(k, 2)[0])))
        return kernels[j]


@dataclass(frozen=True, eq=False)
class TabulatedKernel(Kernel):
    _coordinates: _Coordinates
    _j: int
    _means: dict[int, Decimal] = field(default_factory=dict, init=False)
    has_exact_mean = False

    def at(self, j: int) -> Kernel:
        return self._coordinates.at(j)

    def values(self, keys: Keys) -> Floats:
        values: Floats = self._coordinates.table(self._j).take(keys)
        values /= self.origin
        return values

    def limbs(self, keys: Keys, count: int) -> Floats:
        return limbs.from_floats(self.values(keys), count)

    def mean(self, n: int) -> Decimal:
        if n not in self._means:
            space = self._coordinates.space
            self._means[n] = Decimal(space.grid_mean(self._j, n) / self.origin if n > 1 else 1)
        return self._means[n]


def unbounded_kernel(space: Unbounded, n: int) -> Kernel:
    return _Coordinates(space, n).at(0)
