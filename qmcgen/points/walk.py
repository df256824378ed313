"""Consecutive points of a lattice or a net, at one array operation a block.

In both, point i is a sum of one column for each binary digit of i: modulo n for a lattice, digit by digit
for a net. So a block of 2^b points is a fixed table, from the low b digits, plus one row from the rest;
and those rows are in turn consecutive points of the remaining columns.
"""

from collections.abc import Callable, Iterator

import numpy as np

from qmcgen.points.words import Unsigned

BLOCK = 2**17
"""Numbers in a block: few enough to stay in cache, and enough that threads seldom wait for Python's lock."""

Add = Callable[[Unsigned, Unsigned], Unsigned]


class Walk:
    """The sums of `columns`, shaped (digits of the index, coordinates), in plain or Gray order."""

    def __init__(self, columns: Unsigned, add: Add, gray: bool, block: int = BLOCK) -> None:
        self._add = add
        self._bits = min(len(columns), max(1, (block // columns.shape[1]).bit_length() - 1))
        table = np.zeros((1, columns.shape[1]), columns.dtype)
        for column in columns[: self._bits]:
            table = np.concatenate([table, add(table[::-1] if gray else table, column)])
        # A Gray code runs through every other block backwards.
        self._tables = (table, table[::-1] if gray else table)
        rest = columns[self._bits :]
        self._upper = Walk(rest, add, gray, BLOCK // 32) if len(rest) else None

    def _bases(self, first: int, count: int, offset: Unsigned | None) -> Iterator[Unsigned]:
        if self._upper is None:
            yield self._tables[0][0] if offset is None else offset
        else:
            for _, rows in self._upper.blocks(first, count, offset):
                yield from rows

    def blocks(
        self, start: int, count: int, offset: Unsigned | None = None
    ) -> Iterator[tuple[slice, Unsigned]]:
        """`count` points from `start`, plus `offset`, as new arrays with their places among the rows."""
        first, last = start >> self._bits, (start + count - 1) >> self._bits
        done, skipped = 0, start - (first << self._bits)
        for block, base in enumerate(self._bases(first, last - first + 1, offset), first):
            table = self._tables[block & 1][skipped : skipped + count - done]
            yield slice(done, done + len(table)), self._sum(table, base)
            done, skipped = done + len(table), 0

    def _sum(self, table: Unsigned, base: Unsigned) -> Unsigned:
        # NumPy is slow to broadcast a short row, so lay several rows end to end.
        if len(base) < 32 and len(table) % 256 == 0:
            wide = np.tile(base, 256)
            return self._add(table.reshape(-1, len(wide)), wide).reshape(table.shape)
        return self._add(table, base)
