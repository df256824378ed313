"""A rule's worst-case error, kept up to date as its components are added."""

import functools
import math
from dataclasses import dataclass
from decimal import Decimal

from qmcgen.cbc.exact.heads import Heads
from qmcgen.cbc.exact.scalars import SHORT, to_decimal
from qmcgen.cbc.exact.split import SplitScorer
from qmcgen.cbc.exact.totals import ExactTotals
from qmcgen.cbc.merit.columns import Columns
from qmcgen.cbc.merit.history import History
from qmcgen.cbc.merit.recurrence import TINY_EXPONENT, Recurrence
from qmcgen.cbc.merit.step import Score, Step, Summation
from qmcgen.cbc.merit.subsets import SubsetSums
from qmcgen.cbc.merit.weighted_state import WeightedState
from qmcgen.cbc.snapshot import Snapshot
from qmcgen.cbc.workspace import Workspace
from qmcgen.errors import InputError
from qmcgen.formulas.wide import Wide

_SQUARED_ACCURACY = Decimal("1e-12")
_SLIGHT, _PLAIN_MARGIN = 2.0**-16, 256
"""A weight below this share of the earlier ones can do with a plain sum, if that has so much to spare."""


@dataclass(slots=True)
class Increment:
    """What one component adds to e^power at one size."""

    score: Score
    factor: Decimal
    """Takes the score to the error: the weight over n."""
    single: Decimal
    """The terms in which no other component takes part."""
    total: Decimal

    def rescored(self, score: Score) -> "Increment":
        return Increment(score, self.factor, self.single, self.factor * score.total + self.single)


@functools.lru_cache(maxsize=16)
def _first(values: Wide) -> Decimal:
    """Most coordinates have the same constant."""
    return to_decimal(values, 0)


