"""The recurrence's rows in limbs, computed span by span and only when asked for.

No row is larger at any point than at the origin, so the origin's values set the scales, and the
rounding error has a worst-case bound.
"""

import functools
import math
import weakref
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qmcgen.arrays import Floats, Ints
from qmcgen.cbc.exact import limbs
from qmcgen.cbc.exact.columns import ExactColumns
from qmcgen.cbc.exact.repeats import LARGEST_SUM, Repeat, repeats
from qmcgen.cbc.exact.scalars import ZERO_EXPONENT, in_units, scaled
from qmcgen.cbc.merit.columns import Span
from qmcgen.cbc.merit.recurrence import Recurrence
from qmcgen.cbc.workspace import Workspace
from qmcgen.formulas.wide import Wide

LOG_UNITS_LOST = 11
"""A coordinate costs less than 2^11·count units of the last limb, relative to the origin's value."""
_BATCH = 2**16
_STRIDE = 32
_FEWEST_LIMBS = 2
_FEWEST_GROUPED, _LEAST_UNIT = 64, -2000
_SHARED, _SHARED_BYTES = 24, 2**22


def ceilings(log_values: Floats) -> Ints:
    return np.maximum(np.ceil(log_values), ZERO_EXPONENT).astype(np.int64)


def limbs_for(bits: float, j: int) -> int:
    """The limbs that leave this many good bits after j coordinates."""
    return max(4, math.ceil((bits + LOG_UNITS_LOST + math.log2(j + 2) + 4) / limbs.BITS))


class _Transition(NamedTuple):
    """One coordinate's multipliers, for each row."""

    rescale: Floats | None
    """None if every row keeps its unit."""
    sources: Floats
    """For each source, without the first `skipped` limbs, which a small weight leaves at 0."""
    skipped: int


class _Grouping(NamedTuple):
    """The coordinates from `start` on, taken by their components."""

    start: int
    repeats: list[Repeat]
    transitions: list[_Transition]


