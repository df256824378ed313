"""A head's scores for all candidates, by FFT, far more precisely than one FFT in doubles gives them.

Both factors are cut into short digits. The products of the leading digits are exact integers, so they
cancel without loss. All that is left is one more product, in doubles.
"""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal

import numpy as np

from qmcgen.arrays import Complexes, Floats
from qmcgen.cbc.exact import limbs
from qmcgen.cbc.exact.head import Head
from qmcgen.cbc.exact.scalars import power_of_two, shrink
from qmcgen.cbc.merit.columns import CyclicColumns, Span
from qmcgen.cbc.search.fourier import Correlator
from qmcgen.cbc.workspace import Workspace
from qmcgen.errors import QmcgenError

_DIGIT = limbs.BITS // 2
"""FFT products of digits this short are within 1/4 of the true integers."""
_LOG_FFT_ERROR = -50
"""Of a product in doubles, at each point, for factors of at most ½ and 1: 16 coherent roundings."""

Piece = tuple[int, bool]
"""The place of a digit, and whether all later digits are included."""


def _piece(number: Floats, piece: Piece, out: Floats) -> None:
    """From limbs, in units of the digit's own place."""
    (index, low_half), with_rest = divmod(piece[0], 2), piece[1]
    out[:] = number[index] if index < len(number) else 0
    if low_half:
        out -= np.rint(out * 2.0**-_DIGIT) * 2.0**_DIGIT
    if with_rest and len(lower := number[index + 1 : index + 4]):
        out += limbs.BASE ** -np.arange(1.0, len(lower) + 1) @ lower
    if not low_half:
        out *= 2.0**-_DIGIT
        if not with_rest:
            np.rint(out, out=out)


def _log_error(digits: int) -> float:
    return _LOG_FFT_ERROR - _DIGIT * digits + math.log2(digits + 1)


class ExactProduct:
    """It keeps the kernel's spectra from one use to the next, if there is room."""

    def __init__(self, columns: CyclicColumns, correlator: Correlator, workspace: Workspace) -> None:
        self._columns, self._correlator, self._workspace = columns, correlator, workspace
        self._kernel_spectra: dict[Piece, Complexes] = {}
        self._kernel_key: object = None

    def scores(
        self, head: Head, j: int, log_goal: float, bases: Sequence[Decimal], exponent: int, sums: Floats
    ) -> tuple[list[Floats], list[Decimal]]:
        """At each size, (variable part − base)/2^exponent at every position, and a bound on their error.

        `log_goal` is the error wanted for each point, and `sums` is working space. The head is prepared.
        """
        columns, digits = self._columns, 1
        while head.exponent + _log_error(digits) > max(log_goal, head.log_error) - 1:
            digits += 1
        if self._kernel_key != (key := (columns.kernel(j), head.count)):
            self._kernel_key, self._kernel_spectra = key, {}
        vector_spectra: dict[Piece, Complexes] = {}
        total = np.empty(self._correlator.spectrum_length, np.complex128)
        values, unpaid = [np.zeros(size) for size in columns.block_sizes], list(bases)
        for depth in range(digits + 1):
            is_last, total[:] = depth == digits, 0
            for a in range(depth + 1):
                # The vector comes first, so that its rows have the first claim on memory.
                vector = self._spectrum(
                    head.vector, head.spans, (a, is_last and a == depth), vector_spectra, sums
                )
                kernel = self._spectrum(
                    lambda span: head.column(1, span),
                    head.spans,
                    (depth - a, is_last),
                    self._kernel_spectra,
                    sums,
                )
                self._correlator.add_product(vector, kernel, total)
                del kernel, vector
            sums[:] = 0
            self._correlator.invert(total, sums)
            place = head.exponent - _DIGIT * (depth + 2)
            for level, level_values in enumerate(values):
                owed = unpaid[level] / power_of_two(place)
                paid = owed if is_last else owed.to_integral_value()
                unpaid[level] -= paid * power_of_two(place)
                _add(level_values, columns.block(sums, level), float(paid), shrink(place - exponent), is_last)
        if self._workspace.spare < 2 * total.nbytes:
            self._kernel_spectra = {}
        error = power_of_two(head.exponent + math.ceil(_log_error(digits)))
        return values, [head.error(level) + error * n for level, n in enumerate(columns.sizes)]

    def _spectrum(
        self,
        source: Callable[[Span], Floats],
        spans: Sequence[Span],
        piece: Piece,
        kept: dict[Piece, Complexes],
        sums: Floats,
    ) -> Complexes:
        if piece in kept:
            return kept[piece]
        for span in spans:
            _piece(source(span), piece, sums[span.start : span.stop])
        of_kernel, size = kept is self._kernel_spectra, 16 * self._correlator.spectrum_length
        keeps = size <= self._workspace.spare and (of_kernel or not piece[1])
        # One spectrum that is not kept fits in the correlator's own array, which is idle now.
        out = None if keeps or of_kernel else self._correlator.work
        spectrum = self._correlator.spectrum(sums, of_kernel=of_kernel, out=out)
        if keeps and self._workspace.keep(spectrum):
            kept[piece] = spectrum
        return spectrum


def _add(values: Floats, sums: Floats, paid: float, unit: float, is_last: bool) -> None:
    for first in range(0, len(values), 2**16):
        part = sums[first : first + 2**16]
        whole = part.copy() if is_last else np.rint(part)
        if np.abs(whole - part).max() > 0.25:
            raise QmcgenError("an exact FFT product lost its exactness; use fewer points")
        values[first : first + 2**16] += (whole - paid) * unit
