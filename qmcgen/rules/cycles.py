"""The points of a rule, arranged so that multiplying by a component is a rotation.

The units modulo n (or the non-zero residues of a polynomial modulus) form a group. Listed by the
exponents of its generators, point a of a block times the unit with exponents b is point a + b.
"""

import bisect
import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qmcgen.arrays import Ints
from qmcgen.rules import gf2
from qmcgen.rules.integers import divisors, factorize, primitive_root, totient

MAX_POINTS = 2**32
"""Past this, a point times a component overflows 64 bits."""


@dataclass(frozen=True)
class Block:
    """One orbit of the group: `points[start:stop]`, as an array of this shape."""

    start: int
    shape: tuple[int, ...]
    divisor: int
    """The n of the smallest lattice that holds these points."""
    weight: int
    """2 if each entry i stands for both i and n − i, else 1."""
    parent: int | None
    """A block whose shape is a multiple of this one's. The block of units has none."""

    @functools.cached_property
    def size(self) -> int:
        return math.prod(self.shape)

    @functools.cached_property
    def stop(self) -> int:
        return self.start + self.size


class Cycles:
    """`points` starts with the `fixed` points that every unit leaves in place; the blocks follow.

    The last block is the group itself. A unit's *position* is its flat index in that block.
    """

    n: int
    fixed: int
    blocks: list[Block]
    points: NDArray[np.uint32]

    @functools.cached_property
    def shape(self) -> tuple[int, ...]:
        return self.blocks[-1].shape if self.blocks else (1,)

    @functools.cached_property
    def units(self) -> NDArray[np.uint32]:
        """The component at each position."""
        return self.points[self.blocks[-1].start :] if self.blocks else np.ones(1, np.uint32)

    @functools.cached_property
    def _positions(self) -> NDArray[np.uint32]:
        positions = np.zeros(int(self.units.max()) + 1, np.uint32)
        for first in range(0, len(self.units), 2**16):
            units = self.units[first : first + 2**16]
            positions[units] = np.arange(first, first + len(units), dtype=np.uint32)
        return positions

    def position(self, component: int) -> int | None:
        """Where a component is in the group, or None if it is no unit."""
        raise NotImplementedError

    def exponents(self, position: int) -> tuple[int, ...]:
        if len(self.shape) == 1:
            return (position,)
        return tuple(map(int, np.unravel_index(position, self.shape)))

    def inverses(self, positions: Ints) -> Ints:
        exponents = np.unravel_index(positions, self.shape)
        return np.asarray(np.ravel_multi_index([-e for e in exponents], self.shape, mode="wrap"), np.int64)

    def quotients(self, positions: Ints, position: int) -> Ints:
        """The positions of these units divided by that one, as indices that may count from the end."""
        if len(self.shape) == 1:
            return positions - position
        pairs = zip(np.unravel_index(positions, self.shape), self.exponents(position), strict=True)
        return np.asarray(np.ravel_multi_index([a - b for a, b in pairs], self.shape, mode="wrap"), np.int64)

    @functools.cached_property
    def _stops(self) -> list[int]:
        return [block.stop for block in self.blocks]

    def runs(
        self, position: int, first: int = 0, end: float = math.inf
    ) -> Iterator[tuple[slice, slice, int]]:
        """For a group with one axis: runs of points i, the runs that hold i·z, and their weight.

        They cover the blocks that have a point from `first` up to `end`.
        """
        for block in self.blocks[bisect.bisect(self._stops, first) :]:
            if block.start >= end:
                return
            start, stop, shift = block.start, block.stop, position % block.size
            yield slice(start, stop - shift), slice(start + shift, stop), block.weight
            if shift:
                yield slice(stop - shift, stop), slice(start, start + shift), block.weight

    def rotate(self, values: NDArray[Any], position: int, out: NDArray[Any]) -> None:
        """Given f at each point i, write f at i·z, for the unit z at this position."""
        out[: self.fixed] = values[: self.fixed]
        if len(self.shape) == 1:
            for to, of, _ in self.runs(position):
                out[to] = values[of]
            return
        exponents = self.exponents(position)
        for block in self.blocks:
            source = values[block.start : block.stop].reshape(block.shape)
            target = out[block.start : block.stop].reshape(block.shape)
            for pieces in itertools.product(*map(_wrapped, exponents, block.shape)):
                to_axes, of_axes = zip(*pieces, strict=True)
                target[to_axes] = source[of_axes]


