"""The kernel's values at every point, for one component: the columns that the search multiplies."""

import functools
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from qmcgen.arrays import Floats
from qmcgen.cbc.merit.kernels import Kernel, Keys, kernel_for
from qmcgen.cbc.merit.kernels.walsh import WalshKernel
from qmcgen.cbc.merit.rotations import Rotations
from qmcgen.rules import DigitalNet
from qmcgen.rules.cycles import Cycles, LatticeCycles, PolynomialCycles
from qmcgen.spaces import Smooth, Space

_PIECE = 2**13
_SHORT_TABLE = 2**16


@dataclass(frozen=True)
class Span:
    """Consecutive points that count `weight` times each, and belong to the same sizes of rule."""

    start: int
    stop: int
    weight: int


class Columns(ABC):
    """The points are in one order for a whole run. The rule of each size is a prefix of them."""

    sizes: tuple[int, ...]
    ends: list[int]
    """Where the prefix of each size ends."""
    block_sizes: list[int]
    """How many different candidates each size has, where they can all be scored at once."""
    fixed: int
    """The leading points at which every candidate has the same value."""
    weight_changes: tuple[tuple[int, int], ...] = ((0, 1),)
    """(first point, weight) for each run of equal weights."""
    has_few_values = False
    _column: Floats | None = None
    _column_of: tuple[Kernel, int] | None = None

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel.at
        self.power, self.interlacing = kernel.power, len(kernel.couplings)
        # A coordinate's column is W = (∏(1 + a·b_r·ω_r/ω(0)) − 1)/a, over its components r.
        self.coupling = max(kernel.couplings) * kernel.origin if self.interlacing > 1 else 0.0
        """The a."""
        self.shares = [c / max(kernel.couplings) for c in kernel.couplings]
        """The b_r, of which the largest is 1."""

    def factor(self, j: int) -> float:
        """What the scaling of W moves into γ_j."""
        kernel = self.kernel(j)
        return kernel.constant * max(kernel.couplings) * kernel.origin

    def origin(self, components: int) -> float:
        """W at the origin, over a coordinate's first components. No point's W is larger."""
        total = 0.0
        for share in self.shares[:components]:
            total += share * (1 + self.coupling * total)
        return total

    @property
    def origin_exponent(self) -> int:
        """The least power of 2 that no coordinate's W exceeds."""
        return math.ceil(math.log2(self.origin(self.interlacing)))

    @property
    def length(self) -> int:
        return self.ends[-1]

    def spans(self, start: int, stop: int, width: int) -> list[Span]:
        """Cut a range of points into spans of at most this width."""
        weights = dict(self.weight_changes)
        cuts = sorted({start, stop} | {c for c in (self.fixed, *self.ends, *weights) if start < c < stop})
        return [
            Span(first, min(first + width, high), weights[max(c for c in weights if c <= low)])
            for low, high in itertools.pairwise(cuts)
            for first in range(low, high, width)
        ]

    def weights(self, spans: list[Span]) -> Floats:
        """The matrix that takes a sum for each span to a sum for each size."""
        rows = [[span.weight * (span.stop <= end) for span in spans] for end in self.ends]
        return np.array(rows, float)

    def column(self, j: int, component: int) -> Floats:
        """ω_j/ω_j(0) at every point. The next call overwrites it."""
        if self._column is None:
            self._column = np.empty(self.length)
        if self._column_of != (wanted := (self.kernel(j), component)):
            self._column_of = None
            self._fill(j, component, self._column)
            self._column_of = wanted
        return self._column

    def interlace(self, total: Floats, k: int, column: Floats, scratch: Floats) -> None:
        """Take a coordinate's k-th component into its W, which becomes W + b·ω·(1 + a·W)."""
        if k == 0:
            np.multiply(column, self.shares[0], out=total)
        else:
            term = np.multiply(total, self.coupling * self.shares[k], out=scratch)
            term += self.shares[k]
            term *= column
            total += term

    def interlaced(self, j: int, components: Sequence[int]) -> Floats:
        """W over these components of coordinate j. The next call may overwrite it."""
        if self.interlacing == 1:
            return self.column(j, components[0])
        total, scratch = np.empty(self.length), np.empty(self.length)
        for k, component in enumerate(components):
            self.interlace(total, k, self.column(j, component), scratch)
        return total

    def _fill(self, j: int, component: int, out: Floats) -> None:
        kernel = self.kernel(j)
        for start in range(0, self.length, _PIECE):
            stop = min(start + _PIECE, self.length)
            out[start:stop] = kernel.values(self.keys(component, start, stop))

    def block(self, values: Floats, level: int) -> Floats:
        """Of values laid out like the points, those that stand for the candidates at one size."""
        return values[self.ends[level] - self.block_sizes[level] : self.ends[level]]

    def residue(self, component: int, n: int) -> int:
        """Equal for components whose columns agree on the n-point rule."""
        return component

    @abstractmethod
    def keys(self, component: int, start: int, stop: int) -> Keys: ...

    @abstractmethod
    def mean(self, j: int, component: int, n: int) -> Decimal:
        """The column's mean over the n-point rule, without cancellation."""


