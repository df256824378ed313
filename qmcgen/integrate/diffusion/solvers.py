"""Solvers for a batch of stiffness matrices on one grid, which they treat as one block-diagonal matrix.

A batch is held as its diagonals: bands[k, sample, i] is the entry (i + offsets[k], i).
"""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qmcgen.arrays import Floats
from qmcgen.errors import InputError
from qmcgen.integrate.diffusion.checks import Cells
from qmcgen.resources import require_memory

_WIDEST_DIRECT = 12
"""Up to this bandwidth, Cholesky is quicker than the usual dozen iterations."""
_LONGEST_MATRIX = 256
"""Up to this length, a sine transform is quicker as a matrix product than as an FFT."""


def _dots(x: Floats, y: Floats) -> Floats:
    return np.asarray(np.vecdot(x, y))


class Solver:
    """Banded Cholesky for narrow grids; otherwise conjugate gradients, with a fast Poisson solver."""

    def __init__(self, cells: Cells, tolerance: float) -> None:
        self.nodes = tuple(count - 1 for count in cells)
        strides = [math.prod(self.nodes[k + 1 :]) for k, count in enumerate(self.nodes) if count > 1]
        self.offsets = [0, *reversed(strides)]
        self._tolerance = tolerance
        angles = [np.pi * np.arange(1, count) / count for count in cells]
        spectra = [(count * np.sin(angle / 2)) ** 2 for count, angle in zip(cells, angles, strict=True)]
        spectrum = functools.reduce(np.add.outer, spectra)
        self._inverse_spectrum = (spectrum.mean() / spectrum).astype(np.float32)
        self._sines = [
            (math.sqrt(2 / count) * np.sin(np.outer(angle, np.arange(1, count)))).astype(np.float32)
            if count <= _LONGEST_MATRIX
            else None
            for count, angle in zip(cells, angles, strict=True)
        ]

    def inverse_sum(self, bands: Floats) -> Floats:
        """1ᵀA⁻¹1 for each sample."""
        width = self.offsets[-1]
        # The iteration gets as long as Cholesky would take. Only a wild coefficient uses that up.
        values = self.iterate(bands, 15 + width + width**2 // 300) if width > _WIDEST_DIRECT else None
        return self.factorise(bands) if values is None else values

    def factorise(self, bands: Floats) -> Floats:
        """1ᵀA⁻¹1 = |L⁻¹1|², where A = L·Lᵀ."""
        from scipy.linalg import blas, lapack

        width, size = self.offsets[-1], bands[0].size
        require_memory(8.0 * size * (width + 1), "solving for so rough a coefficient", "lower the variance")
        matrix = np.zeros((width + 1, size), order="F")
        matrix[self.offsets] = bands.reshape(len(bands), size)
        factor, failed = lapack.dpbtrf(matrix, lower=1, overwrite_ab=1)
        if failed:
            raise InputError(
                "the coefficient varies more than double precision can solve; lower the variance"
            )
        half = blas.dtbsv(width, factor, np.ones(size), lower=1, overwrite_x=1).reshape(bands[0].shape)
        return _dots(half, half)

    def iterate(self, bands: Floats, most: int) -> Floats | None:
        """Conjugate gradients, or None if `most` steps are too few.

        Scaled to a unit diagonal, A is the Laplacian plus a term of lower order (Concus and Golub). The
        solution is never formed: each step adds α·rᵀz to 1ᵀA⁻¹1, whose error is the energy error squared.
        """
        scale = 1 / np.sqrt(bands[0])
        matrix = self._scaled_matrix(bands, scale.ravel())
        norms = _dots(scale, scale)
        residual = scale / np.sqrt(norms)[:, None]
        direction = self._precondition(residual)
        product = _dots(residual, direction)
        total = np.zeros(len(scale))
        for _ in range(most):
            image = (matrix @ direction.ravel()).reshape(scale.shape)
            alpha = product / np.maximum(_dots(direction, image), 1e-300)
            total += alpha * product
            image *= alpha[:, None]
            residual -= image
            smoothed = self._precondition(residual)
            previous, product = product, _dots(residual, smoothed)
            if np.all(alpha * product <= self._tolerance * total):
                return (total + alpha * product) * norms
            direction *= (product / np.maximum(previous, 1e-300))[:, None]
            direction += smoothed
        return None

    def _scaled_matrix(self, bands: Floats, scale: Floats) -> Any:
        from scipy.sparse import dia_array

        data = np.zeros((2 * len(bands) - 1, len(scale)))
        data[0] = 1
        offsets = [0]
        for k, offset in enumerate(self.offsets[1:], 1):
            entries = bands[k].ravel()[:-offset] * scale[:-offset] * scale[offset:]
            data[2 * k - 1, :-offset] = data[2 * k, offset:] = entries
            offsets += [-offset, offset]
        return dia_array((data, offsets), shape=(len(scale), len(scale)))

    def _precondition(self, residual: Floats) -> Floats:
        """The Laplacian's inverse. Single precision doubles its speed, and does not limit the accuracy."""
        spectrum = self._sine_transform(residual.astype(np.float32)).reshape(-1, *self.nodes)
        spectrum *= self._inverse_spectrum
        return self._sine_transform(spectrum).reshape(residual.shape).astype(np.float64)

    def _sine_transform(self, x: NDArray[np.float32]) -> NDArray[np.float32]:
        for axis, (count, sines) in enumerate(zip(self.nodes, self._sines, strict=True)):
            x = x.reshape(-1, count, math.prod(self.nodes[axis + 1 :]))
            if sines is None:
                from scipy.fft import dst

                x = dst(x, type=1, axis=1, norm="ortho")
            else:
                x = sines @ x if x.shape[2] > 1 else x[:, :, 0] @ sines
        return x
