"""The cluster tree of a point cloud, and which of its clusters are far apart."""

import math

import numpy as np

from qmcgen.arrays import Floats, Ints

_LEAF_SIZE = 96
_ETA = 3.1
"""Two clusters are far apart if neither's diameter exceeds η times their distance."""


class ClusterTree:
    """A balanced binary tree: each cluster is halved across the longest side of its bounding box.

    Cluster t of a level holds points[edges[level][t] : edges[level][t + 1]], and has children 2t and 2t + 1.
    far[level][t] lists the clusters of that level that are far from t, though their parents are not.
    near[t] lists the leaves that never become far from leaf t.
    """

    def __init__(self, points: Floats) -> None:
        size = len(points)
        self.depth = max(0, math.ceil(math.log2(size / _LEAF_SIZE)))
        self.edges = [np.arange(2**level + 1) * size >> level for level in range(self.depth + 1)]
        self.order: Ints = np.arange(size)
        self.far: list[list[Ints]] = []
        self._boxes: list[tuple[Floats, Floats]] = []
        pairs = np.zeros((1, 2), dtype=np.int64)
        for level, edges in enumerate(self.edges):
            self.points: Floats = points[self.order]
            low, high = (side.reduceat(self.points, edges[:-1]) for side in (np.minimum, np.maximum))
            self._boxes.append((low, high))
            t, s = pairs.T
            diameter = np.linalg.norm(high - low, axis=1)
            apart = (np.maximum(diameter[t], diameter[s]) <= _ETA * self._gaps(level, t, s)) & (t != s)
            self.far.append(_partners(pairs[apart], 2**level))
            pairs = pairs[~apart]
            if level < self.depth:
                owner = np.repeat(np.arange(2**level), np.diff(edges))
                across = self.points[np.arange(size), (high - low).argmax(1)[owner]]
                self.order = self.order[np.lexsort((across, owner))]
                pairs = (2 * pairs[:, None] + np.array([(0, 0), (0, 1), (1, 0), (1, 1)])).reshape(-1, 2)
        self.near = _partners(pairs, 2**self.depth)

    def _gaps(self, level: int, t: Ints | int, s: Ints) -> Floats:
        low, high = self._boxes[level]
        apart = np.maximum(0, np.maximum(low[t] - high[s], low[s] - high[t]))
        return np.asarray(np.linalg.norm(apart, axis=1))

    def closest_far(self, level: int, t: int, count: int) -> Ints:
        """The closest `count` clusters of this level among those far from t or from one of its ancestors."""
        groups = [(self.far[level - up][t >> up][:, None] << up) + np.arange(2**up) for up in range(level)]
        others = np.concatenate([group.ravel() for group in groups])
        return others[np.argsort(self._gaps(level, t, others), kind="stable")[:count]]


def _partners(pairs: Ints, count: int) -> list[Ints]:
    pairs = pairs[np.lexsort(pairs.T[::-1])]
    return np.split(pairs[:, 1], np.searchsorted(pairs[:, 0], np.arange(1, count)))


def members(edges: Ints, clusters: Ints) -> Ints:
    """The indices from edges[t] to edges[t + 1], for each t of `clusters` in turn."""
    starts, counts = edges[clusters], edges[clusters + 1] - edges[clusters]
    return np.asarray(np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum()))
