"""Samples of a Gaussian field at any points and with any covariance, by the square root of an H-matrix.

A smooth field's covariance matrix C is nearly singular, and an iteration for its root would need ever more
steps as points are added. So it runs on G·C·Gᵀ, which is near the identity, and the sample is
G⁻¹·√(G·C·Gᵀ)·y. That has covariance C whatever G is; a better G only saves steps.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qmcgen.arrays import Floats
from qmcgen.integrate.diffusion.checks import check_number
from qmcgen.integrate.diffusion.field import Field
from qmcgen.integrate.diffusion.hmatrix import HMatrix, check_points
from qmcgen.integrate.diffusion.matern import Covariance
from qmcgen.integrate.diffusion.roots import ROOTS, check_root
from qmcgen.integrate.diffusion.whitening import coarse_to_fine, whitening_matrix
from qmcgen.resources import require_memory

_LARGEST_TABLE = 1024
"""Up to this many points, the root is applied once to the unit vectors, and samples combine the results."""
_PRINCIPAL = 64
"""So many leading variables are rotated to their principal components, which suits a QMC rule."""
_COLUMNS_AT_ONCE = 64


def _whitened_product(matrix: HMatrix, whitening: Any, nugget: float, columns: Floats) -> Floats:
    spread = whitening.T @ columns
    return np.asarray(whitening @ (matrix.times(spread) + nugget * spread))


class HMatrixField(Field):
    """One variable for each row of `points`. Covariances are right to about `tolerance`·(largest variance).

    `sqrt` is 'lanczos' or 'schulz'. `matrix` is the H-matrix, and a sample takes `products` products with it.
    """

    def __init__(
        self, points: ArrayLike, covariance: Covariance, *, sqrt: str = "lanczos", tolerance: float = 1e-5
    ) -> None:
        check_root(sqrt)
        tolerance = check_number(tolerance, "tolerance", 1e-9, 0.1)
        points = check_points(points)
        self.s = len(points)
        require_memory(3e4 * self.s, f"an H-matrix field at {self.s} points", "use fewer points or cells")
        order = coarse_to_fine(points)
        points, self._places = points[order], np.argsort(order)
        # The nugget keeps the approximation positive definite: it outweighs the errors of a whole row. It
        # also blunts the preconditioner, so it is smaller on a line, where accuracy adds little to the ranks.
        share = tolerance / 2 if points.shape[1] > 1 else max(5e-10, tolerance / 1000)
        self.matrix = HMatrix(points, covariance, tolerance=max(1e-15, share / (50 + self.s / 20)))
        nugget = share * max(self.matrix.variances.max(), 1e-200)
        self._whitening = whitening_matrix(points, covariance, nugget)
        product = functools.partial(_whitened_product, self.matrix, self._whitening, nugget)
        self._root = ROOTS[sqrt](product, self.s, tolerance / 2)
        self.products = self._root.products

        leading = self._unwhiten(np.eye(self.s, min(self.s, _PRINCIPAL)))
        self._rotation = np.linalg.eigh(leading.T @ leading)[1][:, ::-1]
        self._amplitudes: Floats = 1 / self._whitening.diagonal()
        self._amplitudes[: len(self._rotation)] = np.abs(leading @ self._rotation).max(0)
        self._table: Floats | None = None
        if self.s <= _LARGEST_TABLE:
            self._table = self._sample(np.eye(self.s))

    def _unwhiten(self, columns: Floats) -> Floats:
        from scipy.sparse.linalg import spsolve_triangular

        return np.asarray(spsolve_triangular(self._whitening, columns))

    def _sample(self, y: Floats) -> Floats:
        if self._table is not None:
            return y @ self._table
        samples = np.empty(y.shape)
        for start in range(0, len(y), _COLUMNS_AT_ONCE):
            columns = y[start : start + _COLUMNS_AT_ONCE].T.copy()
            columns[:_PRINCIPAL] = self._rotation @ columns[:_PRINCIPAL]
            samples[start : start + _COLUMNS_AT_ONCE] = self._unwhiten(self._root(columns))[self._places].T
        return samples

    def amplitudes(self) -> Floats:
        """Those of G⁻¹, which the root hardly changes: a point's deviation, given the coarser points."""
        return self._amplitudes

    @property
    def cost(self) -> float:
        work = self.s**2 if self._table is not None else self.products * self.matrix.stored
        return self.s + work / 200
