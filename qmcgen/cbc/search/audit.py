"""One size's account of how far a sequence's e² exceeds its reference's, at whatever precision is needed."""

import functools
import math
from decimal import Decimal
from typing import NamedTuple

from qmcgen.cbc.exact.scalars import SHORT
from qmcgen.cbc.exact.split import SplitScorer
from qmcgen.cbc.exact.totals import ExactTotals
from qmcgen.cbc.merit.tracker import Increment, Tracker
from qmcgen.cbc.snapshot import Snapshot

_ZERO = Decimal(0)
_GAIN, _LEAST_GAIN = 2**12, 2**7


class Entry(NamedTuple):
    """What one component adds. Errors are squared, as those of different components add in quadrature."""

    excess: Decimal
    total: Decimal
    excess_variance: Decimal
    total_variance: Decimal


_NOTHING = Entry(_ZERO, _ZERO, _ZERO, _ZERO)


class Ledger:
    """`level` is this size's among the sequence's, and `scorer` and `totals` are for the sequence."""

    def __init__(
        self, ours: Tracker, scorer: SplitScorer, totals: ExactTotals, level: int, reference: Tracker
    ) -> None:
        self._ours, self._scorer, self._totals = ours, scorer, totals
        self._level, self._reference = level, reference
        self._n = reference.columns.sizes[0]
        self._entries: list[Entry] = []
        self._sum = _NOTHING
        self._same_until = self._units_until = 0
        """How many leading components are the reference's own, and how many are coprime to n."""
        self._merged = self._mergeable = 0
        """How many leading entries are held as one, in the first's place, and how many may be."""
        self._goal, self._audited = _ZERO, 0
        self.size = self.earlier_sizes = _ZERO
        """Of the terms in e² that the choice of this component changes, and of those of all earlier ones."""
        self.target = self.target_error = _ZERO
        """The variable part of a score that adds as much to e² as the reference does at this step."""
        self._best: Increment | None = None

    @functools.cached_property
    def _reference_scorer(self) -> SplitScorer:
        return self._reference.new_scorer()

    @functools.cached_property
    def _reference_totals(self) -> ExactTotals:
        return self._reference.new_totals()

    @property
    def excess(self) -> Decimal:
        return self._sum.excess

    @property
    def excess_error(self) -> Decimal:
        return _root(self._sum.excess_variance)

    @property
    def total(self) -> Decimal:
        assert self._best
        return self._sum.total + self._best.total

    @property
    def total_error(self) -> Decimal:
        assert self._best
        return _root(self._sum.total_variance) + self._best.factor * self._best.score.total_error

    def begin(self, best: Increment, magnitude: Decimal) -> None:
        self._best, self.size = best, best.factor * min(max(best.score.total, _ZERO), magnitude)
        self.target, self.target_error = best.score.variable, best.score.error
        if self._units_until < len(self._entries):
            fixed, error = self._ours.step.fixed_scores(self._ours.columns.column(self._ours.j, 1))[
                self._level
            ]
            self.target, self.target_error = best.score.total - fixed, best.score.total_error + error

    def refine_target(self, least_share: Decimal) -> bool:
        assert self._best
        t, goal = len(self._entries), self.target_error / _GAIN
        if self._best.factor * self.target_error <= least_share * self.size:
            return False
        score = self._reference_scorer.score_within(t, 0, self._reference.components[t], goal)
        self._best, target, error = self._best.rescored(score), score.variable, score.error
        if self._units_until < t:
            ours = self._scorer.score_within(t, self._level, 1, goal)
            target, error = score.total - ours.fixed, score.total_error + ours.total_error
        improved = error < self.target_error / 2
        self.target, self.target_error = target, error
        return improved

    def record(self, ours: Increment, *, counts: bool) -> None:
        assert self._best
        t, residue = len(self._entries), self._ours.columns.residue
        z = self._ours.components[t]
        self._same_until += self._same_until == t and residue(z, self._n) == self._reference.components[t]
        self._units_until += self._units_until == t and math.gcd(z, self._n) == 1
        self._mergeable += self._mergeable == t and counts and self._totals.applies
        self._entries.append(_NOTHING)
        self._replace(t, ours if counts else None, self._best)
        self.earlier_sizes += self.size

    def _replace(self, t: int, ours: Increment | None, best: Increment) -> None:
        if ours is None or t < self._same_until:
            excess = error = _ZERO
        elif t < self._units_until:
            # The fixed points and the single terms are the same for both, and would drown the difference.
            excess, error = (
                ours.factor * (ours.score.variable - best.score.variable),
                ours.score.error + best.score.error,
            )
        else:
            excess, error = ours.total - best.total, ours.score.total_error + best.score.total_error
        variances = (best.factor * error) ** 2, (best.factor * best.score.total_error) ** 2
        self._set(t, Entry(excess, best.total, *variances))

    def _set(self, t: int, new: Entry) -> None:
        self._sum = Entry(
            *(total - old + value for total, old, value in zip(self._sum, self._entries[t], new, strict=True))
        )
        self._entries[t] = new

    def _error(self) -> Decimal:
        return self.excess_error + abs(self.excess) * self.total_error / (self.total or 1)

    def audit(self, wanted: Decimal, least: Decimal) -> bool:
        """Recompute the entries with the largest errors. False if the error is least, or will not fall."""
        before = self._error()
        if before <= least:
            return False
        if self._goal:
            self._recompute()
        if 4 * self._error() > before:
            self._goal, self._audited = (
                max(min(wanted, before / _GAIN), least) / (2 * math.isqrt(len(self._entries) + 1)),
                0,
            )
            self._recompute()
        assert self._best
        share = abs(self.excess) / (self.total or 1)
        if share * self._best.factor * self._best.score.total_error > self._goal:
            self.refine_target(_ZERO)
        return 2 * self._error() <= before

    def _recompute(self) -> None:
        share = min(Decimal(1), abs(self.excess) / (self.total or 1) + Decimal(2) ** -20)
        entries = self._entries
        rough = [
            t
            for t in range(self._audited, len(entries))
            if max(entries[t].excess_variance, share * share * entries[t].total_variance) > self._goal**2
        ]
        if leading := [t for t in rough if t < self._mergeable]:
            self._merge(max(leading[-1] + 1, self._merged, min(self._totals.j, self._mergeable)))
        for t in rough[len(leading) :]:
            best = self._rescored(self._reference, self._reference_scorer, 0, t)
            counts = bool(entries[t].excess_variance)
            self._replace(
                t, self._rescored(self._ours, self._scorer, self._level, t) if counts else None, best
            )
        self._audited = len(entries)

    def _merge(self, count: int) -> None:
        """Replace the leading entries by their sum, which is a difference of two e²."""
        goals = self._goal / 4, self._error() / _LEAST_GAIN
        total, total_error = self._reference_totals.within(count, 0, *goals)
        excess = error = _ZERO
        if count > self._same_until:
            ours, our_error = self._totals.within(count, self._level, *goals)
            excess, error = ours - total, our_error + total_error
        self._entries[:count] = [Entry(excess, total, error**2, total_error**2)] + [_NOTHING] * (count - 1)
        self._sum, self._merged = _added(self._entries), count

    def _rescored(self, tracker: Tracker, scorer: SplitScorer, level: int, t: int) -> Increment:
        z, factor = tracker.components[t], tracker.recurrence.scale(t) / self._n
        score = scorer.score_within(t, level, z, self._goal / factor / 2)
        return tracker.increments(t, z, [score] * len(tracker.totals))[level]

    def save(self) -> Snapshot:
        entries = [
            [f"{x:.{digits}e}" for x, digits in zip(entry, (60, 60, 3, 3), strict=True)]
            for entry in self._entries
        ]
        return {
            "entries": entries,
            "sizes": str(self.earlier_sizes),
            "until": [self._same_until, self._units_until],
            "merged": [self._merged, self._mergeable],
        }

    def restore(self, facts: Snapshot) -> None:
        self._entries = [Entry(*map(Decimal, entry)) for entry in facts["entries"]]
        self._sum = _added(self._entries)
        self._merged, self._mergeable = facts.get("merged", (0, 0))
        self.earlier_sizes, (self._same_until, self._units_until) = Decimal(facts["sizes"]), facts["until"]


def _added(entries: list[Entry]) -> Entry:
    return Entry(*(sum(column, _ZERO) for column in zip(_NOTHING, *entries, strict=True)))


def _root(variance: Decimal) -> Decimal:
    return SHORT.sqrt(abs(variance))
