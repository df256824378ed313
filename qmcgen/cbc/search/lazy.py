"""Skipping the FFT, by using old scores as lower bounds.

A score is a sum of positive terms over the dual lattice, and each new component only adds terms. So a
candidate whose old score is above some candidate's new one cannot win. Where the weights decay, few
candidates pass that test, and scoring those one by one is far cheaper than an FFT.
"""

import math
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qmcgen.arrays import Floats, Ints
from qmcgen.cbc.exact.scalars import ROUNDOFF, to_float
from qmcgen.cbc.merit.kernels import Kernel
from qmcgen.cbc.search.criterion import TIE, Favourite
from qmcgen.cbc.search.frame import Frame
from qmcgen.cbc.search.scorer import Scorer

_FFT_COST = 24
"""In single scores."""
_LISTED = 1024
_FEW_PAIRS = 2**14
"""So many are kept as doubles, which are quicker to use."""
_TRIAL = 3
_LONGEST_REST = 15


class LowerBounds:
    """A candidate's whole score is at least offset + unit·bound, in the frame of the last FFT.

    Only the candidates with the lowest bounds are listed, the smallest first. A choice made here is certain,
    so it is the one that an FFT would lead to.
    """

    def __init__(self, scorer: Scorer) -> None:
        self._scorer, self._cycles = scorer, scorer.columns.cycles
        self._positions, self._bounds, self._bound_on_rest = np.empty(0, np.int64), np.empty(0), math.inf
        self._candidates = np.empty(0, np.uint32)
        self._least = 0.0
        """At most 0, and at most any bound."""
        self._offset, self._unit, self._exponent = Decimal(0), Decimal(1), 0
        self._kernel: Kernel | None = None
        self._pair_scores: tuple[Kernel, NDArray[np.floating[Any]]] | None = None
        self._spent = self._steps = self._rest = self._resting = 0

    def forget(self) -> None:
        self._kernel = None

    def refresh(self, j: int, values: Floats) -> None:
        """Start again from an FFT's values, which are infinite for the candidates that are not allowed."""
        if self._resting:
            return
        frame = self._scorer.frame
        self._spent, self._steps, self._kernel = _FFT_COST, 1, self._scorer.columns.kernel(j)
        self._unit, self._exponent = frame.unit, frame.exponent
        self._offset = frame.offsets[0] - frame.offset_errors[0] - frame.unit * Decimal(frame.errors[0])
        self._bound_on_rest = _threshold(values)
        positions = np.flatnonzero(values <= self._bound_on_rest)
        self._candidates, first = np.unique(self._cycles.units[positions], return_index=True)
        self._positions = positions[first]
        self._bounds = values[self._positions]
        self._least = float(self._bounds.min(initial=0.0))

    def add_pair(self, j: int, position: int, log_coefficient: float, *, excluded: bool) -> None:
        """Coordinate j takes this position. Later candidates gain the term of their pair with it."""
        if self._kernel is None:
            return
        if excluded:
            self._bounds[self._candidates == self._cycles.units[position]] = np.inf
        kernel, log_factor = self._scorer.columns.kernel(j), log_coefficient - self._exponent
        if self._pair_scores and kernel is self._kernel is self._pair_scores[0] and -1000 < log_factor < 500:
            pairs = self._pair_scores[1].take(self._cycles.quotients(self._positions, position))
            self._bounds += np.multiply(pairs, 2.0**log_factor, dtype=float)

    def _score_pairs(self, j: int, kernel: Kernel) -> None:
        """Σ ω(i/n)·ω(i·z/n) for each z, rounded down."""
        columns = self._scorer.columns
        table = columns.table(j)
        (scores,) = self._scorer.correlate(table)
        scores += table[: columns.fixed] @ table[: columns.fixed] - 32 * ROUNDOFF * columns.sizes[0]
        np.maximum(scores, 0, out=scores)
        scores *= 1 - 2.0**-16
        self._pair_scores = kernel, scores.astype(np.float32 if len(scores) > _FEW_PAIRS else float)

    def winner(self, j: int, favourite: Favourite | None) -> int | None:
        """The step's component, or None if an FFT would find it sooner."""
        if self._resting:
            self._resting -= 1
            return None
        kernel, frame = self._scorer.columns.kernel(j), self._scorer.frame
        if self._kernel is not kernel or abs(frame.exponent - self._exponent) > 200:
            return None
        index, cost = self._search(frame, favourite)
        if self._steps == 1:
            # If even fresh bounds save little, stop trying for a while.
            poor = cost > _FFT_COST / 2
            self._rest = self._resting = min(2 * self._rest + 1, _LONGEST_REST) if poor else 0
        self._spent, self._steps = self._spent + cost, self._steps + 1
        if not self._pair_scores and index is not None and kernel is self._scorer.columns.kernel(0):
            self._score_pairs(j, kernel)
        # The bounds go stale, so stop once a step costs well above the average since the last FFT.
        if index is None or self._resting or cost > 2 * self._spent / self._steps + 2:
            self.forget()
        return None if index is None else self._candidates.item(index)

    def _search(self, frame: Frame, favourite: Favourite | None) -> tuple[int | None, int]:
        """The winner's index, if it is certain, and the cost in scores."""
        ratio, rounding = 2.0 ** (frame.exponent - self._exponent), 2 * ROUNDOFF * (self._steps + 4)
        shift = to_float((frame.offsets[0] - self._offset) / self._unit)
        slack = to_float(frame.offset_errors[0] / self._unit) + 4 * ROUNDOFF * abs(shift)
        # Rounding takes a share of each bound's size, and no size is above bound − 2·least.
        lows = self._bounds * ((1 - rounding) / ratio)
        lows -= (shift + slack - 2 * rounding * self._least) / ratio
        rest = self._bound_on_rest
        rest = (rest * (1 - math.copysign(rounding, rest)) - shift - slack) / ratio
        race = _Race(self._scorer, self._positions, lows, rest)
        index = race.winner(favourite, self._candidates)
        for scored in race.highs:
            self._bounds[scored] = max(ratio * lows.item(scored) + (shift - slack), self._least)
        return index, len(race.highs) if index is not None else max(len(race.highs), race.failure_cost)


