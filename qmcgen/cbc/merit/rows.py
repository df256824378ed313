"""The recurrence's rows in doubles, for one range of points.

Each row is held as doubles near 1 times a power of 2, so that no weights overflow. Beside it is the
largest sum of squares that it has had on each span, from which the rounding error is judged.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qmcgen.arrays import Floats
from qmcgen.cbc.exact.scalars import ZERO_EXPONENT, in_units, log2, scaled
from qmcgen.cbc.merit.columns import Columns
from qmcgen.cbc.merit.recurrence import Recurrence
from qmcgen.cbc.workspace import Workspace
from qmcgen.formulas.wide import Wide

_RESCALE_AT = 100
_NEGLIGIBLE = 600
# Checkpoints hold arrays that are laid out by these.
_PRODUCT_SPAN = 2**16
_ORDER_SPAN = 2**13


@dataclass(slots=True)
class Combination:
    """A sum of multiples of the rows, in units of 2^exponent."""

    values: Floats
    """Indexed like all the points, but filled only on the rows' own range."""
    exponent: int
    squares: Floats
    """For each span, the sum of squares of the terms that went into the vector."""


class Rows(ABC):
    def __init__(
        self,
        recurrence: Recurrence,
        columns: Columns,
        start: int,
        stop: int,
        width: int,
        rows: int,
        workspace: Workspace,
    ) -> None:
        self._recurrence, self._workspace = recurrence, workspace
        self.spans = columns.spans(start, stop, width)
        self._values = np.zeros(rows * stop)
        self._exponents = np.full(rows, ZERO_EXPONENT)
        self._squares = np.zeros((len(self.spans), rows))

    def arrays(self) -> dict[str, NDArray[Any]]:
        """All that a checkpoint must save, and write back in place."""
        return {"values": self._values, "exponents": self._exponents, "squares": self._squares}

    def _log_sizes(self) -> Floats:
        sizes: Floats = log2(self._squares.max(axis=0, initial=0.0)) / 2 + self._exponents
        return sizes

    @abstractmethod
    def combination(self, j: int) -> Combination:
        """The vector that coordinate j's column multiplies."""

    @abstractmethod
    def update(self, j: int, column: Floats) -> None:
        """Add coordinate j."""


class ProductRow(Rows):
    """∏(1 + γ_j·W_j), less 1 until the recurrence includes the constant."""

    def __init__(
        self, recurrence: Recurrence, columns: Columns, start: int, stop: int, workspace: Workspace
    ) -> None:
        super().__init__(recurrence, columns, start, stop, _PRODUCT_SPAN, 1, workspace)

    def combination(self, j: int) -> Combination:
        return Combination(self._values, self._exponents.item(), self._squares[:, 0])

    def _rescale(self, exponent: int) -> None:
        factor = math.ldexp(1, max(int(self._exponents[0]) - exponent, -1100))
        self._values *= factor
        self._squares *= factor**2
        self._exponents[0] = exponent

    def update(self, j: int, column: Floats) -> None:
        recurrence, values = self._recurrence, self._values
        mantissa, exponent = recurrence.gamma.mantissa.item(j), recurrence.gamma.exponent.item(j)
        unit, largest = self._exponents.item(), max([0.0, *self._squares.flat])
        if exponent < -_NEGLIGIBLE and exponent < unit - _NEGLIGIBLE:
            return  # this would change nothing, and numbers near underflow are slow
        whole = recurrence.includes_constant(j + 1)
        if whole and not recurrence.includes_constant(j):
            self._rescale(0)
            values += 1
            self._squares += 1
            largest = self._squares.max(initial=0.0)
        if whole:
            shift = max(exponent, 0) + math.frexp(largest)[1] // 2
            self._exponents += shift
            constant, slope = math.ldexp(1, -shift), math.ldexp(mantissa, exponent - shift)
        else:
            size = max(math.log2(largest) / 2 + unit, exponent) if largest else exponent
            if size > unit + _RESCALE_AT:
                self._rescale(int(size))
            constant = math.ldexp(mantissa, exponent - self._exponents.item())
            slope = math.ldexp(mantissa, exponent)

        def update_span(t: int) -> None:
            span = self.spans[t]
            p, w = values[span.start : span.stop], column[span.start : span.stop]
            term = np.multiply(w if whole else p, slope, out=self._workspace.scratch(len(p)))
            term += constant
            if whole:
                p *= term
            else:
                term *= w
                p += term
            self._squares[t, 0] = p.dot(p) if whole else max(self._squares.item(t), p.dot(p))

        if len(self.spans) == 1:
            update_span(0)
        else:
            self._workspace.each(update_span, range(len(self.spans)), 8 * len(values))


