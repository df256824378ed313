"""Y·A by FFT, for points Y that are an unshifted rule's, mapped coordinate by coordinate.

Y_ij = f(i·z_j), for one table f of n values. With the indices i and the components z_j both written as powers
of a generator, the sum over j is a cyclic correlation: O(n log n) for each column of A, whatever s is.
"""

import math
from collections.abc import Callable

import numpy as np

from qmcgen.arrays import Floats, Ints
from qmcgen.counts import is_power_of_two
from qmcgen.rules import Lattice, PolynomialLattice, Rule, gf2
from qmcgen.rules.cycles import Cycles, LatticeCycles, PolynomialCycles
from qmcgen.rules.integers import factorize

MIN_POINTS, MAX_POINTS = 8, 2**31


def obstacle(rule: Rule) -> str | None:
    """Why this rule's points have no cyclic order, if so."""
    if not MIN_POINTS <= rule.n <= MAX_POINTS:
        return f"n is {rule.n}, outside {MIN_POINTS} to 2^31"
    if isinstance(rule, Lattice):
        if is_power_of_two(rule.n) or rule.n in factorize(rule.n):
            return None
        return f"n is {rule.n}, neither prime nor a power of 2"
    if not isinstance(rule, PolynomialLattice):
        return "the rule is a net, and no whole polynomial lattice"
    if rule.alpha > 1:
        return "the rule is interlaced"
    return None if gf2.is_irreducible(rule.modulus) else "the modulus is reducible"


class _Correlation:
    """y[a] = Σ_b kernel[a + b]·x[b], where kernel[a + L] = twist·kernel[a]."""

    def __init__(self, kernel: Floats, twist: int = 1) -> None:
        import scipy.fft

        self._size = self._length = len(kernel)
        if twist < 0 or scipy.fft.next_fast_len(self._size, real=True) != self._size:
            kernel = np.concatenate([kernel, twist * kernel[:-1]])
            self._length = scipy.fft.next_fast_len(len(kernel), real=True)
        self._spectrum = scipy.fft.rfft(kernel, self._length)

    def __call__(self, x: Floats) -> Floats:
        import scipy.fft

        spectrum = scipy.fft.rfft(x, self._length)
        np.conjugate(spectrum, out=spectrum)
        spectrum *= self._spectrum
        y: Floats = scipy.fft.irfft(spectrum, self._length, overwrite_x=True)
        return y[:, : self._size]


class CyclicProduct:
    """Σ_j f(i·z_j)·A_j for every index i, listed in the order of `indices`."""

    indices: Ints

    def __init__(self, cycles: Cycles, vector: tuple[int, ...], f: Floats) -> None:
        self._f, self._size = f, len(cycles.units)
        self._z = np.array([z % cycles.n for z in vector])
        positions = [cycles.position(z) for z in self._z.tolist()]
        self._is_unit = np.array([position is not None for position in positions])
        self._positions = np.array([position for position in positions if position is not None], np.int64)

    def _gather(self, columns: Floats) -> Floats:
        """Add up the entries of A whose components share a position."""
        return np.array([np.bincount(self._positions, column, self._size) for column in columns], np.float64)

    def _for_units(self, columns: Floats) -> list[Floats]:
        raise NotImplementedError

    def __call__(self, columns: Floats) -> Floats:
        """Columns of A, one a row, to columns of Y·A, one a row."""
        product = np.hstack(self._for_units(columns[:, self._is_unit]))
        # No generator's power gives these components. A rule from CBC has none.
        for j in np.flatnonzero(~self._is_unit):
            product += columns[:, j, None] * self._f[self.indices * self._z[j] % len(self._f)]
        return product


class PolynomialProduct(CyclicProduct):
    def __init__(self, rule: PolynomialLattice, f: Floats) -> None:
        cycles = PolynomialCycles(rule.modulus)
        super().__init__(cycles, rule.vector, f)
        self.indices = cycles.points.astype(np.int64)
        self._correlation = _Correlation(f[cycles.units])

    def _for_units(self, columns: Floats) -> list[Floats]:
        return [self._f[0] * columns.sum(axis=1, keepdims=True), self._correlation(self._gather(columns))]


class LatticeProduct(CyclicProduct):
    """The units are ±g^b. So f's even and odd parts each need a correlation of half the length."""

    def __init__(self, rule: Lattice, f: Floats) -> None:
        n, cycles = rule.n, LatticeCycles(rule.n)
        super().__init__(cycles, rule.vector, f)
        # The cycles hold min(g^b, n − g^b). Wherever a step by g lands above n/2, the sign changes.
        folded = cycles.units.astype(np.int64)
        changes = np.cumsum(folded * folded[1] % n != np.roll(folded, -1)) % 2
        powers = np.where(np.append(0, changes[:-1]), n - folded, folded)
        twist = -1 if changes[-1] else 1
        units = self._z[self._is_unit]
        self._signs = np.where(powers[self._positions] == units, 1.0, -1.0)
        self._correlations = []
        indices = []
        for block in reversed(cycles.blocks):
            orbit = powers[: block.size] * (n // block.divisor) % n
            plus, minus = f[orbit] / 2, f[n - orbit] / 2
            self._correlations.append(
                (block.size, _Correlation(plus + minus), _Correlation(plus - minus, twist))
            )
            indices += [orbit, n - orbit]
        divisor = math.gcd(n, 4)
        fixed = np.arange(divisor) * (n // divisor)
        self._fixed = f[units[:, None] * fixed % n]
        self.indices = np.concatenate([*indices, fixed])

    def _for_units(self, columns: Floats) -> list[Floats]:
        even, odd = self._gather(columns), self._gather(columns * self._signs)
        pieces = []
        for size, correlate_even, correlate_odd in self._correlations:
            if size < even.shape[1]:
                even, odd = even[:, :size] + even[:, size:], odd[:, :size] + odd[:, size:]
            symmetric, antisymmetric = correlate_even(even), correlate_odd(odd)
            pieces += [symmetric + antisymmetric, symmetric - antisymmetric]
        return [*pieces, np.einsum("cj,jk->ck", columns, self._fixed)]


def cyclic_product(rule: Rule, values: Callable[[Rule], Floats]) -> CyclicProduct:
    """`values` gives the mapped points, in linear order, of a rule with one coordinate."""
    if isinstance(rule, Lattice):
        return LatticeProduct(rule, values(Lattice(rule.n, (1,))))
    assert isinstance(rule, PolynomialLattice)
    return PolynomialProduct(rule, values(PolynomialLattice(rule.modulus, (1,))))
