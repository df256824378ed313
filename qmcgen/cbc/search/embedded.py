"""Embedded sequences: each component minimises the worst ratio to the vectors built for each size alone."""

from collections.abc import Callable
from decimal import Decimal

from qmcgen.cbc.merit.columns import LatticeColumns
from qmcgen.cbc.merit.recurrence import Recurrence
from qmcgen.cbc.merit.tracker import Tracker
from qmcgen.cbc.search.fast import Search
from qmcgen.cbc.search.ratios import WorstRatio
from qmcgen.cbc.search.references import References
from qmcgen.cbc.snapshot import Snapshot
from qmcgen.cbc.workspace import Workspace


class EmbeddedSearch:
    """The search for the sequence, in step with a *reference* search for each size."""

    def __init__(
        self,
        columns: LatticeColumns,
        references: References,
        recurrence: Recurrence,
        workspace: Workspace,
        *,
        distinct: bool,
    ) -> None:
        self._search, self._workspace = Search(columns, recurrence, workspace, distinct=distinct), workspace
        self._references, self.tracker = references, self._search.tracker
        self._criterion = WorstRatio(self.tracker, references.trackers)
        self._has_begun = self._is_searching = False
        self.looks_ahead = True
        """Whether the references start on the next step early. The search then cannot be saved."""

    @property
    def ratio(self) -> float:
        pairs = zip(self.tracker.totals, self._references.trackers, strict=True)
        worst = max(ours / best.totals[0] if ours else Decimal(1) for ours, best in pairs)
        return float(f"{worst.sqrt():.9e}")

    def _beside_references(self, job: Callable[[], None]) -> None:
        self._criterion.begin(self._references.advance(job))
        self._has_begun = True

    def _score_all(self) -> None:
        if self._is_searching:
            self._search.score_ahead()

    def _begin(self) -> None:
        if not self._has_begun:
            self._beside_references(self._score_all)

    def best(self) -> int:
        self._is_searching = True
        self._begin()
        return self._search.best(self._criterion)

    def is_tied(self, component: int, tie: float) -> bool:
        self._begin()
        return self._criterion.is_negligible or self._search.is_tied(component, tie, self._criterion)

    def accept(self, component: int) -> None:
        self._begin()
        self._has_begun = False

        def finish() -> None:
            self._criterion.record(self._search.accept(component))

        def finish_and_go_on() -> None:
            finish()
            self._score_all()

        if self.looks_ahead and self.tracker.t + 1 < self.tracker.recurrence.s:
            self._beside_references(finish_and_go_on)
        else:
            finish()

    def save(self) -> Snapshot:
        assert not self._has_begun
        references = {str(level): search.save() for level, search in enumerate(self._references.searches)}
        return {**self._search.save(), "references": references, "facts": self._criterion.save()}

    def restore(self, snapshot: Snapshot) -> None:
        self._search.restore(snapshot)
        for level, search in enumerate(self._references.searches):
            search.restore(snapshot["references"][str(level)])
        self._criterion.restore(snapshot["facts"] if "ledgers" in snapshot["facts"] else self._replayed())

    def _replayed(self) -> Snapshot:
        """The criterion's facts, for a checkpoint that holds only their sums."""
        done = [self.tracker, *self._references.trackers]
        ours, *references = (Tracker(old.columns, old.recurrence, self._workspace) for old in done)
        criterion = WorstRatio(ours, references)
        for z, *best in zip(*(old.components for old in done), strict=True):
            criterion.begin([tracker.advance(own)[0] for tracker, own in zip(references, best, strict=True)])
            criterion.record(ours.advance(z))
        return criterion.save()