class Tracker:
    def __init__(self, columns: Columns, recurrence: Recurrence, workspace: Workspace) -> None:
        self.columns, self.recurrence, self._workspace = columns, recurrence, workspace
        self.history = History(columns)
        self.components = self.history.components
        self.t = self.j = 0
        """The components, and the whole coordinates, so far."""
        self.totals = [Decimal(0) for _ in columns.sizes]
        self.errors: list[list[float]] = [[] for _ in columns.sizes]
        """e after each coordinate, for each size."""
        self._limit = recurrence.double_rows(columns.sizes[-1])
        self._fixed = WeightedState(recurrence, columns, 0, columns.fixed, self._limit, workspace)
        self._variable = WeightedState(
            recurrence, columns, columns.fixed, columns.length, self._limit, workspace
        )
        self._subsets = SubsetSums(columns, recurrence.subsets, self.components, workspace)
        self._summation = Summation(columns, workspace)
        self._heads = Heads(columns, recurrence, self.history, workspace)
        self._shares = [Decimal(share) for share in columns.shares]
        self._step: Step | None = None

    def new_scorer(self) -> SplitScorer:
        """For this run's scores at any precision. Each user has one, as they go at their own pace."""
        return SplitScorer(self.recurrence, self._summation, self._heads, self.history, self._workspace)

    def new_totals(self) -> ExactTotals:
        return ExactTotals(self.columns, self.recurrence, self.components, self._workspace)

    @functools.cached_property
    def _precise(self) -> SplitScorer:
        return self.new_scorer()

    @property
    def step(self) -> Step:
        """The vector that scores the next component."""
        if self._step is None:
            recurrence, t, j = self.recurrence, self.t, self.j
            sets = recurrence.subsets[j].others if j in recurrence.subsets else []
            subsets = self._subsets.at(j) if sets and not self._variable.has_vector else None
            self._step = Step(
                self._summation,
                self._variable.vector(t, subsets),
                self._fixed.vector(t, subsets),
                t + len(sets),
                recurrence.log_dropped(j, self._limit),
                near_zero_factors=recurrence.includes_constant(j),
            )
        return self._step

    @property
    def is_weightless(self) -> bool:
        """Whether the next component's scores come only from weights of 0."""
        return self.step.vector.exponent < TINY_EXPONENT // 4

    def advance(self, component: int) -> list[Increment]:
        """Add a component. The errors depend only on the components, not on how they were found."""
        t, j = self.t, self.j
        increments = self._accurate_increments(component)
        for level, increment in enumerate(increments):
            self.totals[level] += increment.total
        column = self.columns.column(j, component)
        self._fixed.add(t, column)
        self._variable.add(t, column)
        self._record(component)
        if self.j > j:
            self._record_errors()
        return increments

    def _accurate_increments(self, component: int) -> list[Increment]:
        """From the quickest kind of sum that is good enough."""
        step, t, j = self.step, self.t, self.j
        column, history = self.columns.column(j, component), self.history
        if self._summation.has_plain_sums and self.recurrence.weight_shares.item(j) < _SLIGHT:
            (increment,) = self.increments(t, component, [step.plain_score(column, history.most_uses)])
            if self._is_accurate(0, increment, _PLAIN_MARGIN, increment.score):
                return [increment]
        increments = self.increments(t, component, step.scores(column, history.uses(component)))
        for level, increment in enumerate(increments):
            if not self._is_accurate(level, increment, 1, increment.score):
                suffices = functools.partial(self._is_accurate, level, increment, 256)
                increments[level] = increment.rescored(
                    self._precise.accurate_score(t, level, component, suffices)
                )
        return increments

    def follow(self, component: int, increments: list[Increment]) -> None:
        """Take note of another tracker's `advance`. This one then has totals and scorers, but no `step`."""
        self.totals = [total + added.total for total, added in zip(self.totals, increments, strict=True)]
        self._record(component)

    def _is_accurate(self, level: int, increment: Increment, margin: int, score: Score) -> bool:
        """Within this share, the errors of all steps add in quadrature to at most 1e-6 of the total."""
        added = increment.total if score is increment.score else increment.rescored(score).total
        error = increment.factor * score.total_error
        return not error or (
            added > 0 and margin * error * error <= _SQUARED_ACCURACY * added * (self.totals[level] + added)
        )

    def increments(self, t: int, component: int, scores: list[Score]) -> list[Increment]:
        """What a component adds at step t, from its score at each size."""
        j, k = divmod(t, self.columns.interlacing)
        scale = self.recurrence.scale(j) * self._shares[k]
        alone, increments = scale * _first(self.recurrence.constant(j)), []
        for n, score in zip(self.columns.sizes, scores, strict=True):
            factor, single = scale / n, alone * self.columns.mean(j, component, n)
            increments.append(Increment(score, factor, single, factor * score.total + single))
        return increments

    def _record(self, component: int) -> None:
        self.history.append(component)
        self.t += 1
        self.j, self._step = self.t // self.columns.interlacing, None

    def _record_errors(self) -> None:
        for errors, total in zip(self.errors, self.totals, strict=True):
            error = float(SHORT.sqrt(total) if self.columns.power == 2 else SHORT.plus(total))
            if math.isinf(error):
                raise InputError(
                    f"with these weights the worst-case error passes 1e308 at coordinate {self.j}; "
                    "scale gamma down, or use fewer dimensions"
                )
            errors.append(error)

    def save(self) -> Snapshot:
        facts = {"components": self.components, "errors": self.errors, "totals": list(map(str, self.totals))}
        return {
            "facts": {**facts, "split": self._precise.j0},
            "fixed": self._fixed.arrays(),
            "variable": self._variable.arrays(),
        }

    def restore(self, facts: Snapshot) -> None:
        """Go on from saved facts, once the arrays of `save` have been written back in place."""
        for component in facts["components"]:
            self._record(component)
        self.errors, self.totals = facts["errors"], list(map(Decimal, facts["totals"]))
        self._precise.split_at(facts.get("split", 0))
