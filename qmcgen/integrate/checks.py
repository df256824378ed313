"""Validation of parameters, and of the values that an integrand returns."""

import math

import numpy as np

from qmcgen.arrays import Floats
from qmcgen.errors import InputError
from qmcgen.points.checks import finite


def number(
    value: object, name: str, *, least: float = -math.inf, above: float = -math.inf, below: float = math.inf
) -> float:
    x = finite(value, name)
    if x < least:
        raise InputError(f"{name} is {x:g}; use {least:g} or more")
    if not above < x < below:
        wanted = f"above {above:g}" if below == math.inf else f"strictly between {above:g} and {below:g}"
        raise InputError(f"{name} is {x:g}; use a number {wanted}")
    return x


def checked_values(returned: object, y: Floats) -> Floats:
    """One finite real number for each row of y, or an error that says what came instead."""
    try:
        values = np.asarray(returned)
    except (ValueError, TypeError):
        values = np.asarray(None)
    if values.dtype.kind not in "biuf":
        what = type(returned).__name__ if values.dtype == object else f"{values.dtype.name} values"
        raise InputError(f"the function returned {what}; return an array of real numbers, of shape (n,)")
    if values.shape != (len(y),):
        raise InputError(
            f"the function returned shape {values.shape} for points of shape {y.shape}; "
            f"return one value for each row, shape ({len(y)},)"
        )
    doubles = values.astype(np.float64, copy=False)
    if not np.isfinite(doubles).all():
        row = int(np.argmin(np.isfinite(doubles)))
        point = ", ".join(f"{x:.6g}" for x in y[row, :4]) + (", …" if y.shape[1] > 4 else "")
        raise InputError(
            f"the function returned {'NaN' if np.isnan(doubles[row]) else doubles[row]} at ({point}); "
            "it must be finite at every point, so check it and its parameters"
        )
    return doubles