def _wrapped(shift: int, length: int) -> Iterator[tuple[slice, slice]]:
    shift %= length
    yield slice(length - shift), slice(shift, None)
    if shift:
        yield slice(length - shift, None), slice(shift)


@dataclass(frozen=True)
class _Axis:
    """One cyclic factor of the units, belonging to one prime power of n."""

    prime: int
    generator: int
    halved: bool

    def length(self, divisor: int) -> int:
        power = math.gcd(divisor, self.prime ** divisor.bit_length())
        return max(1, totient(power) // (2 if self.halved else 1))


def _axes(n: int) -> list[_Axis]:
    """Generators of the units up to sign, where one axis can drop the sign; the longest axis last."""
    powers = {p: p**k for p, k in factorize(n).items() if p**k > 2}
    # −1 lies outside the powers of 5 modulo 2^k, and outside the squares modulo p ≡ 3 (mod 4).
    signed = next((p for p in powers if p % 4 != 1 or len(powers) == 1), None)
    axes = []
    for p, power in powers.items():
        g = 5 if p == 2 else primitive_root(p) ** (2 if p == signed and len(powers) > 1 else 1)
        rest = n // power
        axes.append(_Axis(p, (1 + (g - 1) * rest * pow(rest, -1, power)) % n, p == signed))
    return sorted(axes, key=lambda axis: axis.length(n))


class LatticeCycles(Cycles):
    """The indices i of an n-point lattice, each as min(i, n − i), with a block for each divisor.

    For n = 2^m the blocks ascend, so each smaller lattice is a prefix of `points`.
    """

    def __init__(self, n: int) -> None:
        self.n = n
        axes = _axes(n)
        shapes = {d: tuple(axis.length(d) for axis in axes) for d in divisors(n) if totient(d) > 2}
        weights = {d: totient(d) // math.prod(shape) for d, shape in shapes.items()}
        order = sorted(shapes, key=lambda d: (weights[d], d))
        small = [d for d in divisors(n) if d not in shapes]
        fixed = [n // d % n for d in small for _ in range(totient(d))]
        self.fixed = start = len(fixed)
        self.blocks = []
        for d in order:
            parent = order.index(d * min(factorize(n // d))) if d < n else None
            self.blocks.append(Block(start, shapes[d], d, weights[d], parent))
            start = self.blocks[-1].stop
        self.points = np.empty(start, np.uint32)
        self.points[: self.fixed] = fixed
        for block in self.blocks:
            self._fill(self.points[block.start : block.stop], axes, block)

    def _fill(self, points: NDArray[np.uint32], axes: list[_Axis], block: Block) -> None:
        points[0], filled = self.n // block.divisor, 1
        for axis, length in zip(axes[::-1], block.shape[::-1], strict=True):
            stride, goal = filled, filled * length
            while filled < goal:
                count = min(filled, goal - filled, stride * max(1, 2**14 // stride))
                factor = pow(axis.generator, count // stride, self.n)
                points[filled : filled + count] = self.times(points[filled - count : filled], factor)
                filled += count

    def times(self, points: NDArray[np.uint32], component: int) -> Ints:
        """min(k, n − k) for k = i·z mod n."""
        k = points.astype(np.int64) * (component % self.n)
        k -= k // self.n * self.n
        return np.minimum(k, self.n - k)

    def position(self, component: int) -> int | None:
        z = min(component % self.n, -component % self.n)
        if math.gcd(z, self.n) != 1:
            return None
        return 0 if z == 1 else self._positions.item(z)


class PolynomialCycles(Cycles):
    """The indices i(x) of a polynomial lattice with an irreducible modulus: 0, then one cycle."""

    def __init__(self, modulus: int) -> None:
        m = gf2.degree(modulus)
        self.n, self.fixed = 1 << m, 1
        self.blocks = [Block(1, (self.n - 1,), self.n, 1, None)]
        self.points = np.zeros(self.n, np.uint32)
        powers, generator = self.points[1:], gf2.generator(modulus)
        powers[0], filled = 1, 1
        while filled < len(powers):
            count, factor = min(filled, len(powers) - filled), gf2.power(generator, filled, modulus)
            # Multiplying by a constant is linear, so it is a table look-up for each byte.
            for low in range(0, m, 8):
                table = np.zeros(1, np.uint32)
                for bit in range(low, low + 8):
                    table = np.concatenate([table, table ^ gf2.multiply(1 << bit, factor, modulus)])
                powers[filled : filled + count] ^= table[(powers[:count] >> low).astype(np.uint8)]
            filled += count

    def position(self, component: int) -> int | None:
        return int(self._positions[component]) if 0 < component < self.n else None
