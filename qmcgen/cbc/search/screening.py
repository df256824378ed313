"""From the values of all candidates, those that may win."""

import math

import numpy as np
from numpy.typing import NDArray

from qmcgen.arrays import Floats, Ints
from qmcgen.cbc.exact.scalars import ROUNDOFF, to_float
from qmcgen.cbc.search.criterion import Scales
from qmcgen.cbc.search.frame import Frame

_CROWD = 2**12
_BLURRED = 2.0**-10
_BEAM = 256


class Screening:
    """`values` has an array for each size. A smaller size's values repeat along the positions."""

    def __init__(self, values: list[Floats], frame: Frame, scales: Scales, tie: float) -> None:
        self._values, self._scales = values, scales
        self.leader = _least_maximum(values, scales)
        self._centres = np.array([level[self.leader % len(level)] for level in values])
        self.errors = frame.errors + 8 * ROUNDOFF * abs(self._centres)
        offsets, offset_errors = (
            np.array([to_float(x / frame.unit) for x in part])
            for part in (frame.offsets, frame.offset_errors)
        )
        slack = self.errors + offset_errors * (offsets < 1e300) + 4 * ROUNDOFF * abs(offsets)
        self.low_sizes, self._sizes = (
            np.clip(self._centres + offsets + x, 0, frame.magnitude) for x in (-slack, slack)
        )
        self._tolerances, highs = tie * self._sizes, self._centres + self.errors
        self._criteria = scales.shifts + scales.slopes * self._centres
        self._rounding = 4 * ROUNDOFF * (abs(scales.shifts) + abs(self._criteria))
        limits = scales.ceilings(self._criteria + scales.slopes * self.errors + self._rounding)
        limits += (scales.slopes * self._tolerances).max() + self._rounding
        with np.errstate(over="ignore"):
            self._cutoffs = np.maximum((limits - scales.shifts) / scales.slopes, highs) + self.errors

    def crowded_levels(self) -> list[int]:
        """The sizes at which rounding hides the order of so many candidates that listing them is a waste."""
        return [
            level
            for level, values in enumerate(self._values)
            if len(values) > _CROWD
            and self.errors[level] > _BLURRED * self._sizes[level]
            and np.count_nonzero(values <= values.min() + 2 * self.errors[level]) > _CROWD
        ]

    def survives(self, position: int) -> bool:
        pairs = zip(self._values, self._cutoffs, strict=True)
        return all(level[position % len(level)] <= cutoff for level, cutoff in pairs)

    def survivors(self, units: NDArray[np.uint32]) -> Ints:
        """A position for each, the smallest candidate first."""
        values, cutoffs = self._values, self._cutoffs
        positions, period = np.flatnonzero(values[0] <= cutoffs[0]), len(values[0])
        for level, cutoff in zip(values[1:], cutoffs[1:], strict=True):
            positions = np.add.outer(np.arange(0, len(level), period), positions).ravel()
            positions, period = positions[level[positions] <= cutoff], len(level)
        if len(positions) == 1:
            return positions
        if len(values) > 1:
            positions = self._without_twins(positions, units)
        return positions[np.unique(units[positions], return_index=True)[1]]

    def _without_twins(self, positions: Ints, units: NDArray[np.uint32]) -> Ints:
        """Candidates that equal the leader at all sizes that may be its worst are no better than it.

        So they do not matter, past the first of them that is certainly no worse at the larger sizes.
        """
        scales = self._scales
        radii = scales.slopes * self.errors + scales.shift_errors + self._rounding
        floor = (self._criteria - radii).max()
        last = int(np.flatnonzero(self._criteria + radii >= floor)[-1])
        period = len(self._values[last])
        is_alike = positions % period == self.leader % period
        twins = positions[is_alike]
        for level in range(last + 1, len(self._values)):
            values = self._values[level][twins % len(self._values[level])]
            highs = (
                scales.slopes[level] * (values + 8 * ROUNDOFF * abs(values)) + (scales.shifts + radii)[level]
            )
            twins = twins[highs < floor]
        if not len(twins):
            return positions
        return np.compress(~is_alike | (units[positions] <= units[twins].min()), positions)


def _least_maximum(values: list[Floats], scales: Scales) -> int:
    """The position whose largest criterion over the sizes is least.

    Following only the best few from size to size gives a good one, and its criterion rules out most others.
    """
    if len(values) == 1:
        return int(values[0].argmin())
    positions, worst, passed_over = descend(values, scales, math.inf, _BEAM)
    if worst.min() > passed_over:
        positions, worst, _ = descend(values, scales, worst.min(), len(values[-1]))
    return int(positions[worst.argmin()])


def descend(values: list[Floats], scales: Scales, bound: float, width: int) -> tuple[Ints, Floats, float]:
    """Positions within the bound, their criteria, and a floor for those that the width made it pass over."""
    positions, worst, period, passed_over = np.zeros(1, np.int64), np.full(1, -np.inf), 1, math.inf
    for level, shift, slope in zip(values, scales.shifts, scales.slopes, strict=True):
        if len(positions) > width:
            order = np.argpartition(worst, width)
            passed_over = min(passed_over, worst[order[width]])
            positions, worst = positions[order[:width]], worst[order[:width]]
        positions, period = np.add.outer(np.arange(0, len(level), period), positions), len(level)
        worst = np.maximum(level[positions] * max(slope, 1e-300) + shift, worst)
        keep = worst <= bound
        positions, worst = positions[keep], worst[keep]
    return positions, worst, float(passed_over)
