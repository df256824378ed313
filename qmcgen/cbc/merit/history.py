"""The components of a run so far."""

from collections import Counter

import numpy as np

from qmcgen.arrays import Floats
from qmcgen.cbc.merit.columns import Columns


class History:
    """It counts repeats, since the rounding of a component's update leans with its own column."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self.components: list[int] = []
        self._counts: list[tuple[int, Counter[int]]] = [(n, Counter()) for n in columns.sizes]
        self.most_uses = np.zeros(len(columns.sizes))

    def append(self, component: int) -> None:
        self.components.append(component)
        for level, (n, counts) in enumerate(self._counts):
            residue = self._columns.residue(component, n)
            counts[residue] += 1
            if counts[residue] > self.most_uses.item(level):
                self.most_uses[level] += 1

    def uses(self, component: int) -> Floats:
        """How many components so far equal this one, at each size."""
        return np.array([counts[self._columns.residue(component, n)] for n, counts in self._counts], float)

    def within_coordinate(self, t: int) -> list[int]:
        """The components before t that are interlaced with it."""
        return self.components[t - t % self._columns.interlacing : t]
