"""One step of fast CBC: score every candidate by FFT, screen them, and select among the survivors."""

import numpy as np

from qmcgen.cbc.merit.columns import CyclicColumns
from qmcgen.cbc.merit.recurrence import Recurrence
from qmcgen.cbc.merit.tracker import Increment, Tracker
from qmcgen.cbc.search.criterion import ONE_SIZE, STAY, TIE, Criterion, Favourite
from qmcgen.cbc.search.lazy import LowerBounds
from qmcgen.cbc.search.scorer import Scorer
from qmcgen.cbc.search.screening import Screening
from qmcgen.cbc.search.selection import GAIN, Selection
from qmcgen.cbc.search.stale import StaleScores
from qmcgen.cbc.snapshot import Snapshot
from qmcgen.cbc.workspace import Workspace


class Search:
    """CBC for lattices and polynomial lattices alike: the columns and the recurrence make the difference."""

    def __init__(
        self, columns: CyclicColumns, recurrence: Recurrence, workspace: Workspace, *, distinct: bool = False
    ) -> None:
        self.columns = columns
        self.tracker = Tracker(columns, recurrence, workspace)
        self.scorer = Scorer(self.tracker, columns, workspace)
        self._used = np.zeros(len(columns.cycles.units), bool) if distinct else None
        """The candidates taken in this round, by position."""
        self._left = len(columns.cycles.units)
        # The two shortcuts. Every kernel has the positive coefficients that they need; see `Kernel`.
        self._bounds = LowerBounds(self.scorer) if columns.interlacing == len(columns.sizes) == 1 else None
        self._stale = StaleScores(self.scorer, workspace) if StaleScores.suits(columns.sizes) else None

    def add(self) -> list[Increment]:
        return self.accept(self.best())

    def accept(self, component: int) -> list[Increment]:
        tracker, position = self.tracker, self.columns.cycles.position(component)
        if position is not None:
            if self._bounds:
                coefficient = tracker.recurrence.log_pair_coefficient(tracker.j)
                self._bounds.add_pair(tracker.j, position, coefficient, excluded=self._used is not None)
            self._take(position)
        increments = tracker.advance(component)
        self.scorer.last = increments
        return increments

    def _take(self, position: int) -> None:
        if self._used is not None and not self._used[position]:
            units = self.columns.cycles.units
            # For some n, a candidate has two positions.
            alike = units == units[position]
            self._used |= alike
            self._left -= int(np.count_nonzero(alike))
            if not self._left:
                self._used[:], self._left = False, len(self._used)
                if self._bounds:
                    self._bounds.forget()
                if self._stale:
                    self._stale.forget()

    def is_free(self) -> bool:
        """Whether all candidates have the same score."""
        return len(self.columns.cycles.units) == 1 or self.tracker.step.is_zero

    def best(self, criterion: Criterion = ONE_SIZE) -> int:
        units, j = self.columns.cycles.units, self.tracker.j
        if self.is_free():
            return 1 if self._used is None else int(units[~self._used].min())
        last = self._last()
        if not self.tracker.recurrence.only_adds_terms(j):
            return self._select(criterion, last)
        if self._bounds and (winner := self._bounds.winner(j, last)):
            return winner
        if self._stale and not last and (winner := self._stale.winner(j, criterion, self._used)):
            return winner
        return self._select(criterion, last, refreshes=True)

    def score_ahead(self) -> None:
        """Do the FFT that `best` is likely to need."""
        if not self.is_free() and not (self._stale and self._stale.is_live):
            self.scorer.all_values()

    def _last(self) -> Favourite | None:
        """The last coordinate's component, where it may be taken again: see `STAY`."""
        tracker, width = self.tracker, self.columns.interlacing
        if not tracker.j or self._used is not None or tracker.j in tracker.recurrence.subsets:
            return None
        share = tracker.recurrence.weight_shares.item(tracker.j - 1)
        position = self.columns.cycles.position(tracker.components[-width]) if share < STAY else None
        return None if position is None else Favourite(int(self.columns.cycles.units[position]), STAY, share)

    def is_tied(self, component: int, tie: float, criterion: Criterion = ONE_SIZE) -> bool:
        """Whether a component is a candidate, and within this tolerance of the best."""
        position = self.columns.cycles.position(component)
        if position is None or self.columns.cycles.units[position] != component:
            return False
        # A rule may have been stored with no rounds of distinct components after the first.
        used = self._used
        if self.tracker.t >= len(self.columns.cycles.units) and used is not None:
            self._used = None
            is_tied_among_all = self.is_tied(component, tie, criterion)
            self._used = used
            if is_tied_among_all:
                return True
        favourite = Favourite(component, tie, 0.0)
        return self.is_free() or self._select(criterion, favourite) == favourite.component

    def _select(self, criterion: Criterion, favourite: Favourite | None, *, refreshes: bool = False) -> int:
        scorer, cycles = self.scorer, self.columns.cycles
        while True:
            frame, values = scorer.frame, scorer.all_values()
            if self._used is not None:
                values[-1][self._used] = np.inf
                scorer.forget_values()
            scales = criterion.scales(frame.bases, frame.unit)
            screening = Screening(values, frame, scales, favourite.tie if favourite else TIE)
            if self._sharpen(screening):
                continue
            if refreshes and self._bounds:
                self._bounds.refresh(self.tracker.j, values[0])
            if refreshes and self._stale and not favourite:
                self._stale.refresh(self.tracker.j, values)
            positions = screening.survivors(cycles.units)
            if favourite:
                position = cycles.position(favourite.component)
                assert position is not None
                if screening.survives(position):
                    others = positions[cycles.units[positions] != favourite.component]
                    selection = Selection(
                        scorer, criterion, np.append(position, others), values, favourite.tie
                    )
                    if selection.first_is_tied(favourite.share):
                        return favourite.component
                    if scorer.frame is not frame:
                        continue
                favourite = None
            if (
                self._is_symmetric()
                and (keep := cycles.units[positions] <= cycles.units[cycles.inverses(positions)]).any()
            ):
                positions = positions[keep]
            if len(positions) == 1:
                return int(cycles.units[positions[0]])
            if winner := Selection(scorer, criterion, positions, values, TIE).winner():
                return winner

    def _sharpen(self, screening: Screening) -> bool:
        """Give all candidates more precise values, if too many would survive."""
        goals = {level: (GAIN * screening.errors[level], 0.0) for level in screening.crowded_levels()}
        error = self.scorer.require(goals, for_table=True) if goals else None
        if error is not None:
            leader = int(self.columns.cycles.units[screening.leader])
            self.scorer.tabulate(error, leader, (screening.low_sizes >= self.scorer.frame.magnitude).tolist())
        return error is not None

    def _is_symmetric(self) -> bool:
        """Whether z and 1/z are exactly tied, as they are after the single component 1."""
        kernel = self.columns.kernel
        return self.tracker.t == 1 and self.tracker.components == [1] and kernel(0) is kernel(self.tracker.j)

    def save(self) -> Snapshot:
        return {"tracker": self.tracker.save()}

    def restore(self, snapshot: Snapshot) -> None:
        self.tracker.restore(snapshot["tracker"]["facts"])
        for position in map(self.columns.cycles.position, self.tracker.components):
            if position is not None:
                self._take(position)
