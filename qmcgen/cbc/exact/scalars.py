"""Scalars beyond the range and the precision of doubles."""

import decimal
import functools
import math
from decimal import Decimal

import numpy as np

from qmcgen.arrays import Floats, Ints
from qmcgen.formulas.wide import Wide

ROUNDOFF = 2.0**-53

CONTEXT = decimal.Context(prec=120, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
"""Sums over the points cancel by up to 2^-256, and must keep 16 digits after that."""

SHORT = decimal.Context(prec=10, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
"""For errors, as they are written, and for bounds."""

ZERO_EXPONENT = -(2**55)
"""The binary exponent that stands for 0: far below any other, and safe to add to itself."""


@functools.lru_cache(maxsize=4096)
def power_of_two(exponent: int) -> Decimal:
    return Decimal(0) if exponent < ZERO_EXPONENT // 2 else CONTEXT.power(2, exponent)


@functools.lru_cache(maxsize=256)
def inverse_power(n: int, exponent: int) -> Decimal:
    return CONTEXT.power(n, -exponent)


def from_log2(logarithm: float) -> Decimal:
    if logarithm == -math.inf:
        return Decimal(0)
    whole = math.floor(logarithm)
    return Decimal(2.0 ** (logarithm - whole)) * power_of_two(whole)


def log2_decimal(value: Decimal) -> float:
    if not value:
        return -math.inf
    return math.log2(value.scaleb(-value.adjusted())) + value.adjusted() * math.log2(10)


def to_float(value: Decimal) -> float:
    """The nearest double, held within ±1e300 so that sums stay finite."""
    nearest = float(value)
    return nearest if -1e300 < nearest < 1e300 else math.copysign(1e300, nearest)


def scaled(mantissa: Floats, exponent: Ints) -> Floats:
    """mantissa·2^exponent, where the exponent may be that of 0."""
    return np.ldexp(mantissa, np.minimum(np.maximum(exponent, -1100), 900).astype(np.int32))


def in_units(values: Wide, exponent: Ints | int) -> Floats:
    """values/2^exponent."""
    return scaled(values.mantissa, values.exponent - exponent)


def to_decimal(values: Wide, index: int) -> Decimal:
    return Decimal(values.mantissa.item(index)) * power_of_two(values.exponent.item(index))


def log_sizes(values: Wide) -> Floats:
    return log2(abs(values.mantissa)) + values.exponent


def shrink(exponent: int) -> float:
    """2^exponent, which may underflow."""
    return math.ldexp(1, max(exponent, -1100))


def log2(values: Floats) -> Floats:
    return np.log2(values, out=np.full(values.shape, -np.inf), where=values > 0)
