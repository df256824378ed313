"""A sequence's criterion: the largest, over its sizes, of e² over that of the vector for that size alone.

Cools, Kuo and Nuyens (2006) introduced it. At each size the ratio less 1 is a *lead*, from the earlier
components, plus the step's own part. The search keeps the largest leads within a step of each other, so
once weights are small the leads must be known far more precisely than doubles give them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from qmcgen.cbc.exact.scalars import from_log2, to_float
from qmcgen.cbc.merit.tracker import Increment, Tracker
from qmcgen.cbc.search.audit import Ledger
from qmcgen.cbc.search.criterion import TIE, Scales
from qmcgen.cbc.snapshot import Snapshot

_NEGLIGIBLE = Decimal(TIE / 4)
"""A component whose terms are below this share of the earlier ones' leaves the leads as they are."""
_EQUAL = Decimal(2) ** -96
"""Leads that agree to this share of their terms are equal."""
_FAR = 1e250
_FAR_FINER = 16
"""A lead whose error is this many times smaller than another's waits for that one's audit."""


@dataclass(frozen=True)
class _Lead:
    gap: Decimal
    """Below the largest lead."""
    error: Decimal
    total: Decimal
    """The reference's e², with this step."""


class WorstRatio:
    def __init__(self, tracker: Tracker, references: Sequence[Tracker]) -> None:
        self._tracker = tracker
        scorer, totals = tracker.new_scorer(), tracker.new_totals()
        self._ledgers = [
            Ledger(tracker, scorer, totals, level, reference) for level, reference in enumerate(references)
        ]
        self._best: list[Increment] = []
        self._leads: list[_Lead] = []
        self.is_negligible = False
        """Whether this step changes no ratio by more than a small part of the tolerance for ties."""

    def begin(self, best: list[Increment]) -> None:
        """Start a step, at which the references added these."""
        step, top = self._tracker.step, self._ledgers[-1]
        self._best, self._leads = best, []
        for ledger, increment, magnitude in zip(self._ledgers, best, step.vector.magnitude, strict=True):
            ledger.begin(increment, step.unit * Decimal(magnitude))
        self.is_negligible = top.size < _NEGLIGIBLE * top.earlier_sizes

    def record(self, ours: list[Increment]) -> None:
        for ledger, increment in zip(self._ledgers, ours, strict=True):
            ledger.record(increment, counts=not self.is_negligible)

    def _measure(self) -> list[_Lead]:
        ledgers, leads, errors, windows, totals = self._ledgers, [], [], [], []
        for ledger in ledgers:
            totals.append(total := ledger.total or Decimal(1))
            leads.append(ledger.excess / total)
            errors.append((ledger.excess_error + abs(leads[-1]) * ledger.total_error) / total)
            windows.append(_EQUAL * ledger.earlier_sizes / total)
        top, zero = max(range(len(leads)), key=leads.__getitem__), Decimal(0)
        gaps = [leads[top] - lead for lead in leads]
        equal = [
            gap + error + errors[top] <= window + windows[top]
            for gap, error, window in zip(gaps, errors, windows, strict=True)
        ]
        return [
            _Lead(
                zero,
                zero
                if all(equal[k] or gaps[k] > 0 for k in range(len(gaps))) and equal[top]
                else errors[level],
                total,
            )
            if equal[level]
            else _Lead(gaps[level], errors[level] + windows[level] + windows[top], total)
            for level, total in enumerate(totals)
        ]

    def _resolved(self) -> list[_Lead]:
        """The leads, known well enough to tell the largest, or else to within a part of this step's terms."""
        while not self._leads:
            leads = self._measure()
            top = min(leads, key=lambda lead: lead.gap)
            near = [k for k, lead in enumerate(leads) if lead.gap <= 4 * (lead.error + top.error)]
            least = min(self._ledgers[k].size / leads[k].total for k in near)
            if len(near) == 1 or max(leads[k].error for k in near) * 16 <= least or not self._audit(near):
                self._leads = leads
        return self._leads

    def scales(self, bases: Sequence[Decimal], unit: Decimal) -> Scales:
        """e²/best², less a constant, in units that bring the largest slope to 1."""
        leads, ledgers = self._resolved(), self._ledgers
        slopes = [best.factor / lead.total for best, lead in zip(self._best, leads, strict=True)]
        shifts = [
            slope * (base - ledger.target) - lead.gap
            for slope, base, ledger, lead in zip(slopes, bases, ledgers, leads, strict=True)
        ]
        errors = [
            lead.error + slope * ledger.target_error
            for slope, ledger, lead in zip(slopes, ledgers, leads, strict=True)
        ]
        steepest, highest = max(slopes), max(shifts)
        unit *= steepest
        top = shifts.index(highest)
        is_out = [
            (highest - shift - error - errors[top]) / unit > _FAR
            for shift, error in zip(shifts, errors, strict=True)
        ]
        alone = is_out.count(False) == 1
        return Scales(
            np.array(
                [
                    -_FAR if out else max(-_FAR, float((shift - highest) / unit))
                    for shift, out in zip(shifts, is_out, strict=True)
                ]
            ),
            np.array([float(slope / steepest) for slope in slopes]),
            np.array(
                [
                    0.0 if out or alone else min(_FAR, to_float(error / unit))
                    for error, out in zip(errors, is_out, strict=True)
                ]
            ),
        )

    def tighten(self, levels: Sequence[int]) -> bool:
        leads = self._resolved()
        own = max(self._best[k].factor * self._ledgers[k].target_error / leads[k].total for k in levels)
        attempts = [self._refine_targets, self._audit]
        if own < max(leads[k].error for k in levels):
            attempts.reverse()
        return any(attempt(levels) for attempt in attempts)

    def _refine_targets(self, levels: Sequence[int]) -> bool:
        return sum(self._ledgers[level].refine_target(Decimal(TIE) / 2**40) for level in levels) > 0

    def _audit(self, levels: Sequence[int]) -> bool:
        """Aim at once for what the smallest weights still to come will need."""
        recurrence, j = self._tracker.recurrence, self._tracker.j
        fall = from_log2(min(0.0, recurrence.log_remaining[-1] - recurrence.log_gamma[j].max()))
        errors = {level: lead.error for level, lead in enumerate(self._leads or self._measure())}
        worst, self._leads, improved = max(errors[level] for level in levels), [], False
        for level in sorted(levels, key=errors.__getitem__, reverse=True):
            if improved and errors[level] * _FAR_FINER < worst:
                break
            ledger = self._ledgers[level]
            smallest = max(ledger.size * fall, _NEGLIGIBLE * ledger.earlier_sizes)
            improved |= ledger.audit(smallest / 32, _EQUAL * ledger.earlier_sizes / 16)
        return improved

    def save(self) -> Snapshot:
        return {"ledgers": [ledger.save() for ledger in self._ledgers]}

    def restore(self, facts: Snapshot) -> None:
        for ledger, saved in zip(self._ledgers, facts["ledgers"], strict=True):
            ledger.restore(saved)
