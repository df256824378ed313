"""Scores at any precision: an exact head of the first j0 coordinates, plus their tail in doubles.

More limbs make the head more precise, and a later j0 the tail. So exact arithmetic is spent only on the
coordinates whose weights are large enough to need it.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from decimal import Decimal

import numpy as np

from qmcgen.cbc.exact import limbs
from qmcgen.cbc.exact.head import Head
from qmcgen.cbc.exact.heads import Heads
from qmcgen.cbc.exact.rows import limbs_for
from qmcgen.cbc.exact.scalars import log2_decimal, power_of_two
from qmcgen.cbc.merit.history import History
from qmcgen.cbc.merit.recurrence import Recurrence
from qmcgen.cbc.merit.rounding import TAIL_ROUNDINGS
from qmcgen.cbc.merit.step import Score, Step, Summation
from qmcgen.cbc.merit.tail import Tail, new_tail, tail_bytes
from qmcgen.cbc.workspace import Workspace

_FULL_PRECISION = Decimal(2) ** -44
"""A worst-case bound, which leaves the ten digits of an error the same for any more limbs."""
_MAX_BITS = 8000
_SHORTEST_HEAD = 12
_LONG_RUN = 256
_NEAR_ENOUGH = 4
_EXACT_COST = 25
"""Of a coordinate in limbs, over one in doubles."""
_SMALL_TAIL = 2**26
"""A tail of this many bytes is used whatever memory is free, so that errors do not depend on that."""


class SplitScorer:
    """`t` counts components from 0, and `level` indexes the columns' sizes. Quickest for ascending t."""

    def __init__(
        self,
        recurrence: Recurrence,
        summation: Summation,
        heads: Heads,
        history: History,
        workspace: Workspace,
    ) -> None:
        self._recurrence, self._summation, self._heads = recurrence, summation, heads
        self._columns, self._history, self._workspace = summation.columns, history, workspace
        self.j0 = 0
        self._tail: Tail | None = None
        self._step: tuple[int, Step] | None = None
        self._tail_scores: dict[int, list[Score]] = {}
        self._has_room = tail_bytes(recurrence, summation) <= _SMALL_TAIL

    def key(self, t: int) -> Hashable:
        return self._heads.key(t, self.j0)

    def split_at(self, j0: int) -> None:
        if j0 != self.j0:
            self.j0, self._step = j0, None
            if self._tail and self._tail.j <= j0:
                self._tail.restart(j0)
            else:
                self._tail = None

    def head(self, t: int) -> Head:
        return self._heads.at(t, self.j0)

    def reaches(self, t: int) -> bool:
        """Whether step t can be scored without moving j0."""
        j = t // self._columns.interlacing
        return j == self.j0 or (0 < self.j0 < j and self._has_room and not (self._tail and self._tail.j > j))

    def tail(self, t: int) -> Step | None:
        """None if the head is all."""
        if t // self._columns.interlacing == self.j0:
            return None
        if not self._tail:
            self._tail = new_tail(self._recurrence, self._summation, self._history, self._workspace)
            self._tail.restart(self.j0)
        if not self._step or self._step[0] != t:
            self._step, self._tail_scores = (t, self._tail.step(t)), {}
        return self._step[1]

    def _tail_error(self, t: int, level: int) -> Decimal:
        tail = self.tail(t)
        return (
            tail.unit * Decimal(tail.screening_errors(self._history.most_uses + TAIL_ROUNDINGS)[level])
            if tail
            else Decimal(0)
        )

    def expected_total(self, t: int, level: int) -> Decimal:
        """A low guess at a good candidate's score, from the kernel's mean."""
        n = self._columns.sizes[level]
        mean = self._columns.kernel(t // self._columns.interlacing).mean(n)
        return power_of_two(self.head(t).exponent) * mean * n

    def require_tail(
        self, t: int, level: int, goal: Decimal, unsplit_error: Decimal, leeway: int = 1
    ) -> None:
        """Move j0 until the tail's error is within the goal. `unsplit_error` is that of plain doubles.

        Where weights fall so slowly that this takes a much longer head, `leeway` times the goal will do.
        """
        j = t // self._columns.interlacing
        if not self._has_room and j > _SHORTEST_HEAD:  # until then, the head's rows need the memory more
            self._has_room = self._workspace.reserve(self, tail_bytes(self._recurrence, self._summation))
        if not self.reaches(t):
            self.split_at(0 if self._has_room else j)
        while j > self.j0:
            error = self._tail_error(t, level) if self.j0 else max(unsplit_error, goal)
            if self.j0 and error <= goal:
                return
            j0, shorter = (self._head_for(goal * factor / error) for factor in (1, leeway))
            if j0 > 3 * shorter:
                # The guess at j0 is rough, and a second one would cost another pass.
                j0, goal = shorter, goal * leeway * _NEAR_ENOUGH
                if self.j0 and error <= goal:
                    return
            # Any j0 before j costs a pass in doubles over all the coordinates.
            self.split_at(j0 if _EXACT_COST * self._exact_work(j0, j) > j else j)
            leeway = 1

    def _exact_work(self, j0: int, j: int) -> int:
        """For the coordinates between these. With product weights, those that share a component are one."""
        columns = self._columns
        is_plain = columns.interlacing == 1 and columns.kernel(j) is columns.kernel(0)
        if is_plain and self._recurrence.is_product and j - j0 >= _LONG_RUN:
            return len(set(self._history.components[j0:j]))
        return j - j0

    def _head_for(self, factor: Decimal) -> int:
        """The j0 that scales the error by this: it is about in proportion to the weights in the tail."""
        remaining = self._recurrence.log_remaining
        wanted = remaining[self.j0] + log2_decimal(factor) - 1
        return max(_SHORTEST_HEAD, self.j0 + 1 + self.j0 // 4, int(np.searchsorted(-remaining, -wanted)))

    def require_head(self, t: int, level: int, goal: Decimal) -> bool:
        """Add limbs until the head's error is within the goal. False if the most limbs are not enough."""
        while (head := self.head(t)).error(level) > goal:
            if limbs.BITS * head.count > _MAX_BITS:
                return False
            bits = head.exponent - log2_decimal(goal / self._columns.sizes[level]) if goal else math.inf
            self._heads.set_limbs(max(limbs_for(min(bits, _MAX_BITS), self.j0), head.count + 1))
        return True

    def scores(self, t: int, level: int, components: Sequence[int]) -> list[Score]:
        scores = self.head(t).scores(level, components)
        if tail := self.tail(t):
            j = t // self._columns.interlacing
            for index, z in enumerate(components):
                if z not in self._tail_scores:
                    self._tail_scores[z] = tail.scores(
                        self._columns.column(j, z), self._history.uses(z) + TAIL_ROUNDINGS
                    )
                scores[index] += self._tail_scores[z][level]
        return scores

    def score_within(self, t: int, level: int, component: int, goal: Decimal) -> Score:
        self.require_tail(t, level, goal / 2, goal)
        self.require_head(t, level, goal / 2)
        return self.scores(t, level, [component])[0]

    def accurate_score(self, t: int, level: int, component: int, suffices: Callable[[Score], bool]) -> Score:
        """A score that suffices, or else has full precision."""
        if self.reaches(t) and suffices(score := self._with_full_head(t, level, component)):
            return score
        self.split_at(t // self._columns.interlacing)
        return self._with_full_head(t, level, component)

    def _with_full_head(self, t: int, level: int, component: int) -> Score:
        goal = _FULL_PRECISION * self.expected_total(t, level)
        while True:
            reached = self.require_head(t, level, goal)
            (score,), error = self.scores(t, level, [component]), self.head(t).error(level)
            size = max(abs(score.total), score.total_error - error)
            if not reached or error <= _FULL_PRECISION * size:
                return score
            goal = _FULL_PRECISION * max(size, error) / 2
