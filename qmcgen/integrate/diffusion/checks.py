"""Checks of the arguments that the diffusion problem and its fields share."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from qmcgen.arrays import Floats
from qmcgen.counts import parse_count
from qmcgen.errors import InputError
from qmcgen.points.checks import finite

Cells = tuple[int, ...]
"""The number of cells along each axis of the unit cube."""


def check_cells(cells: int | Sequence[int], dim: int | None = None) -> Cells:
    """A count for each axis. One count stands for all `dim` axes."""
    if dim is not None and dim not in (1, 2, 3):
        raise InputError(f"dim is {dim!r}; use 1, 2 or 3")
    counts = np.ravel(np.asarray(cells, dtype=object)).tolist() * (1 if np.ndim(cells) else int(dim or 1))
    if len(counts) not in ((dim,) if dim else (1, 2, 3)):
        raise InputError(f"cells has {len(counts)} entries; give one for each of {dim or '1, 2 or 3'} axes")
    return tuple(parse_count(count, "cells", 2) for count in counts)


def check_number(value: float, name: str, low: float, high: float) -> float:
    number = finite(value, name)
    if not low <= number <= high:
        raise InputError(f"{name} is {number:g}; use a number from {low:g} to {high:g}")
    return number


def check_array(values: ArrayLike, name: str, *shape: int) -> Floats:
    """`values` as an array of shape (count, *shape)."""
    wanted = f"give numbers in an array of shape (count, {', '.join(map(str, shape))})"
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} is no array of numbers; {wanted}") from None
    if array.shape[1:] != shape:
        raise InputError(f"{name} has shape {array.shape}; {wanted}")
    return array


def format_cells(cells: Cells) -> str:
    return "x".join(map(str, cells))
