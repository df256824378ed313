"""The candidates' scores at one step: all by FFT, or a few directly, as precisely as they are asked for."""

import functools
from collections.abc import Mapping, Sequence
from decimal import Decimal

import numpy as np

from qmcgen.arrays import Complexes, Floats
from qmcgen.cbc.exact.product import ExactProduct
from qmcgen.cbc.exact.scalars import ROUNDOFF, log2_decimal, shrink, to_float
from qmcgen.cbc.merit.columns import CyclicColumns
from qmcgen.cbc.merit.kernels import Kernel
from qmcgen.cbc.merit.rounding import TAIL_ROUNDINGS
from qmcgen.cbc.merit.step import Score, Step
from qmcgen.cbc.merit.tracker import Increment, Tracker
from qmcgen.cbc.search.fourier import Correlator
from qmcgen.cbc.search.frame import Frame, HeadTable
from qmcgen.cbc.workspace import Workspace

_FULL_HEAD = Decimal(2) ** -48
_SHORT_HEAD = Decimal(2) ** -10
"""Of a score: the head's error that also settles ties, and one that leaves few candidates."""
_LEEWAY = 2**9
_LONG_FFT = 2**21
_STEEP = 12
"""The bits that a head gains from twice as many coordinates."""
_TABLE_COST = 12
"""In exact scores of single candidates."""


def _is_quieter(tail: Step, whole: Step) -> bool:
    ratio = shrink(min(tail.vector.exponent - whole.vector.exponent, 900))
    return 16 * ratio * tail.noise.item(-1) < whole.noise.item(-1)


