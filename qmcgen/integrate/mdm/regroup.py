"""The anchored decomposition, regrouped by the subset v that is evaluated.

Σ_u Q_{m(u)} f_u = Σ_v Σ_m d(v, m)·Q_m f(·_v; anchor), where d(v, m) = Σ (−1)^{|u|−|v|} over u ⊇ v with
m(u) = m, and Q_m is the mean over the first 2^m points. Variable j always takes the rule's coordinate j,
so a value f(y_v; anchor) is the same number for every u that needs it.
"""

import numpy as np
from numpy.typing import NDArray

from qmcgen.arrays import Ints


class Family:
    """The given subsets with all of their subsets, numbered by order and then in dictionary order."""

    def __init__(self, subsets: list[Ints]) -> None:
        self.rows = list(subsets)
        without: list[Ints] = []
        for order in range(len(subsets) - 1, 0, -1):
            own, upper = self.rows[order - 1], self.rows[order]
            rows = np.concatenate([own, *(np.delete(upper, place, axis=1) for place in range(order))])
            _, first, ids = np.unique(_keys(rows), return_index=True, return_inverse=True)
            self.rows[order - 1] = rows[first]
            without.insert(0, ids[len(own) :].reshape(order, -1).T)
        self.starts = np.cumsum([0, *map(len, self.rows)])
        self.size = int(self.starts[-1])
        self.orders = np.repeat(np.arange(len(self.rows)), np.diff(self.starts))
        # An edge leads from a subset to the same without one variable. Edges are grouped by that variable.
        variable = np.concatenate([rows.ravel() for rows in self.rows])
        by_variable = np.argsort(variable, kind="stable")
        targets = [(ids + self.starts[order]).ravel() for order, ids in enumerate(without)]
        self._targets = np.concatenate([np.zeros(0, np.int64), *targets])[by_variable]
        self._sources = np.repeat(np.arange(self.size), self.orders)[by_variable]
        self._ends = np.cumsum(np.bincount(variable))

    def coefficients(self, levels: Ints) -> NDArray[np.int32]:
        """d(v, m) for the levels m(u): a Möbius transform, taken one variable at a time."""
        d = np.zeros((self.size, levels.max() + 1), np.int32)
        d[np.arange(self.size), levels] = 1
        for start, end in zip(np.append(0, self._ends), self._ends, strict=False):
            d[self._targets[start:end]] -= d[self._sources[start:end]]
        return d


def _keys(rows: Ints) -> Ints:
    """An integer for each row that sorts as the row does."""
    keys = np.zeros(len(rows), np.int64)
    for column in rows.T:
        radix = int(column.max()) + 1
        if (int(keys.max()) + 1) * radix >= 2**63:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * radix + column
    return keys
