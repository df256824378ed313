"""Scores for every candidate at once: a cyclic correlation on each block of points, by FFT.

This is the fast CBC of Nuyens and Cools (2006), with their block for each divisor of a composite n.
"""

import math
from collections.abc import Callable

import numpy as np

from qmcgen.arrays import Complexes, Floats
from qmcgen.cbc.workspace import Workspace
from qmcgen.rules.cycles import Block, Cycles
from qmcgen.rules.integers import divisors, factorize

_ONE_PASS = 2**11
_SLAB = 2**14
_PASSES = 30
_SLOW_FACTORS = 160
"""A length whose prime factors add up to more than this is slower than padding to twice the length."""


def transform_length(length: int) -> int:
    """The length itself, or a 5-smooth one that holds the correlation without wrapping."""
    if length <= _ONE_PASS or sum(p * k for p, k in factorize(length).items()) <= _SLOW_FACTORS:
        return length
    odd_parts = (a * b for a in (1, 3, 9, 27) for b in (1, 5, 25))
    return min(odd << ((2 * length - 2) // odd).bit_length() for odd in odd_parts)


class _Transform:
    """One block's FFT. The last axis is done as two passes of short FFTs, which stay in the cache."""

    def __init__(self, block: Block, offset: int, workspace: Workspace) -> None:
        self.block, self._workspace = block, workspace
        *self._lead, length = block.shape
        total = transform_length(length)
        across = next(d for d in divisors(total) if d * d >= total) if total > _ONE_PASS else 1
        self._shape = (*self._lead, total // across, across)
        self._half_shape = (*self._lead, total // across // 2 + 1, across)
        self.range = slice(offset, offset + math.prod(self._half_shape))
        self._is_plain = across == 1 and not self._lead
        """Whether the first pass is the whole transform."""
        self._padded = np.empty((*self._lead, total)) if total > length else None
        down, half = self._shape[-2], self._half_shape[-2]
        width = max(16, 2 * _SLAB // (down * math.prod(self._lead)))
        height = max(1, _SLAB // (across * math.prod(self._lead)))
        self.column_slabs = [slice(first, first + width) for first in range(0, across, width)]
        self.row_slabs = [slice(first, min(first + height, half)) for first in range(0, half, height)]
        # The twiddle factors of a slab are those of the first slab, times one row.
        rows = np.concatenate([np.arange(min(height, half)), np.arange(0, half, height)])
        roots = np.exp(np.outer(rows, np.arange(across)) * (-2j * np.pi / total))
        self._first_twiddles, self._slab_twiddles = np.split(roots, [min(height, half)])

    def _own(self, values: Floats) -> Floats:
        return values[self.block.start : self.block.stop].reshape(self.block.shape)

    def _signal(self, values: Floats) -> Floats:
        return (self._own(values) if self._padded is None else self._padded).reshape(self._shape)

    def _half(self, spectrum: Complexes) -> Complexes:
        return spectrum[self.range].reshape(self._half_shape)

    def pad(self, values: Floats, periodic: bool) -> None:
        if self._padded is not None:
            length = self.block.shape[-1]
            self._padded[..., :length] = self._own(values)
            self._padded[..., length:] = 0
            if periodic:
                self._padded[..., length : 2 * length - 1] = self._own(values)[..., :-1]

    def unpad(self, out: Floats) -> None:
        if self._padded is not None:
            self._own(out)[...] = self._padded[..., : self.block.shape[-1]]

    def forward_columns(self, slab: slice, values: Floats, spectrum: Complexes) -> None:
        np.fft.rfft(self._signal(values)[..., slab], axis=-2, out=self._half(spectrum)[..., slab])

    def inverse_columns(self, slab: slice, spectrum: Complexes, out: Floats) -> None:
        np.fft.irfft(self._half(spectrum)[..., slab], self._shape[-2], -2, out=self._signal(out)[..., slab])

    def rows(
        self, slab: slice, spectrum: Complexes, forward: bool, times: Complexes | None, back: bool
    ) -> None:
        """The second pass: forward, then conjugate and multiply, then back, each if asked for."""
        rows = self._half(spectrum)[..., slab, :]
        if self._is_plain:
            if times is not None:
                np.conjugate(rows, out=rows)
                rows *= self._half(times)
            return
        twiddles = self._workspace.complex_scratch(*rows.shape[-2:])
        row = self._slab_twiddles[slab.start // len(self._first_twiddles)]
        np.multiply(self._first_twiddles[: len(twiddles)], row, out=twiddles)
        axes = [axis for axis, length in enumerate(rows.shape) if length > 1 and axis != rows.ndim - 2]
        if forward:
            rows *= twiddles
            for axis in axes:
                np.fft.fft(rows, axis=axis, out=rows)
        if times is not None:
            np.conjugate(rows, out=rows)
            rows *= self._half(times)[..., slab, :]
        if back:
            for axis in axes:
                np.fft.ifft(rows, axis=axis, out=rows)
            rows *= np.conjugate(twiddles, out=twiddles)


class Correlator:
    """Σ_i p(i)·ω(i·z) over the points that are not fixed, for every unit z.

    With `stop`, only the blocks before that point count, and the whole kernel's spectrum still serves.
    """

    def __init__(self, cycles: Cycles, workspace: Workspace, stop: float = math.inf) -> None:
        self._blocks, self._workspace = [block for block in cycles.blocks if block.stop <= stop], workspace
        self._transforms: list[_Transform] = []
        self.spectrum_length = 0
        for block in self._blocks:
            self._transforms.append(_Transform(block, self.spectrum_length, workspace))
            self.spectrum_length = self._transforms[-1].range.stop
        self._column_slabs = [(t, slab) for t in self._transforms[::-1] for slab in t.column_slabs]
        self._row_slabs = [(t, slab) for t in self._transforms[::-1] for slab in t.row_slabs]
        self.work = np.empty(self.spectrum_length, np.complex128)

    def spectrum(self, values: Floats, *, of_kernel: bool, out: Complexes | None = None) -> Complexes:
        """A correlation's spectrum is the kernel's times the conjugate of the other factor's."""
        spectrum = np.empty_like(self.work) if out is None else out
        self._forward_columns(values, spectrum, of_kernel)
        self._each(self._row_slabs, lambda t, slab: t.rows(slab, spectrum, True, None, False))
        if of_kernel:
            for transform in self._transforms:
                spectrum[transform.range] *= transform.block.weight
        return spectrum

    def invert(self, spectrum: Complexes, out: Floats) -> None:
        """Finish a correlation from its spectrum, which is overwritten. See `correlate` for `out`."""
        self._each(self._row_slabs, lambda t, slab: t.rows(slab, spectrum, False, None, True))
        self._inverse_columns(spectrum, out)

    def correlate(self, values: Floats, kernel: Complexes, out: Floats) -> None:
        """Fill each block of `out` with the sums over that block and those below it, by position."""
        self._forward_columns(values, self.work, False)
        self._each(self._row_slabs, lambda t, slab: t.rows(slab, self.work, True, kernel, True))
        self._inverse_columns(self.work, out)

    def add_product(self, spectrum: Complexes, kernel: Complexes, total: Complexes) -> None:
        """Add the spectrum of one correlation to that of a sum of them."""
        for first in range(0, len(total), _SLAB):
            part = slice(first, first + _SLAB)
            term = np.conjugate(spectrum[part], out=self._workspace.complex_scratch(len(total[part])))
            term *= kernel[part]
            total[part] += term

    def _each(self, slabs: list[tuple[_Transform, slice]], job: Callable[[_Transform, slice], None]) -> None:
        self._workspace.each(lambda piece: job(*piece), slabs, _PASSES * self.spectrum_length)

    def _forward_columns(self, values: Floats, spectrum: Complexes, periodic: bool) -> None:
        for transform in self._transforms:
            transform.pad(values, periodic)
        self._each(self._column_slabs, lambda t, slab: t.forward_columns(slab, values, spectrum))

    def _inverse_columns(self, spectrum: Complexes, out: Floats) -> None:
        self._each(self._column_slabs, lambda t, slab: t.inverse_columns(slab, spectrum, out))
        for transform in self._transforms:
            transform.unpad(out)
        for block in sorted(self._blocks, key=lambda block: block.divisor):
            if block.parent is not None and block.parent < len(self._blocks):
                parent = self._blocks[block.parent]
                lengths = list(zip(parent.shape, block.shape, strict=True))
                tiled = out[parent.start : parent.stop].reshape([k for a, b in lengths for k in (a // b, b)])
                tiled += out[block.start : block.stop].reshape([k for _, b in lengths for k in (1, b)])
