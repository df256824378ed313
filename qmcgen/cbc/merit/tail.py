"""What the coordinates from some j0 on add to the vector, kept apart from the earlier ones.

Where weights decay this *tail* is small, and so are its rounding errors. An exact *head*, of the first j0
coordinates, plus the tail in doubles then scores as well as exact arithmetic on all of them.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from qmcgen.arrays import Floats
from qmcgen.cbc.exact.scalars import ZERO_EXPONENT, shrink
from qmcgen.cbc.merit.columns import Span
from qmcgen.cbc.merit.history import History
from qmcgen.cbc.merit.recurrence import Recurrence
from qmcgen.cbc.merit.rows import Combination, OrderRows
from qmcgen.cbc.merit.step import SMALLEST_NORM, Step, Summation, Vector
from qmcgen.cbc.workspace import Workspace

_RESCALE_AT = 100
_SPAN = 2**16


def tail_bytes(recurrence: Recurrence, summation: Summation) -> int:
    columns = summation.columns
    rows = 1 if recurrence.is_product else recurrence.double_rows(columns.sizes[-1]) + 3
    return 8 * columns.length * (rows + 1 + 3 * (columns.interlacing > 1))


def new_tail(recurrence: Recurrence, summation: Summation, history: History, workspace: Workspace) -> "Tail":
    return (_ProductTail if recurrence.is_product else _OrderTail)(recurrence, summation, history, workspace)


class Tail(ABC):
    """It has its own rows, and takes in the run's components only when asked for a step."""

    def __init__(
        self, recurrence: Recurrence, summation: Summation, history: History, workspace: Workspace
    ) -> None:
        self._recurrence, self._summation, self._history = recurrence, summation, history
        self._columns, self._workspace = summation.columns, workspace
        self.j = 0
        """The coordinates taken in."""
        self._start, self._values, self._exponent = 0, np.zeros(self._columns.length), 0
        # Norms have a row for the fixed points and one for the others, and a column for each size.
        self._norms = np.zeros((2, len(self._columns.sizes)))
        self._log_dropped = -math.inf

    def restart(self, j0: int) -> None:
        """Begin at j0, which is not before `j`."""
        self._start, self._log_dropped = j0, -math.inf
        self._values[:], self._norms[:] = 0, 0

    def step(self, t: int) -> Step:
        columns = self._columns
        j, k = divmod(t, columns.interlacing)
        while self.j < j:
            self._add(self.j)
            self.j += 1
        values, exponent, norms, log_dropped = self._current(j)
        norms = norms + SMALLEST_NORM
        if k:
            values = values * (
                1 + columns.coupling * columns.interlaced(j, self._history.within_coordinate(t))
            )
            norms *= 1 + columns.coupling * columns.origin(k)
        fixed, variable = Vector(values, exponent, norms[0]), Vector(values, exponent, norms[1])
        return Step(self._summation, variable, fixed, t, log_dropped + k, near_zero_factors=True)

    def _column(self, j: int) -> Floats:
        width = self._columns.interlacing
        return self._columns.interlaced(j, self._history.components[j * width : (j + 1) * width])

    def _current(self, j: int) -> tuple[Floats, int, Floats, float]:
        return self._values, self._exponent, self._norms, self._log_dropped

    def _rescale(self, exponent: int) -> float:
        factor = shrink(self._exponent - exponent)
        self._values *= factor
        self._norms *= factor
        self._exponent = exponent
        return factor

    def _square_weights(self, spans: list[Span]) -> Floats:
        """Takes a sum of squares for each span to the squares of the norms."""
        is_fixed = np.array([span.start < self._columns.fixed for span in spans])
        weights: Floats = self._columns.weights(spans) ** 2 * np.array([is_fixed, ~is_fixed])[:, None, :]
        return weights

    @abstractmethod
    def _add(self, j: int) -> None: ...


