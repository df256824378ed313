"""The vector p of one step, in doubles, and the scores Σ p·ω that it gives, with their rounding errors.

A score has a *fixed* part, from the points at which all candidates agree, and a *variable* part.
"""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from qmcgen.arrays import Floats
from qmcgen.cbc.exact.scalars import ZERO_EXPONENT, power_of_two
from qmcgen.cbc.merit import rounding
from qmcgen.cbc.merit.columns import Columns
from qmcgen.cbc.merit.sums import Sums
from qmcgen.cbc.workspace import Workspace

SMALLEST_NORM = 2.0**-450
"""A norm below this may have lost its squares to underflow."""


@dataclass(slots=True)
class Vector:
    """p on a range of points, in units of 2^exponent."""

    values: Floats
    """Indexed like all the points."""
    exponent: int
    magnitude: Floats
    """For each size, the 2-norm of the terms that went into the values."""


@dataclass(slots=True)
class Score:
    variable: Decimal
    fixed: Decimal
    error: Decimal
    """A bound on the error in `variable`."""
    total_error: Decimal

    @property
    def total(self) -> Decimal:
        return self.variable + self.fixed

    def __add__(self, other: "Score") -> "Score":
        return Score(
            self.variable + other.variable,
            self.fixed + other.fixed,
            self.error + other.error,
            self.total_error + other.total_error,
        )


class Summation:
    """What all the steps of a run share."""

    def __init__(self, columns: Columns, workspace: Workspace) -> None:
        self.columns = columns
        self.fixed = Sums(columns, 0, columns.fixed, workspace)
        self.variable = Sums(columns, columns.fixed, columns.length, workspace)
        self.sizes = np.array(columns.sizes, float)
        self.coherent = rounding.coherent(self.sizes)
        self.has_plain_sums = self.variable.is_one_span and len(columns.sizes) == 1


class Step:
    """Arrays have an entry for each size, and are in the vector's `unit`.

    `roundings` counts those at a point, and `log_dropped` bounds what the vector leaves out at any point.
    """

    def __init__(
        self,
        summation: Summation,
        vector: Vector,
        fixed: Vector,
        roundings: int,
        log_dropped: float,
        *,
        near_zero_factors: bool,
    ) -> None:
        self._summation, self.vector, self._fixed = summation, vector, fixed
        self.is_zero = vector.exponent < ZERO_EXPONENT // 2 and log_dropped == -math.inf
        if log_dropped > vector.exponent + 400:
            # All that is kept is as nothing beside what is dropped, so the scores are all noise.
            vector = self.vector = Vector(0 * vector.values, math.ceil(log_dropped), vector.magnitude * 0 + 1)
        self._fixed_scores: tuple[bytes, list[tuple[Decimal, Decimal]]] | None = None
        self.unit = power_of_two(vector.exponent)
        self._independent = rounding.independent(roundings)
        self._large_mean = near_zero_factors
        self.coherent = summation.coherent * vector.magnitude
        """The error if every point were rounded once, all in the same direction."""
        growth = rounding.NEAR_ZERO_FACTORS if near_zero_factors else 1
        self.noise = growth * self._independent * vector.magnitude
        """A bound on the rounding error in the variable part of a score."""
        if summation.columns.has_few_values:
            self.noise += rounding.shared(vector.values[summation.columns.fixed :]) * self.coherent
        if log_dropped > -math.inf:
            self.noise += summation.sizes * 2.0 ** (log_dropped + 1 - vector.exponent)

    def screening_errors(self, most_uses: Floats) -> Floats:
        """A bound on the error of any candidate's variable part, from an FFT or a long plain sum."""
        if len(most_uses) == 1:  # NumPy is slow at this length, and a long run has many steps
            return np.array([self._screening_error(most_uses)])
        return self.noise + (rounding.FFT_ROUNDINGS + most_uses) * self.coherent

    def _screening_error(self, most_uses: Floats) -> float:
        return self.noise.item() + (rounding.FFT_ROUNDINGS + most_uses.item()) * self.coherent.item()

    def variable_scores(self, column: Floats, uses: Floats) -> tuple[Floats, Floats]:
        """The variable part of a column's score, and its error, for a component used so often before."""
        sums = self._summation.variable(self.vector.values, column)
        return sums, self.noise + uses * self.coherent + rounding.SUM_ROUNDOFF * abs(sums)

    def fixed_scores(self, column: Floats) -> list[tuple[Decimal, Decimal]]:
        """The fixed part of a column's score, and its error, which are not in units."""
        fixed, key = self._fixed, column[: self._summation.columns.fixed].tobytes()
        if self._fixed_scores and self._fixed_scores[0] == key:
            return self._fixed_scores[1]
        unit, sums = power_of_two(fixed.exponent), self._summation.fixed.listed(fixed.values, column)
        pairs = zip(sums, fixed.magnitude.tolist(), strict=True)
        scores = [(unit * Decimal(total), unit * Decimal(self._independent * size)) for total, size in pairs]
        self._fixed_scores = key, scores
        return scores

    def scores(self, column: Floats, uses: Floats) -> list[Score]:
        sums, errors = self.variable_scores(column, uses)
        parts = zip(sums.tolist(), errors.tolist(), self.fixed_scores(column), strict=True)
        return [self._score(level, *part) for level, part in enumerate(parts)]

    def plain_score(self, column: Floats, most_uses: Floats) -> Score:
        """Quicker, where the summation has plain sums, and with a larger error."""
        total = self._summation.variable.plain(self.vector.values, column)
        error = self._screening_error(most_uses) + self._summation.coherent.item() * abs(total)
        return self._score(0, total, error, self.fixed_scores(column)[0])

    def _score(
        self, level: int, variable: float, variable_error: float, fixed: tuple[Decimal, Decimal]
    ) -> Score:
        error = self.unit * Decimal(variable_error)
        total_error = error + fixed[1]
        if self._large_mean:
            # A vector with a large mean turns a common offset in the kernel's values into a common error.
            total_error += self.unit * Decimal(self.coherent.item(level))
        return Score(self.unit * Decimal(variable), fixed[0], error, total_error)
