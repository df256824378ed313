"""How a step's scores are held as doubles: from the whole vector, or from a table of its head and a tail."""

import functools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from qmcgen.arrays import Floats
from qmcgen.cbc.exact.scalars import power_of_two, shrink, to_float
from qmcgen.cbc.merit.rounding import TAIL_ROUNDINGS
from qmcgen.cbc.merit.step import Step

_ZERO = Decimal(0)


@dataclass(frozen=True)
class HeadTable:
    """The head's variable score for every candidate, less a base, in units of 2^exponent."""

    key: Hashable
    exponent: int
    values: list[Floats]
    bases: list[Decimal]
    fixed: list[Decimal]
    errors: list[Decimal]

    @functools.cached_property
    def scaled_errors(self) -> Floats:
        return np.array([to_float(error / power_of_two(self.exponent)) for error in self.errors])

    @functools.cached_property
    def offsets(self) -> list[Decimal]:
        return [base + fixed for base, fixed in zip(self.bases, self.fixed, strict=True)]


@dataclass(slots=True)
class Frame:
    """How to read a step's values. At each size, the whole score is offset + unit·value."""

    exponent: int
    unit: Decimal
    bases: list[Decimal]
    """The variable part of the score is base + unit·value."""
    offsets: Sequence[Decimal]
    offset_errors: Sequence[Decimal]
    errors: Floats
    """Of the values from an FFT, apart from the rounding of a value itself."""
    magnitude: Floats
    """The 2-norm of the terms that vary."""
    doubles: Step | None
    """What is scored in doubles: the whole vector, or the tail if there is a table."""
    ratio: float
    """Its unit over the frame's."""
    table: HeadTable | None = None

    @staticmethod
    def plain(step: Step, column: Floats, most_uses: Floats) -> "Frame":
        offsets, offset_errors = zip(*step.fixed_scores(column), strict=True)
        bases, errors, vector = [_ZERO] * len(offsets), step.screening_errors(most_uses), step.vector
        return Frame(
            vector.exponent, step.unit, bases, offsets, offset_errors, errors, vector.magnitude, step, 1.0
        )

    @staticmethod
    def split(step: Step, table: HeadTable, tail: Step | None, column: Floats, most_uses: Floats) -> "Frame":
        unit, ratio = power_of_two(table.exponent), 0.0
        errors, offsets, offset_errors = table.scaled_errors, list(table.offsets), list(table.errors)
        if tail:
            ratio = shrink(min(tail.vector.exponent - table.exponent, 900))
            errors = errors + ratio * tail.screening_errors(most_uses + TAIL_ROUNDINGS)
            for level, (fixed, error) in enumerate(tail.fixed_scores(column)):
                offsets[level] += fixed
                offset_errors[level] += error
        magnitude = step.vector.magnitude * shrink(min(step.vector.exponent - table.exponent, 900))
        return Frame(
            table.exponent, unit, table.bases, offsets, offset_errors, errors, magnitude, tail, ratio, table
        )