class CyclicColumns(Columns):
    """Columns that are rotations of one table, and so can all be scored by an FFT."""

    def __init__(self, cycles: Cycles, sizes: tuple[int, ...], kernel: Kernel) -> None:
        super().__init__(kernel)
        self.cycles, self.sizes, self.fixed = cycles, sizes, cycles.fixed
        blocks = {block.divisor: block for block in cycles.blocks}
        self.ends = [blocks[n].stop if n in blocks else n for n in sizes]
        self.block_sizes = [blocks[n].size if n in blocks else 1 for n in sizes]
        self.weight_changes = ((0, 1), *{b.weight: (b.start, b.weight) for b in cycles.blocks[::-1]}.values())
        self._table = np.empty(self.length)
        self._tabulated: Kernel | None = None
        self._rotations: Rotations | None = None

    def table(self, j: int) -> Floats:
        """The column of the component 1."""
        if self._tabulated is not self.kernel(j):
            super()._fill(j, 1, self._table)
            self._tabulated = self.kernel(j)
            if len(self.cycles.shape) == 1:
                longest = self.length if self.length <= _SHORT_TABLE else _PIECE + self.fixed
                self._rotations = Rotations(self.cycles, self._table, longest)
        return self._table

    def quick_score(self, j: int, position: int, vector: Floats) -> float:
        """Σ vector·column over the points that are not fixed, by long sums, for a group with one axis."""
        self.table(j)
        if not self._rotations or len(self.weight_changes) != 2:
            return self.sum_over_blocks(j, position, vector, 0, self.length)
        stop, rest = self._rotations.length, 0.0
        if stop == self.length:
            column = self.column(j, self.cycles.units.item(position))
        else:
            self._rotations.fill(position, column := np.empty(stop))
            rest = self.sum_over_blocks(j, position, vector, stop, self.length)
        return self.weight_changes[1][1] * float(vector[self.fixed : stop].dot(column[self.fixed :])) + rest

    def sum_over_blocks(self, j: int, position: int, vector: Floats, first: int, end: int) -> float:
        """The same, over the blocks between these points."""
        table, runs = self.table(j), self.cycles.runs(position, first, end)
        return float(sum(weight * vector[to].dot(table[of]) for to, of, weight in runs))

    def _fill(self, j: int, component: int, out: Floats) -> None:
        position = self.cycles.position(component)
        if position is None:
            super()._fill(j, component, out)
            return
        table = self.table(j)
        if self._rotations and self._rotations.length == self.length:
            self._rotations.fill(position, out)
        else:
            self.cycles.rotate(table, position, out)


