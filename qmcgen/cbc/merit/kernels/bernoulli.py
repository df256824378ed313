"""The kernels of lattices on the cube, which are Bernoulli polynomials."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from qmcgen.arrays import Floats
from qmcgen.cbc.exact import limbs
from qmcgen.cbc.exact.scalars import inverse_power
from qmcgen.cbc.merit.kernels.base import Kernel, Keys
from qmcgen.spaces import Korobov

# B_2α(x)/B_2α(0) = 1 − Σ c_k·t^k with t = x(1 − x): the c_k from k = 1.
COEFFICIENTS = {1: (6,), 2: (0, 30), 3: (0, 21, 42), 4: (0, 20, 40, 30)}
_KOROBOV_ORIGINS = {1: math.pi**2 / 3, 2: math.pi**4 / 45, 3: math.pi**6 * 2 / 945, 4: math.pi**8 / 4725}
"""ω(0) = 2ζ(2α)."""


@dataclass(frozen=True, eq=False)
class BernoulliKernel(Kernel):
    """ω(x)/ω(0) = B_2α(x)/B_2α(0) at the multiples of 1/n, for the smoothness α."""

    n: int
    smoothness: int

    def values(self, keys: Keys) -> Floats:
        t = self._products(keys) / float(self.n**2)
        total = np.zeros_like(t)
        for coefficient in COEFFICIENTS[self.smoothness][::-1]:
            total -= coefficient
            total *= t
        total += 1
        return total

    @property
    def exact_limbs(self) -> int | None:
        if self.n < 2 or self.n.bit_count() > 1:
            return None
        return self.smoothness * math.ceil(2 * math.log2(self.n) / limbs.BITS)

    def limbs(self, keys: Keys, count: int) -> Floats:
        if (exact := self.exact_limbs) and exact < count:
            return np.concatenate([self.limbs(keys, exact), np.zeros((count - exact, len(keys)))])
        # τ = k(n − k)/2^bits is exact, and t is τ times a scalar below 1.
        bits = 2 * (self.n.bit_length() - 1)
        products, tau = self._products(keys), np.zeros((count, len(keys)))
        for k in range(-(-bits // limbs.BITS)):
            shift = bits - limbs.BITS * (k + 1)
            digit = products >> shift if shift >= 0 else (products & (1 << limbs.BITS) - 1) << -shift
            tau[k] = digit & (1 << limbs.BITS) - 1 if k else digit
        ratio = Fraction(1 << bits, self.n**2)
        t = tau if ratio == 1 else limbs.finish(limbs.multiplier(limbs.from_fraction(ratio, count))[0] @ tau)
        *lower, leading = COEFFICIENTS[self.smoothness]
        total = t * -leading
        for coefficient in lower[::-1]:
            total[0] -= coefficient * limbs.BASE
            total = limbs.finish(limbs.product(limbs.carry(total), t))
        total[0] += limbs.BASE
        return limbs.carry(total)

    def _products(self, keys: Keys) -> NDArray[np.int64]:
        k = keys.astype(np.int64)
        return k * (self.n - k)

    def mean(self, n: int) -> Decimal:
        return inverse_power(n, 2 * self.smoothness)


def sobolev_kernel(n: int) -> BernoulliKernel:
    return BernoulliKernel(n, 1, origin=1 / 6)


def korobov_kernel(space: Korobov, n: int) -> BernoulliKernel:
    return BernoulliKernel(n, space.alpha, origin=_KOROBOV_ORIGINS[space.alpha])
