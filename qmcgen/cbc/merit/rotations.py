"""Rotating a short table, or the start of a long one, for a group with one axis, in few calls to NumPy."""

import itertools
import math

import numpy as np

from qmcgen.arrays import Floats
from qmcgen.rules.cycles import Cycles

_SMALL_BLOCK = 256


class Rotations:
    """Each block is held twice over, so that any rotation of it is one slice.

    The leading small blocks have few rotations, so theirs are kept, joined with the fixed points.
    """

    def __init__(self, cycles: Cycles, table: Floats, longest: int) -> None:
        blocks = [block for block in cycles.blocks if block.stop <= longest]
        self.length = blocks[-1].stop if blocks else cycles.fixed
        """The leading points that it holds."""
        self._fixed = table[: cycles.fixed]
        twice = [(np.tile(table[block.start : block.stop], 2), block.size) for block in blocks]
        self._small = list(itertools.takewhile(lambda pair: pair[1] <= _SMALL_BLOCK, twice))
        self._large = twice[len(self._small) :]
        self._period = math.lcm(*(size for _, size in self._small))
        self._joined: dict[int, Floats] = {}

    def fill(self, position: int, out: Floats) -> None:
        if (key := position % self._period) not in self._joined:
            small = [twice[position % size :][:size] for twice, size in self._small]
            self._joined[key] = np.concatenate([self._fixed, *small])
        parts = [self._joined[key]]
        for twice, size in self._large:
            parts.append(twice[(first := position % size) : first + size])
        np.concatenate(parts, out=out)
