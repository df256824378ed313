"""A sparse triangular G with G·C·Gᵀ ≈ 1, which preconditions the square root of a covariance matrix C.

The points are ordered from coarse to fine. Row i of G is point i's residual, scaled to unit variance, after
regression on its nearest predecessors (Vecchia's approximation).
"""

from typing import Any

import numpy as np

from qmcgen.arrays import Floats, Ints
from qmcgen.errors import InputError
from qmcgen.integrate.diffusion.hmatrix import covariances
from qmcgen.integrate.diffusion.matern import Covariance

NEIGHBOURS = 40
_ROWS_AT_ONCE = 32


def coarse_to_fine(points: Floats) -> Ints:
    """An order in which every leading set is well spread: a net of the points, at ever halved spacing."""
    from scipy.spatial import KDTree

    tree = KDTree(points)
    order = [int(np.linalg.norm(points - points.mean(0), axis=1).argmin())]
    gaps = np.linalg.norm(points - points[order[0]], axis=1)
    while (widest := gaps.max()) > 0:
        spacing = 0.7 * widest
        for i in np.argsort(-gaps, kind="stable")[: np.count_nonzero(gaps >= spacing)].tolist():
            if gaps[i] >= spacing:
                order.append(i)
                around = np.array(tree.query_ball_point(points[i], 1.001 * widest))
                gaps[around] = np.minimum(gaps[around], np.linalg.norm(points[around] - points[i], axis=1))
    return np.concatenate([order, np.setdiff1d(np.arange(len(points)), order)])


def _predecessors(points: Floats) -> Ints:
    """For each point, the nearest earlier ones, and last itself. Places left empty hold −1."""
    from scipy.spatial import KDTree

    size = len(points)
    table = np.full((size, NEIGHBOURS + 1), -1)
    table[:, -1] = np.arange(size)
    start = 1
    while start < size:
        stop = min(size, start + 1 + start // 4)
        found = KDTree(points[:stop]).query(points[start:stop], range(1, min(stop, 2 * NEIGHBOURS) + 1))[1]
        found[found >= np.arange(start, stop)[:, None]] = -1
        found = np.take_along_axis(found, np.argsort(found < 0, kind="stable"), 1)[:, :NEIGHBOURS]
        table[start:stop, : found.shape[1]] = found
        start = stop
    return table


def whitening_matrix(points: Floats, covariance: Covariance, nugget: float) -> Any:
    """G for C + nugget·1, in compressed rows."""
    from scipy.sparse import csr_array

    table = _predecessors(points)
    used, identity = table >= 0, np.eye(table.shape[1])
    rows = np.empty(table.shape)
    for start in range(0, len(points), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        x = points[table[part]]
        local = covariances(covariance, x[:, :, None], x[:, None]) * (used[part, :, None] & used[part, None])
        if np.abs(local - local.mT).max() > nugget:
            raise InputError("the covariance changes when its two points are swapped; make it symmetric")
        rows[part] = np.linalg.solve(local + nugget * identity, identity[-1])
    if rows[:, -1].min() <= 0:
        raise InputError("the covariance is not positive definite on these points; check its formula")
    rows /= np.sqrt(rows[:, -1:])
    return csr_array((rows[used], (np.nonzero(used)[0], table[used])), shape=(len(points),) * 2)