class ExactRows:
    """The rows after any number of a run's coordinates. Each is in units of its origin's next power of 2."""

    def __init__(
        self,
        columns: ExactColumns,
        recurrence: Recurrence,
        components: Sequence[int],
        count: int,
        workspace: Workspace,
    ) -> None:
        self._columns, self._recurrence, self._components, self.count = columns, recurrence, components, count
        self._workspace = workspace
        self.limit = recurrence.row_limit(-limbs.BITS * count)
        # Each row's sources, as (how many rows below, which ν). The product's row also feeds on itself.
        self._sources = (
            [(1, 0), (0, 0)] if recurrence.is_product else [(k + 1, k) for k in range(recurrence.nu_max)]
        )
        self._log_origins = [np.zeros(1)]
        self._kept: dict[Span, dict[int, NDArray[np.float32]]] = defaultdict(dict)
        self._length = columns.length
        self._transition = functools.lru_cache(maxsize=_STRIDE)(
            functools.partial(ExactRows._new_transition, weakref.proxy(self))
        )
        self._grouping = functools.lru_cache(maxsize=2)(
            functools.partial(ExactRows._new_grouping, weakref.proxy(self))
        )

    def log_origins(self, j: int) -> Floats:
        """log₂ of each row at the origin, after j coordinates."""
        recurrence = self._recurrence
        if recurrence.is_product and j:
            return np.array([0.0, recurrence.log_product_origins[j - 1]])
        while (done := len(self._log_origins) - 1) < j:
            old = np.full(recurrence.rows(done + 1, self.limit) + 1, -np.inf)
            old[: len(self._log_origins[done])] = self._log_origins[done]
            new = old.copy()
            for below, nu in self._sources:
                term = (
                    old[: max(0, len(old) - below)] + recurrence.log_gamma[done, nu] + recurrence.log_origin
                )
                new[below:] = np.logaddexp2(new[below:], term)
            new[0] = 0
            self._log_origins.append(new)
        return self._log_origins[j]

    def _new_transition(self, j: int) -> _Transition:
        return self._between(j, j + 1, self._recurrence.gamma[j])

    def _between(self, before: int, after: int, gamma: Wide) -> _Transition:
        """For these weights, from the units of the rows after so many coordinates to those after so many."""
        new = ceilings(self.log_origins(after))
        old = np.full(len(new) + self._recurrence.nu_max, ZERO_EXPONENT)
        old[: len(self.log_origins(before))] = ceilings(self.log_origins(before))
        rows = np.arange(len(new))
        is_live = new > ZERO_EXPONENT
        rescale = np.where(is_live, scaled(np.ones(len(new)), old[rows] - new), 0)
        scalars = np.where(
            is_live, [in_units(gamma[nu], new - old[rows - below]) for below, nu in self._sources], 0
        )[:, 1:]
        largest = float(np.abs(scalars).sum(axis=0).max(initial=0.0))
        skipped = min(max(-math.frexp(largest)[1], 0) // limbs.BITS, self.count - _FEWEST_LIMBS)
        multipliers = limbs.multipliers(np.ldexp(scalars, limbs.BITS * skipped).ravel(), self.count - skipped)
        return _Transition(
            None if (rescale[1:] == 1).all() else limbs.multipliers(rescale[1:], self.count),
            multipliers.reshape(*scalars.shape, *multipliers.shape[1:]),
            skipped,
        )

    def _new_grouping(self, done: int, j: int) -> _Grouping | None:
        """None unless that is quicker than taking them one by one."""
        recurrence, kernel = self._recurrence, self._columns.kernel
        if j - done < _FEWEST_GROUPED or not recurrence.is_product or self._columns.interlacing > 1:
            return None
        sums = np.logaddexp2.accumulate(recurrence.log_gamma[done:j, 0][::-1])
        start = max(j - int(np.searchsorted(sums, math.log2(LARGEST_SUM))), 1)
        unit = int(ceilings(self.log_origins(j))[1])
        if unit < _LEAST_UNIT or 2 * len(set(self._components[start:j])) >= j - start:
            return None
        if any(kernel(k) is not kernel(start) for k in range(start, j)):
            return None
        bits = limbs.BITS * self.count + max(-unit, 0)
        found = repeats(recurrence.gamma, self._components, range(start, j), bits)
        work = sum(len(repeat.coefficients) + 1 for repeat in found) / 2
        if not found or work >= j - start:
            return None
        # The first takes the row to its last unit, which no part of the product can pass.
        transitions = [
            self._between(j if k else start, j, Wide(np.array([0.5]), np.array([repeat.exponent + 1])))
            for k, repeat in enumerate(found)
        ]
        return _Grouping(start, found, transitions)

    def _advance(self, rows: Floats, done: int, j: int, span: Span) -> None:
        grouping = self._grouping(done, j)
        for k in range(done, grouping.start if grouping else j):
            transition = self._transition(k)
            self._update(rows, transition, self._short_column(k, span, transition))
        if grouping:
            for repeat, transition in zip(grouping.repeats, grouping.transitions, strict=True):
                self._update(rows, transition, repeat.column(self._column(repeat.j, span, transition)))

    def _column(self, j: int, span: Span, transition: _Transition) -> Floats:
        count = self.count - transition.skipped
        return self._columns.coordinate(j, self._components, span, max(count, limbs_for(0, 0)))[:count]

    def _short_column(self, j: int, span: Span, transition: _Transition) -> Floats:
        """Without the limbs that are 0 at every point."""
        exact = self._columns.kernel(j).exact_limbs
        if exact and self._columns.interlacing == 1 and exact < self.count - transition.skipped:
            return self._columns.column(j, self._components[j], span, exact)
        return self._column(j, span, transition)

    def _update(self, rows: Floats, transition: _Transition, column: Floats) -> None:
        """Add a coordinate. `rows` starts with `nu_max` rows of zeros, so that every source exists."""
        rescale, sources, skipped = transition
        count, pad = self.count - skipped, self._recurrence.nu_max
        batch = max(1, _BATCH // (count * column.shape[1]))
        # Row 0 is 1 at every point, and stays so. `first` and `end` count the rows after it.
        for end in range(len(sources[0]), 0, -batch):
            first = max(0, end - batch)
            own = rows[pad + 1 + first : pad + 1 + end]
            if self._recurrence.is_product:
                term = sources[1] @ own[:, :count]
                term += sources[0][:, :, :1] * limbs.BASE
            else:
                term = sources[0][first:end] @ rows[pad + first : pad + end, :count]
                for below, multipliers in enumerate(sources[1:], 1):
                    term += multipliers[first:end] @ rows[pad + first - below : pad + end - below, :count]
            added = limbs.product(limbs.finish(term), column)
            if rescale is None:
                added[:, -2] += np.rint(added[:, -1] / limbs.BASE)
                own[:, skipped:] += added[:, :-1]
                limbs.carry(own)
            else:
                total = rescale[first:end] @ own
                total[:, skipped:] += added
                own[...] = limbs.finish(total)

    def _nearest(self, j: int, span: Span) -> int:
        return max((done for done in self._kept[span] if done <= j), default=0)

    def rows(self, j: int, span: Span) -> Floats:
        """The rows after j coordinates, from the latest that were kept. How many are depends on memory."""
        pad, kept, done = self._recurrence.nu_max, self._kept[span], self._nearest(j, span)
        rows = np.zeros((pad + len(self.log_origins(j)), self.count, span.stop - span.start))
        rows[pad, 0] = limbs.BASE
        if done:
            rows[pad + 1 : pad + 1 + len(kept[done])] = kept[done]
        self._advance(rows, done, j, span)
        if done < j:
            # Several scorers go over the first coordinates, each in its own time.
            size = 4 * self.count * len(rows) * self._length
            if done > _SHARED or size > _SHARED_BYTES or 8 * size > self._workspace.spare:
                kept.pop(done, None)
            if self._workspace.keep(new := rows[pad + 1 :].astype(np.float32)):
                kept[j] = new
        return rows[pad:]

    def catch_up(self, j: int, spans: Sequence[Span]) -> None:
        """Advance the spans together while their rows are kept, so that each kernel is made once."""
        done = [self._nearest(j, span) for span in spans]
        coordinate = min(done, default=j)
        if grouping := self._grouping(coordinate, j):
            j = grouping.start
        while len(spans) > 1 and coordinate < j:
            shared = self._columns.kernel(coordinate) is self._columns.kernel(j)
            coordinate += _STRIDE if shared else 1
            for span, reached in zip(spans, done, strict=True):
                if reached < coordinate < j:
                    self.rows(coordinate, span)
                    if coordinate not in self._kept[span]:
                        return