class LatticeColumns(CyclicColumns):
    cycles: LatticeCycles

    def __init__(self, sizes: tuple[int, ...], space: Space) -> None:
        kernel = kernel_for(space, sizes[-1])
        assert not isinstance(kernel, WalshKernel), f"the {space.name} space is not for lattices"
        super().__init__(LatticeCycles(sizes[-1]), sizes, kernel)

    def keys(self, component: int, start: int, stop: int) -> Keys:
        points = self.cycles.points[start:stop]
        return points if component == 1 else self.cycles.times(points, component)

    def residue(self, component: int, n: int) -> int:
        return min(component % n, -component % n)

    def mean(self, j: int, component: int, n: int) -> Decimal:
        return self.kernel(j).mean(n // math.gcd(component, n))


def _walsh_kernel(space: Space, digits: int) -> WalshKernel:
    kernel = kernel_for(space, 1 << digits)
    assert isinstance(kernel, WalshKernel), f"the {space.name} space is not for nets"
    return kernel


class PolynomialColumns(CyclicColumns):
    has_few_values = True

    def __init__(self, modulus: int, space: Space | int) -> None:
        space = Smooth(space) if isinstance(space, int) else space
        cycles = PolynomialCycles(modulus)
        super().__init__(cycles, (cycles.n,), _walsh_kernel(space, cycles.n.bit_length() - 1))
        # The first digit 1 of r(x)/p(x) is set by the degree of r alone.
        self._keys = np.empty(cycles.n, np.uint8)
        for start in range(0, cycles.n, _PIECE):
            self._keys[start : start + _PIECE] = np.frexp(cycles.points[start : start + _PIECE])[1]

    def keys(self, component: int, start: int, stop: int) -> Keys:
        position = self.cycles.position(component)
        if position is None:
            return np.zeros(stop - start, np.uint8)
        keys = self._keys[1:].take(np.arange(start + position - 1, stop + position - 1), mode="wrap")
        keys[: max(0, 1 - start)] = 0
        return keys

    def mean(self, j: int, component: int, n: int) -> Decimal:
        return self.kernel(j).mean(n if component else 1)


class NetColumns(Columns):
    """Any digital net, in its own order. A component is the index of a generating matrix."""

    has_few_values = True
    _DIGITS = 53
    """A point with this many leading zeros has the kernel value of 0, to well within rounding."""

    def __init__(self, net: DigitalNet, sizes: tuple[int, ...], space: Space) -> None:
        self.sizes, self.ends, self.fixed = sizes, list(sizes), 1
        digits = min(net.digits, self._DIGITS)
        self._matrices = [[column >> net.digits - digits for column in matrix] for matrix in net.matrices]
        self._kernel = _walsh_kernel(space, digits)
        super().__init__(self._kernel)
        self._first_piece = functools.lru_cache(maxsize=64)(self._new_piece)

    def _new_piece(self, component: int) -> Keys:
        digits = np.zeros(1, np.int64)
        for column in self._matrices[component][: _PIECE.bit_length() - 1]:
            digits = np.concatenate([digits, digits ^ column])
        return digits

    def keys(self, component: int, start: int, stop: int) -> Keys:
        pieces = []
        for first in range(start - start % _PIECE, stop, _PIECE):
            offset = 0
            for bit, column in enumerate(self._matrices[component]):
                offset ^= column * (first >> bit & 1)
            pieces.append(self._first_piece(component)[max(start - first, 0) : stop - first] ^ offset)
        keys: Keys = np.frexp(np.concatenate(pieces))[1]
        return keys

    def mean(self, j: int, component: int, n: int) -> Decimal:
        # In echelon form, 2^t of the columns' combinations have the bit length of the t-th shortest.
        basis: dict[int, int] = {}
        for column in self._matrices[component][: n.bit_length() - 1]:
            while column and basis.setdefault(column.bit_length(), column) != column:
                column ^= basis[column.bit_length()]
        exact = self._kernel.exact
        total = exact[0] + sum(exact[key] * (1 << t) for t, key in enumerate(sorted(basis)))
        return Decimal(total.numerator) / (total.denominator << len(basis))
