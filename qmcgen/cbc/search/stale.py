"""Skipping a sequence's largest FFTs, by using old scores at those sizes as lower bounds.

As in `lazy`, scores only grow. The smaller sizes are scored afresh, at a fraction of the cost. Few candidates
are good at all of them and were good at the large sizes too, and those few are scored directly.
"""

import math
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from qmcgen.arrays import Floats
from qmcgen.cbc.exact.scalars import ROUNDOFF, to_float
from qmcgen.cbc.merit.kernels import Kernel
from qmcgen.cbc.search.criterion import TIE, Criterion, Scales
from qmcgen.cbc.search.frame import Frame
from qmcgen.cbc.search.scorer import Scorer
from qmcgen.cbc.search.screening import descend
from qmcgen.cbc.workspace import Workspace

_FEWEST_POINTS = 2**18
_STALE_SIZES = 4
_BEAM = 2048
_FFT_COST, _OVERHEAD = 32, 0.05
"""Of the whole FFT, and of any direct sum, in single scores at the largest size."""
_LONGEST_REST = 15


class StaleScores:
    """A choice made here is certain, so it is the one that the whole FFT would lead to."""

    def __init__(self, scorer: Scorer, workspace: Workspace) -> None:
        self._scorer, self._columns, self._workspace = scorer, scorer.columns, workspace
        self._fresh = max(1, len(self._columns.sizes) - _STALE_SIZES)
        """How many sizes are scored afresh."""
        self._values: list[Floats] = []
        self._floors: list[Decimal] = []
        """At each stale size, a whole score is at least floor + unit·value."""
        self._exponent = 0
        self._kernel: Kernel | None = None
        self._spent, self._steps, self._rest, self._resting = 0.0, 0, 0, 0

    @staticmethod
    def suits(sizes: tuple[int, ...]) -> bool:
        return len(sizes) > 1 and sizes[-1] >= _FEWEST_POINTS

    @property
    def is_live(self) -> bool:
        return self._kernel is not None

    def forget(self) -> None:
        self._kernel = None

    def refresh(self, j: int, values: list[Floats]) -> None:
        """Start again from an FFT's values, which are infinite for the candidates that are not allowed."""
        frame, self._kernel, self._values = self._scorer.frame, None, []
        if self._resting:
            self._resting -= 1
            return
        if frame.table or 2 * sum(level.nbytes for level in values) > self._workspace.spare:
            return
        self._values = [level.copy() for level in values[self._fresh :]]
        for level in self._values:
            self._workspace.keep(level)
        parts = zip(frame.offsets, frame.offset_errors, frame.errors.tolist(), strict=True)
        self._floors = [offset - slack - frame.unit * Decimal(error) for offset, slack, error in parts]
        self._exponent = frame.exponent
        self._kernel, self._spent, self._steps = self._columns.kernel(j), _FFT_COST, 1

    def winner(self, j: int, criterion: Criterion, used: NDArray[np.bool_] | None) -> int | None:
        """The step's component, or None if an FFT would find it sooner."""
        frame = self._scorer.frame
        if self._kernel is not self._columns.kernel(j) or frame.table or frame.exponent != self._exponent:
            return None
        race = _Race(self._scorer, self._scorer.small_values(self._fresh), criterion)
        position = race.winner(self._values, self._lifts(frame), used)
        cost = race.cost if position is not None else max(race.cost, _FFT_COST)
        if self._steps == 1:
            # If even fresh bounds save little, stop trying for a while.
            self._rest = self._resting = min(2 * self._rest + 1, _LONGEST_REST) * (cost > _FFT_COST / 2)
        self._spent, self._steps = self._spent + cost, self._steps + 1
        if position is None or self._resting or cost > 2 * self._spent / self._steps + 2:
            self.forget()
        return None if position is None else self._columns.cycles.units.item(position)

    def _lifts(self, frame: Frame) -> Floats:
        """At each size, what to add to an old value to get a lower bound on the new one."""
        parts = zip(self._floors, frame.offsets, frame.offset_errors, strict=True)
        lifts = np.array([to_float((floor - offset - slack) / frame.unit) for floor, offset, slack in parts])
        lifts[: self._fresh] = 0
        lifts -= 4 * ROUNDOFF * abs(lifts)
        return lifts


class _Race:
    """One step. `small` has every candidate's value at the first sizes."""

    def __init__(self, scorer: Scorer, small: list[Floats], criterion: Criterion) -> None:
        self._scorer, self._small, frame = scorer, small, scorer.frame
        self._scales = scales = criterion.scales(frame.bases, frame.unit)
        self._sizes = scorer.columns.sizes
        # No value is above √n times the magnitude.
        errors = frame.errors + (8 * ROUNDOFF * np.sqrt(self._sizes) + TIE) * frame.magnitude
        self._margin = 4 * float((scales.slopes * errors + scales.shift_errors).max())
        """Criteria that differ by more than this are certainly not tied."""
        self._rounding = 0.0
        """What the long sums add to that, for the candidates that are still in."""
        self.cost = 0.0

    def winner(self, stale: list[Floats], lifts: Floats, used: NDArray[np.bool_] | None) -> int | None:
        """Its position, if it is certain."""
        scales = self._scales
        lifted = Scales(scales.shifts + scales.slopes * lifts, scales.slopes, scales.shift_errors)
        positions, lows, passed_over = descend([*self._small, *stale], lifted, math.inf, _BEAM)
        if used is not None:
            lows[used[positions]] = np.inf
        scored: dict[int, Floats] = {}
        best = limit = math.inf
        for index in np.argsort(lows):
            if lows[index] >= min(limit, passed_over):
                break
            if self.cost > _FFT_COST:
                return None
            if (criteria := self._criteria(positions.item(index), limit)) is not None:
                scored[positions.item(index)], best = criteria, min(best, criteria.max())
                limit = best + self._margin + self._rounding
        if limit >= passed_over:
            return None
        return self._first_of_twins({at: found for at, found in scored.items() if found.max() <= limit})

    def _criteria(self, position: int, limit: float) -> Floats | None:
        """At each size, or None once one is certainly above the limit."""
        scales, values = self._scales, [level.item(position % len(level)) for level in self._small]
        error = rounding = 0.0
        for level, n in list(enumerate(self._sizes))[len(values) :]:
            added = self._scorer.added_value(level, position)
            values.append(values[-1] + added)
            error += math.sqrt(n) * ROUNDOFF * abs(added)
            rounding = max(rounding, 2 * scales.slopes[level] * error)
            self.cost += n / self._sizes[-1] / 2 + _OVERHEAD
            if scales.shifts[level] + scales.slopes[level] * (values[-1] - error) > limit:
                return None
        self._rounding = max(self._rounding, rounding)
        return scales.shifts + scales.slopes * values

    def _first_of_twins(self, contenders: dict[int, Floats]) -> int | None:
        """The smallest, if the others equal it at all sizes that may be its worst, and so are no better."""
        columns = self._scorer.columns
        criteria = contenders[first := min(contenders, key=columns.cycles.units.item)]
        last = np.flatnonzero(criteria >= criteria.max() - self._margin - self._rounding)[-1]
        return first if all((at - first) % columns.block_sizes[last] == 0 for at in contenders) else None
