"""From the recurrence's rows to the vector that scores the next component, for one range of points."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qmcgen.arrays import Floats
from qmcgen.cbc.exact.scalars import ZERO_EXPONENT, shrink
from qmcgen.cbc.merit.columns import Columns
from qmcgen.cbc.merit.recurrence import Recurrence
from qmcgen.cbc.merit.rows import Combination, OrderRows, ProductRow, Rows
from qmcgen.cbc.merit.step import SMALLEST_NORM, Vector
from qmcgen.cbc.workspace import Workspace


class WeightedState:
    """The rows on a range of points, with the components so far of an unfinished coordinate."""

    def __init__(
        self,
        recurrence: Recurrence,
        columns: Columns,
        start: int,
        stop: int,
        limit: int,
        workspace: Workspace,
    ) -> None:
        self._recurrence, self._columns, self._workspace = recurrence, columns, workspace
        self._rows: Rows = (
            ProductRow(recurrence, columns, start, stop, workspace)
            if recurrence.is_product
            else OrderRows(recurrence, columns, start, stop, limit, workspace)
        )
        self._points = [slice(span.start, span.stop) for span in self._rows.spans]
        self._square_weights = columns.weights(self._rows.spans) ** 2
        self._widths = np.array([span.stop - span.start for span in self._rows.spans], float)
        self._partial, self._values = (np.zeros(stop if columns.interlacing > 1 else 0) for _ in range(2))
        self._coordinate: Combination | None = None

    def arrays(self) -> dict[str, NDArray[Any]]:
        return {**self._rows.arrays(), "partial": self._partial}

    @property
    def has_vector(self) -> bool:
        """Whether the current coordinate's vector is made, so that `vector` needs no subsets."""
        return self._coordinate is not None

    def vector(self, t: int, subsets: tuple[Floats, int] | None) -> Vector:
        """`subsets` is what listed sets add, and its exponent. It is overwritten on this range."""
        j, k = divmod(t, self._columns.interlacing)
        if self._coordinate is None:
            self._coordinate = self._rows.combination(j)
            if subsets:
                self._coordinate = self._with_subsets(self._coordinate, *subsets)
        found = self._coordinate if k == 0 else self._within_coordinate(self._coordinate, j, k)
        return Vector(found.values, found.exponent, self._norms(found.squares))

    def _norms(self, squares: Floats) -> Floats:
        weights = self._square_weights
        if weights.size == 1:  # as in `Step.screening_errors`
            return np.array([math.sqrt(weights.item() * squares.item() + SMALLEST_NORM**2)])
        norms: Floats = np.sqrt(weights.dot(squares) + SMALLEST_NORM**2)
        return norms

    def _with_subsets(self, rows: Combination, values: Floats, exponent: int) -> Combination:
        unit = max(rows.exponent, exponent)
        ours, theirs = shrink(rows.exponent - unit), shrink(exponent - unit)
        squares = rows.squares * ours**2
        for index, points in enumerate(self._points):
            part = values[points]
            part *= theirs
            squares[index] += part @ part
            part += ours * rows.values[points]
        return Combination(values, unit, squares)

    def _within_coordinate(self, first: Combination, j: int, k: int) -> Combination:
        """(P + c)·(1 + a·W) − c, for the coordinate's vector P, its constant c, and W so far."""
        a, kept_out = self._columns.coupling, self._recurrence.constant(j)
        mantissa = float(kept_out.mantissa[0])
        exponent = int(kept_out.exponent[0]) if mantissa else ZERO_EXPONENT
        unit = max(first.exponent, exponent)
        slope, constant = shrink(first.exponent - unit), mantissa * shrink(exponent - unit)

        def combine(points: slice) -> None:
            p = np.multiply(
                first.values[points], slope, out=self._workspace.scratch(points.stop - points.start)
            )
            values = np.add(p, constant, out=self._values[points])
            values *= self._partial[points]
            values *= a
            values += p

        self._workspace.each(combine, self._points, len(self._values))
        largest = a * self._columns.origin(k)
        squares = first.squares * (slope * (1 + largest)) ** 2 + self._widths * (constant * largest) ** 2
        return Combination(self._values, unit, squares)

    def add(self, t: int, column: Floats) -> None:
        """Take in component t's column."""
        j, k = divmod(t, self._columns.interlacing)
        if self._columns.interlacing > 1:
            for points in self._points:
                scratch = self._workspace.scratch(points.stop - points.start)
                self._columns.interlace(self._partial[points], k, column[points], scratch)
            column = self._partial
        if k == self._columns.interlacing - 1:
            self._coordinate = None
            if j + 1 < self._recurrence.s:
                self._rows.update(j, column)