class _ProductTail(Tail):
    """Coordinate j adds γ_j·W_j·q, where q is the product of the earlier 1 + γ·W, in the tail's units."""

    def __init__(
        self, recurrence: Recurrence, summation: Summation, history: History, workspace: Workspace
    ) -> None:
        super().__init__(recurrence, summation, history, workspace)
        self._product, self._origin = np.ones(self._columns.length), 2.0**recurrence.log_origin
        self._spans = self._columns.spans(0, self._columns.length, _SPAN)
        self._pieces = [slice(first, first + _SPAN) for first in range(0, self._columns.length, _SPAN)]
        self._weights = self._square_weights(self._spans)
        self._measure()

    def _measure(self) -> None:
        parts = (self._product[span.start : span.stop] for span in self._spans)
        self._product_norms = np.sqrt(self._weights @ [part @ part for part in parts]) + SMALLEST_NORM
        self._growth = 1.0

    def _add(self, j: int) -> None:
        gamma, product = self._recurrence.gamma, self._product
        mantissa, exponent = gamma.mantissa.item(j), gamma.exponent.item(j)
        log_added = exponent + math.frexp(product.item(0) * self._origin)[1]
        if exponent < -400 or (
            exponent < -_RESCALE_AT and 2.0 ** (log_added + _RESCALE_AT) < self._norms[1, -1]
        ):
            # This weight is far below the rounding of the product and of the tail.
            if j >= self._start:
                self._log_dropped = float(np.logaddexp2(self._log_dropped, log_added + self._exponent + 1))
            return
        shift = log_added if log_added > _RESCALE_AT else 0
        slope, column = math.ldexp(mantissa, exponent - shift), self._column(j)
        factor = self._rescale(self._exponent + shift) if shift else 1.0
        for points in self._pieces:
            q = product[points]
            term = np.multiply(q, column[points], out=self._workspace.scratch(len(q)))
            term *= slope
            if shift:
                q *= factor
            q += term
            if j >= self._start:
                values = self._values[points]
                values += term
        if j >= self._start:
            self._norms += self._product_norms * (slope * self._origin * self._growth)
        self._growth *= 1 + slope * self._origin
        if shift or self._growth > 1.25:
            self._measure()


class _OrderTail(Tail):
    """The head has the coefficients c of coordinate j0, so coordinate j adds W_j·Σ γ_j(ν)·c_{ℓ+ν}·row_ℓ."""

    def __init__(
        self, recurrence: Recurrence, summation: Summation, history: History, workspace: Workspace
    ) -> None:
        super().__init__(recurrence, summation, history, workspace)
        columns, self._limit = self._columns, recurrence.double_rows(self._columns.sizes[-1])
        self._rows = OrderRows(recurrence, columns, 0, columns.length, self._limit, workspace)
        self._weights = self._square_weights(self._rows.spans)
        assert recurrence.dropped
        self._log_shifted = recurrence.dropped.log_shifted(self._limit)

    def restart(self, j0: int) -> None:
        super().restart(j0)
        recurrence, self._exponent = self._recurrence, ZERO_EXPONENT
        nu = np.arange(recurrence.nu_max)
        coefficients = recurrence.coefficients(j0, self._limit + recurrence.nu_max)
        self._head = coefficients[: self._limit + 1]
        self._above = coefficients[np.add.outer(np.arange(self._limit + 1), nu + 1)]
        terms = self._log_shifted[np.add.outer(nu, nu + 1)] + recurrence.log_ratios[j0]
        self._log_dropped_by_nu = np.logaddexp2.reduce(terms, axis=1) + recurrence.log_origin

    def _add(self, j: int) -> None:
        recurrence, column = self._recurrence, self._column(j)
        if j >= self._start:
            top = recurrence.rows(j, self._limit) + 1
            added = self._rows.combine((self._above[:top] * recurrence.gamma[j]).sum(), 0)
            if added.exponent > self._exponent + _RESCALE_AT:
                self._rescale(added.exponent)
            factor = shrink(added.exponent - self._exponent)
            self._norms += self._norms_of(added) * (factor * 2.0**recurrence.log_origin)
            term = np.multiply(added.values, column, out=added.values)
            term *= factor
            self._values += term
            if j * recurrence.nu_max > self._limit:
                terms = self._log_dropped_by_nu + recurrence.log_gamma[j]
                self._log_dropped = float(np.logaddexp2.reduce(terms, initial=self._log_dropped))
        self._rows.update(j, column)

    def _norms_of(self, combination: Combination) -> Floats:
        norms: Floats = np.sqrt(self._weights @ combination.squares)
        return norms

    def _current(self, j: int) -> tuple[Floats, int, Floats, float]:
        """SPOD coefficients change with j, and the change is a part of the tail."""
        recurrence = self._recurrence
        if recurrence.nu_max == 1:
            return super()._current(j)
        top = recurrence.rows(j, self._limit) + 1
        change = self._rows.combine(recurrence.coefficients(j, top - 1) - self._head[:top], 1)
        unit = max(change.exponent, self._exponent)
        ours, theirs = shrink(self._exponent - unit), shrink(change.exponent - unit)
        log_dropped = self._log_dropped
        if j * recurrence.nu_max > self._limit:
            then, now = recurrence.log_ratios[self._start], recurrence.log_ratios[j]
            terms = (np.maximum(then, now) + 2 + self._log_shifted[: len(now)])[then != now]
            log_dropped = float(np.logaddexp2.reduce(terms, initial=log_dropped))
        values = ours * self._values + theirs * change.values
        return values, unit, ours * self._norms + theirs * self._norms_of(change), log_dropped