class Scorer:
    def __init__(self, tracker: Tracker, columns: CyclicColumns, workspace: Workspace) -> None:
        self._tracker, self.columns, self._workspace = tracker, columns, workspace
        self._split = tracker.new_scorer()
        self._table: HeadTable | None = None
        self._frame: tuple[int, Frame] | None = None
        self._scored: Frame | None = None
        self._transformed: tuple[Kernel, Complexes] | None = None
        self._short_correlator: Correlator | None = None
        self._sums = np.zeros(columns.length)
        self._spent, self._tabulated_at = 0.0, -1
        self.last: list[Increment] = []
        """What the last component added. Its scores are a guess at the next one's."""

    @functools.cached_property
    def _correlator(self) -> Correlator:
        return Correlator(self.columns.cycles, self._workspace)

    @functools.cached_property
    def _product(self) -> ExactProduct:
        return ExactProduct(self.columns, self._correlator, self._workspace)

    @property
    def frame(self) -> Frame:
        if not self._frame or self._frame[0] != self._tracker.t:
            self._frame = self._tracker.t, self._new_frame()
        return self._frame[1]

    def _new_frame(self) -> Frame:
        tracker, table, step = self._tracker, self._table, self._tracker.step
        column, most_uses = self.columns.table(tracker.j), tracker.history.most_uses
        if table and self._split.key(tracker.t) == table.key and self._split.reaches(tracker.t):
            tail = self._split.tail(tracker.t)
            if not tail or _is_quieter(tail, step) or self.has_fresh_table():
                return Frame.split(step, table, tail, column, most_uses)
            self._table, self._spent = None, 0.0
        elif table and not self._may_serve_again():
            self._table = None
        return Frame.plain(step, column, most_uses)

    def _may_serve_again(self) -> bool:
        """Whether the table is for plain steps, and this one has listed sets or an unfinished coordinate."""
        tracker, table = self._tracker, self._table
        following = (tracker.j + 1) * self.columns.interlacing
        return bool(
            table and tracker.j + 1 < tracker.recurrence.s and table.key == self._split.key(following)
        )

    def _kernel_spectrum(self) -> Complexes:
        j, columns = self._tracker.j, self.columns
        if self._transformed is None or self._transformed[0] is not columns.kernel(j):
            old = self._transformed and self._transformed[1]
            spectrum = self._correlator.spectrum(columns.table(j), of_kernel=True, out=old)
            self._transformed = columns.kernel(j), spectrum
        return self._transformed[1]

    def correlate(self, values: Floats) -> list[Floats]:
        """Σ values·column over the points that are not fixed, for each size and position."""
        self._scored = None
        self._correlator.correlate(values, self._kernel_spectrum(), self._sums)
        return self._blocks()

    def small_values(self, count: int) -> list[Floats]:
        """In a plain frame: every candidate's value at a sequence's first sizes, always as many."""
        if not self._short_correlator:
            stop = self.columns.ends[count - 1]
            self._short_correlator = Correlator(self.columns.cycles, self._workspace, stop)
        self._scored, self._sums[: self.columns.fixed] = None, 0
        self._short_correlator.correlate(
            self._tracker.step.vector.values, self._kernel_spectrum(), self._sums
        )
        return self._blocks()[:count]

    def added_value(self, level: int, position: int) -> float:
        """In a plain frame: by how much one candidate's value at a size is above that at the size before."""
        tracker, ends = self._tracker, self.columns.ends
        return self.columns.sum_over_blocks(
            tracker.j, position, tracker.step.vector.values, ends[level - 1], ends[level]
        )

    def _blocks(self) -> list[Floats]:
        return [self.columns.block(self._sums, level) for level in range(len(self.columns.sizes))]

    def all_values(self) -> list[Floats]:
        """Every candidate's value at each size, by position."""
        frame = self.frame
        if self._scored is not frame:
            if frame.doubles:
                self._sums[: self.columns.fixed] = 0
                self.correlate(frame.doubles.vector.values)
            else:
                self._sums[:] = 0
            if frame.table:
                self._sums *= frame.ratio
                for values, head in zip(self._blocks(), frame.table.values, strict=True):
                    values += head
            self._scored = frame
        return self._blocks()

    def forget_values(self) -> None:
        """The caller has changed them."""
        self._scored = None

    def quick_value(self, position: int) -> tuple[float, float]:
        """One candidate's value and its error, for a rule of one size."""
        frame, columns, value = self.frame, self.columns, 0.0
        if frame.doubles:
            vector = frame.doubles.vector.values
            if len(columns.cycles.shape) > 1:
                values, errors = self.direct_values(position)
                return float(values[0]), float(errors[0])
            value = frame.ratio * columns.quick_score(self._tracker.j, position, vector)
        error = frame.errors.item() + abs(value) * columns.sizes[0] ** 0.5 * ROUNDOFF
        if frame.table:
            value += frame.table.values[0].item(position)
        return value, error + 4 * ROUNDOFF * abs(value)

    def direct_values(self, position: int) -> tuple[Floats, Floats]:
        """One candidate's value at each size, and its error, by sums that are more precise than an FFT."""
        frame, tracker = self.frame, self._tracker
        values, errors = np.zeros((2, len(frame.errors)))
        if frame.doubles:
            z = int(self.columns.cycles.units[position])
            uses = tracker.history.uses(z) + TAIL_ROUNDINGS * bool(frame.table)
            found = frame.doubles.variable_scores(self.columns.column(tracker.j, z), uses)
            values, errors = frame.ratio * found[0], frame.ratio * found[1]
        if frame.table:
            values += [head[position % len(head)] for head in frame.table.values]
            errors += [to_float(error / frame.unit) for error in frame.table.errors]
        return values, errors + 4 * ROUNDOFF * abs(values)

    def require(self, goals: Mapping[int, tuple[float, float]], *, for_table: bool) -> Decimal | None:
        """Prepare for errors within a goal at some sizes, given with a lower bound on the scores there.

        Gives the error to aim for at each point of the head, or None if no more precision can be had.
        """
        t, split, step, unit = self._tracker.t, self._split, self._tracker.step, self.frame.unit
        unsplit = step.screening_errors(self._tracker.history.most_uses)
        for level, (goal, _) in goals.items():
            split.require_tail(t, level, Decimal(goal) * unit, Decimal(unsplit[level]) * step.unit, _LEEWAY)
        lasts = self.columns.length <= _LONG_FFT and self._table_would_last()
        share = Decimal(self._tracker.recurrence.weight_shares[self._tracker.j]) / 64
        wanted = []
        for level, (goal, low) in goals.items():
            guess = Decimal(low) * unit or split.expected_total(t, level)
            if not low and self.last and self.columns.interlacing == 1:
                guess = max(guess, min(self.last[level].score.total, Decimal(goal) * unit * 2**14) / 16)
            error = guess * (_SHORT_HEAD if for_table else _FULL_HEAD)
            if for_table and lasts:
                # Later steps have no use for a table that is more precise than their tail.
                error = min(error, max(guess * _FULL_HEAD, share * Decimal(unsplit[level]) * step.unit))
            error = min(error, Decimal(goal) * unit)
            if not split.require_head(t, level, error / 2):
                return None
            wanted.append(error / self.columns.sizes[level])
        return min(wanted)

    def exact_scores(self, level: int, components: Sequence[int]) -> list[Score]:
        """To the precision last required."""
        return self._split.scores(self._tracker.t, level, components)

    def _table_would_last(self) -> bool:
        tracker, kernel = self._tracker, self.columns.kernel
        j, remaining = tracker.j, tracker.recurrence.log_remaining
        is_plain = tracker.t == j * self.columns.interlacing and j not in tracker.recurrence.subsets
        return is_plain and kernel(j) is kernel(0) and remaining[j] < remaining[0] - 6

    def prefers_table(self, cost: float) -> bool:
        """Count the cost of some exact scores, and tell whether such costs have come to that of a table."""
        self._spent += cost + 2
        return (
            self._spent > _TABLE_COST and self._tabulated_at != self._tracker.t and self._table_would_last()
        )

    def has_fresh_table(self) -> bool:
        return self._tabulated_at == self._tracker.t

    def has_dear_table(self) -> bool:
        """Whether the values come from an earlier step's table, whose head grows with each digit.

        So it does where the weights fall geometrically. Where they fall like a power, a close call soon
        recurs, and a small gain would not last.
        """
        j0, remaining = self._split.j0, self._tracker.recurrence.log_remaining
        is_steep = remaining[min(2 * j0, len(remaining) - 1)] < remaining[j0] - _STEEP
        return bool(self.frame.table and is_steep) and not self.has_fresh_table()

    def tabulate(self, error: Decimal, leader: int, is_near: Sequence[bool]) -> None:
        """Score the head for all candidates, to this error at each point, and start a new frame.

        Doubles hold the values best when those are counted from the leader's, at the sizes where that is
        known to be near the least, and else from a score of 0.
        """
        t, head = self._tracker.t, self._split.head(self._tracker.t)
        if self._frame:
            self._frame[1].table = None  # the caller may hold the frame, and a table is large
        self._table = self._frame = self._scored = None
        head.prepare(head.spans)
        fixed = [head.fixed(level) for level in range(len(is_near))]
        bases = [
            head.scores(level, [leader])[0].variable
            if near
            else -fixed[level] * (self.columns.ends[level] > self.columns.fixed)
            for level, near in enumerate(is_near)
        ]
        exponent = self._tracker.step.vector.exponent
        values, errors = self._product.scores(
            head, self._tracker.j, log2_decimal(error), bases, exponent, self._sums
        )
        self._table, self._tabulated_at = (
            HeadTable(self._split.key(t), exponent, values, bases, fixed, errors),
            t,
        )