class OrderRows(Rows):
    """A row for each order, for POD and SPOD weights. Each span's rows lie together in memory."""

    def __init__(
        self,
        recurrence: Recurrence,
        columns: Columns,
        start: int,
        stop: int,
        limit: int,
        workspace: Workspace,
    ) -> None:
        super().__init__(recurrence, columns, start, stop, _ORDER_SPAN, limit + 1, workspace)
        self._limit = limit
        self._rows = [
            self._values[(limit + 1) * span.start : (limit + 1) * span.stop].reshape(limit + 1, -1)
            for span in self.spans
        ]
        for t, rows in enumerate(self._rows):
            rows[0], self._squares[t, 0] = 1, rows.shape[1]
        self._exponents[0] = 0
        self._vector = np.zeros(stop)
        self._band = 8 if stop - start > 256 else 64

    def combination(self, j: int) -> Combination:
        return self.combine(self._recurrence.coefficients(j, self._recurrence.rows(j, self._limit)), 1)

    def combine(self, multiples: Wide, first: int) -> Combination:
        """Σ multiples_ℓ·row_ℓ from the first ℓ on. The next call overwrites it."""
        top, mantissa, exponent = len(multiples), multiples.mantissa[first:], multiples.exponent[first:]
        size = (self._log_sizes()[first:top] + exponent).max(initial=-math.inf, where=mantissa != 0)
        unit = int(size) if size > ZERO_EXPONENT // 2 else ZERO_EXPONENT
        coefficients = scaled(mantissa * (unit > ZERO_EXPONENT), exponent + self._exponents[first:top] - unit)

        def combine(t: int) -> None:
            span = self.spans[t]
            np.matmul(coefficients, self._rows[t][first:top], out=self._vector[span.start : span.stop])

        self._workspace.each(combine, range(len(self.spans)), top * len(self._vector))
        return Combination(self._vector, unit, self._squares[:, first:top] @ coefficients**2)

    def _rescale(self, j: int, top: int) -> None:
        """Give new rows an exponent, and move that of any row that is about to outgrow it."""
        sizes = self._log_sizes()[:top]
        coming = sizes.copy()
        for nu, log_gamma in enumerate(self._recurrence.log_gamma[j], 1):
            np.maximum(coming[nu:], sizes[:-nu] + log_gamma, out=coming[nu:])
        for row in np.flatnonzero(coming > self._exponents[:top] + _RESCALE_AT):
            if math.isfinite(sizes[row]):
                factor = math.ldexp(1, int(self._exponents[row]) - int(coming[row]))
                self._squares[:, row] *= factor**2
                for rows in self._rows:
                    rows[row] *= factor
            self._exponents[row] = int(coming[row])

    def _bands(self, j: int, top: int) -> list[tuple[int, int, int, Floats]]:
        """The banded update in pieces (first source, first row, end, matrix), the highest rows first."""
        nu_max, exponents = self._recurrence.nu_max, self._exponents
        gamma = self._recurrence.gamma[j, ::-1]
        sources = np.concatenate([np.full(nu_max, ZERO_EXPONENT), exponents[:top]])
        window = np.add.outer(np.arange(top), np.arange(nu_max))
        diagonals = in_units(gamma, exponents[:top, None] - sources[window])
        bands = []
        for end in range(top, 1, -self._band):
            first = max(1, end - self._band)
            matrix = np.zeros((end - first, end - first + nu_max - 1))
            matrix[window[: end - first, :1], window[: end - first]] = diagonals[first:end]
            bands.append((max(0, first - nu_max), first, end, matrix[:, max(0, nu_max - first) :]))
        return bands

    def update(self, j: int, column: Floats) -> None:
        top = self._recurrence.rows(j + 1, self._limit) + 1
        self._rescale(j, top)
        bands, squares = self._bands(j, top), np.zeros_like(self._squares)

        def update_span(t: int) -> None:
            rows, w = self._rows[t], column[self.spans[t].start : self.spans[t].stop]
            for source, first, end, matrix in bands:
                target, term = rows[first:end], self._workspace.scratch(end - first, len(w))
                if self._recurrence.nu_max == 1:
                    np.multiply(rows[source : end - 1], w, out=term)
                    term *= matrix.diagonal()[:, None]
                else:
                    np.matmul(matrix, rows[source : end - 1], out=term)
                    term *= w
                target += term
                np.vecdot(target, target, out=squares[t, first:end])

        self._workspace.each(update_span, range(len(self.spans)), 4 * top * len(self._vector))
        np.maximum(self._squares, squares, out=self._squares)
