"""Columns in limbs, a span at a time."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qmcgen.arrays import Floats
from qmcgen.cbc.exact import limbs
from qmcgen.cbc.merit.columns import Columns, CyclicColumns, Span
from qmcgen.cbc.merit.kernels import Kernel
from qmcgen.cbc.workspace import Workspace

_PIECE = 2**13


class ExactColumns:
    """Where the group has one axis and memory is spare, they are rotations of one table."""

    def __init__(self, columns: Columns, workspace: Workspace) -> None:
        self._columns, self._workspace, self.kernel = columns, workspace, columns.kernel
        self.length, self.interlacing = columns.length, columns.interlacing
        self._table: tuple[Kernel, NDArray[np.float32]] | None = None
        self._couplings: dict[int, Floats] = {}

    def _computed(self, j: int, component: int, start: int, stop: int, count: int) -> Floats:
        return self.kernel(j).limbs(self._columns.keys(component, start, stop), count)

    def _tabulated(self, j: int, count: int) -> NDArray[np.float32] | None:
        if self._table and self._table[0] is self.kernel(j) and len(self._table[1]) >= count:
            return self._table[1][:count]
        length = self.length
        # A table is of use only if the coordinates share their kernel, and must leave room for rows.
        if self.kernel(j) is not self.kernel(0) or 16 * count * length > self._workspace.spare:
            return None
        self._table, table = None, np.empty((count, length), np.float32)
        for start, stop in itertools.pairwise([*range(0, length, _PIECE), length]):
            table[:, start:stop] = self._computed(j, 1, start, stop, count)
        if self._workspace.keep(table):
            self._table = self.kernel(j), table
        return table

    def column(self, j: int, component: int, span: Span, count: int) -> Floats:
        """ω_j/ω_j(0)."""
        columns = self._columns
        if isinstance(columns, CyclicColumns) and len(columns.cycles.shape) == 1:
            position = columns.cycles.position(component)
            if position is not None and (table := self._tabulated(j, count)) is not None:
                if span.start < columns.fixed:
                    return table[:, span.start : span.stop].astype(float)
                pieces = []
                for to, of, _ in columns.cycles.runs(position, span.start, span.stop):
                    if (low := max(to.start, span.start)) < (high := min(to.stop, span.stop)):
                        pieces.append(table[:, low - to.start + of.start : high - to.start + of.start])
                return np.concatenate(pieces, axis=1, dtype=float)
        return self._computed(j, component, span.start, span.stop, count)

    def interlaced(self, j: int, components: Sequence[int], span: Span, count: int) -> Floats:
        """W over these components of coordinate j: each takes W to W + b·ω·(1 + a·W)."""
        shares = self._columns.shares
        if count not in self._couplings:
            self._couplings[count] = limbs.multipliers(np.array([self._columns.coupling, *shares]), count)
        coupling, *multipliers = self._couplings[count]

        def column(k: int) -> Floats:
            values = self.column(j, components[k], span, count)
            return values if shares[k] == 1 else limbs.finish(multipliers[k] @ values)

        total = column(0)
        for k in range(1, len(components)):
            factor = limbs.finish(coupling @ total)
            factor[0] += limbs.BASE
            term = limbs.product(factor, column(k))
            term[:-1] += total
            total = limbs.finish(term)
        return total

    def coordinate(self, j: int, vector: Sequence[int], span: Span, count: int) -> Floats:
        """W_j, from all of a rule's components."""
        width = self._columns.interlacing
        return self.interlaced(j, vector[j * width : (j + 1) * width], span, count)
