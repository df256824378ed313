"""Downward-closed sets of indices, and the bias of stopping at one."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qmcgen.integrate.problem import Index

SLOWEST_SHRINK = 1.2


class Mean(NamedTuple):
    """The size of a difference's mean, and its standard error."""

    size: float
    stderr: float


def moved(index: Index, axis: int, steps: int) -> Index:
    return (*index[:axis], index[axis] + steps, *index[axis + 1 :])


def behind(index: Index) -> list[Index]:
    return [moved(index, axis, -1) for axis, level in enumerate(index) if level]


class IndexSet:
    """The indices up to `finest`, whose means are expected to fall by `shrink` a step."""

    def __init__(self, finest: Sequence[int | None], shrink: Sequence[float]) -> None:
        self.finest, self.shrink = tuple(finest), tuple(shrink)
        self._origin = (0,) * len(finest)

    def _holds(self, index: Index) -> bool:
        return all(top is None or level <= top for level, top in zip(index, self.finest, strict=True))

    def whole(self) -> list[Index]:
        return list(itertools.product(*(range((top or 0) + 1) for top in self.finest)))

    def first(self) -> list[Index]:
        """Level 0 is no difference, so it says nothing of level 1; and a rate takes two differences."""
        box = list(itertools.product((0, 1), repeat=len(self.finest)))
        axes = [moved(self._origin, axis, 2) for axis in range(len(self.finest))]
        return list(filter(self._holds, box + axes))

    def biases(self, means: Mapping[Index, Mean]) -> dict[Index, float]:
        """For each index that could join those of `means`, the predicted sum of it and all beyond it."""
        axes = range(len(self.finest))
        shrink = [self._observed_shrink(axis, means) for axis in axes]
        biases = {}
        for index in sorted({moved(known, axis, 1) for known in means for axis in axes} - set(means)):
            if self._holds(index) and all(below in means for below in behind(index)):
                # A mean can pass through 0 by chance, so the one before it is heard too, at half its weight.
                predicted = max(
                    math.hypot(*means[moved(index, axis, -back)]) / shrink[axis] ** back / back
                    for axis in axes
                    for back in (1, 2)
                    if index[axis] > back
                )
                series = (1 / (1 - 1 / shrink[axis]) for axis in axes if index[axis] != self.finest[axis])
                biases[index] = predicted * math.prod(series)
        return biases

    def _observed_shrink(self, axis: int, means: Mapping[Index, Mean]) -> float:
        """Theory's factor, unless the last means along the axis fall more slowly by more than their noise."""
        line = [means[index] for index in sorted(means) if 0 < index[axis] == sum(index)][-3:]
        coarser = sum(mean.size + 2 * mean.stderr for mean in line[:-1])
        finer = sum(max(mean.size - 2 * mean.stderr, 0.0) for mean in line[1:])
        return min(self.shrink[axis], max(SLOWEST_SHRINK, coarser / finer) if finer else math.inf)