class _Race:
    """One step among the listed candidates, in that step's frame. `rest` bounds all the others."""

    def __init__(self, scorer: Scorer, positions: Ints, lows: Floats, rest: float) -> None:
        self._scorer, self._positions, self._lows, self._rest = scorer, positions, lows, rest
        frame = scorer.frame
        offset, self._magnitude = to_float(frame.offsets[0] / frame.unit), frame.magnitude.item()
        error = to_float(frame.offset_errors[0] / frame.unit) * (offset < 1e300) + 2 * ROUNDOFF * abs(offset)
        self._offsets = offset - error, offset + error
        self.highs: dict[int, float] = {}
        """For those that have been scored."""
        self._best, self.failure_cost = math.inf, _FFT_COST

    def _size(self, value: float, side: int) -> float:
        """A lower or an upper bound on what the rule for ties takes a fraction of."""
        size = value + self._offsets[side]
        return self._magnitude if size > self._magnitude else size if size > 0 else 0.0

    def _score(self, index: int) -> bool:
        """False if it is time to give up."""
        count = len(self.highs)
        if index in self.highs:
            self.failure_cost = 0  # it is the rounding that stops us, and not the bounds
            return False
        if (low := self._lows.item(index)) > self._rest or low == math.inf or count > _FFT_COST:
            return False
        if count and count % _TRIAL == 0:
            below = np.count_nonzero(self._lows < self._best - TIE * self._size(self._best, 1))
            if below > 2 * _FFT_COST:
                return False
        value, error = self._scorer.quick_value(self._positions.item(index))
        self._lows[index], self.highs[index] = value - error, value + error
        self._best = min(self._best, value + error)
        return True

    def _is_tied(self, index: int, tie: float, handicap: float) -> bool | None:
        """Whether a candidate is within the tolerance of the best. None if that cannot be told here."""
        lows = self._lows
        while True:
            own, lows[index] = lows.item(index), np.inf
            rival = int(lows.argmin())
            others, lows[index] = min(lows.item(rival), self._rest), own
            if max(own - self._best, 0) + handicap > tie * self._size(self._best, 1):
                return False
            if index in self.highs and max(self.highs[index] - others, 0) + handicap <= tie * self._size(
                min(own, others), 0
            ):
                return True
            if not self._score(rival if index in self.highs else index):
                return None

    def winner(self, favourite: Favourite | None, candidates: NDArray[np.uint32]) -> int | None:
        if favourite:
            index = int(candidates.searchsorted(np.uint32(favourite.component)))
            if index == len(candidates) or candidates.item(index) != favourite.component:
                return None
            handicap = favourite.share * self._magnitude * math.sqrt(self._scorer.columns.sizes[0])
            # If the handicap looks too large, the likely winner's score shows that, and is needed anyway.
            lowest = int(self._lows.argmin())
            if handicap > favourite.tie * self._size(self._lows.item(lowest), 1) and not self._score(lowest):
                return None
            if (stays := self._is_tied(index, favourite.tie, handicap)) is not False:
                return index if stays else None
        while True:
            # Find the least score, to within the tolerance, and then try the smallest candidate near it.
            lowest = int(self._lows.argmin())
            margin = TIE * self._size(self._best, 1)
            if lowest not in self.highs and self._lows.item(lowest) < self._best - margin:
                if not self._score(lowest):
                    return None
                continue
            if not self._best + margin < self._rest:
                return None
            first = int((self._lows - self._best <= margin).argmax())
            if (wins := self._is_tied(first, TIE, 0.0)) is not False:
                return first if wins else None


def _threshold(values: Floats) -> float:
    """About the value below which there are as many as are listed, judged from a sample."""
    if len(values) < 2 * _LISTED:
        return math.inf
    stride = max(1, len(values) // (8 * _LISTED)) | 1
    rank = max(8, _LISTED // stride)
    return float(np.partition(values[::stride], rank)[rank])
