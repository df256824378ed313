"""Consecutive points of a lattice or a net, at one array operation a block.

In both, point i is a sum of one column for each binary digit of i: modulo n for a lattice, digit by digit
for a net. So a block of 2^b points is a fixed table, from the low b digits, plus one row from the rest.
"""

from collections.abc import Callable, Iterator

import numpy as np

from qmcgen.points.words import Unsigned

BLOCK = 2**15
"""Numbers in a block: few enough that the table, the sums and the output stay in cache together."""

Add = Callable[[Unsigned, Unsigned], Unsigned]


class Walk:
    """The sums of `columns`, shaped (digits of the index, coordinates), in plain or Gray order."""

    def __init__(self, columns: Unsigned, add: Add, gray: bool) -> None:
        self._columns, self._add, self._gray = columns, add, gray
        self._bits = min(len(columns), max(2, (BLOCK // columns.shape[1]).bit_length() - 1))
        table = np.zeros((1, columns.shape[1]), columns.dtype)
        for column in columns[: self._bits]:
            table = np.concatenate([table, add(table[::-1] if gray else table, column)])
        # A Gray code runs through every other block backwards.
        self._tables = (table, table[::-1].copy() if gray else table)

    def blocks(
        self, start: int, count: int, offset: Unsigned | None = None
    ) -> Iterator[tuple[slice, Unsigned]]:
        """`count` points from `start`, plus `offset`, as new arrays with their places among the rows."""
        done = 0
        while done < count:
            block, first = divmod(start + done, 1 << self._bits)
            table = self._tables[block & 1][first : first + count - done]
            base = self._tables[0][0] if offset is None else offset
            digits = block ^ block >> 1 if self._gray else block
            for place in range(digits.bit_length()):
                if digits >> place & 1:
                    base = self._add(base, self._columns[self._bits + place])
            yield slice(done, done + len(table)), self._sum(table, base)
            done += len(table)

    def _sum(self, table: Unsigned, base: Unsigned) -> Unsigned:
        # NumPy is slow to broadcast a short row, so lay several rows end to end.
        if len(base) < 32 and len(table) % 256 == 0:
            wide = np.tile(base, 256)
            return self._add(table.reshape(-1, len(wide)), wide).reshape(table.shape)
        return self._add(table, base)
