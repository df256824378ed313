"""Choosing among plans by small pilots, whose points serve for nothing else."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from qmcgen.arrays import Floats
from qmcgen.counts import is_power_of_two
from qmcgen.errors import QmcgenError
from qmcgen.integrate.design.plans import Plan
from qmcgen.integrate.design.sources import PILOT_KEY, power_of_two_below
from qmcgen.integrate.learning.effects import Swaps
from qmcgen.integrate.learning.profile import Frame
from qmcgen.integrate.learning.trend import Trend, measure_trend
from qmcgen.integrate.moments import standard_error
from qmcgen.integrate.problem import Problem
from qmcgen.integrate.sampling import Tally
from qmcgen.integrate.session import Session
from qmcgen.rules.integers import factorize

REPLICATIONS = 6
FEWEST_REPLICATIONS = 4
SMALLEST, LARGEST = 2**5, 2**13
FINALISTS, CLEAR_LEAD = 3, 5.0
_FIRST_ROUND = 0.4
"""Of the budget."""
_MOST_NESTED = 256
"""With more variables than this, Owen's scrambling would take longer than the run's points do."""
_ROUNDING = 1e-15
_WORTH_A_TREND = 0.9


@dataclass(frozen=True)
class Standing:
    """What a pilot of n points showed. `error` is that of one replication, in standard deviations of f."""

    plan: Plan
    n: int
    error: float
    rate: float
    """At which the error is expected to go on falling."""
    mean: Floats
    trend: Trend | None = None
    """If the error is with it taken off."""

    def error_at(self, n: float) -> float:
        return float(max(self.error * (self.n / n) ** self.rate, self.plan.floor / n, _ROUNDING))

    @property
    def rate_so_far(self) -> float:
        """One point has the error 1."""
        return -math.log(self.error) / math.log(self.n)


class Race:
    """For a run of n points in each replication. Without `search`, the pilots take shipped rules.

    Widened plans are also tried less a trend, which may take `for_trend` evaluations in each frame.
    """

    def __init__(
        self,
        session: Session,
        problem: Problem,
        n: int,
        swaps: Swaps,
        smooth: bool,
        search: bool,
        for_trend: int = 0,
    ) -> None:
        self.session, self.problem, self.n, self.smooth = session, problem, n, smooth
        self.spread, self.mean, self.seed = swaps.spread, swaps.mean, swaps.probe.seed
        self.searched = min(max(24, n // 128), 128) if search else 0
        self._probe, self._for_trend, self._trends = swaps.probe, for_trend, dict[Frame, Trend | None]()

    def winner(self, plans: list[Plan], budget: int) -> Standing | None:
        """None if the budget is too small for a pilot to tell."""
        spent, each = self.session.evaluations, budget / (REPLICATIONS * len(plans))
        small = min(power_of_two_below(_FIRST_ROUND * each), LARGEST // 8)
        if small < 2 * SMALLEST:
            small = power_of_two_below(each * REPLICATIONS / FEWEST_REPLICATIONS)
        if (small := min(small, power_of_two_below(self.n))) < SMALLEST:
            return None
        replications = min(int(each * REPLICATIONS) // small, REPLICATIONS)
        first = sorted(self._round(plans, small, replications), key=self._score)
        close = [one for one in first[:FINALISTS] if self._score(one) < CLEAR_LEAD * self._score(first[0])]
        each = (budget - (self.session.evaluations - spent)) // max(len(close), 1)
        large = min(
            power_of_two_below(max(each, 0) / FEWEST_REPLICATIONS), LARGEST, power_of_two_below(self.n / 4)
        )
        if len(close) < 2 or large <= small or first[0].error <= _ROUNDING:
            return first[0] if first else None
        earlier = {standing.plan: self._score(standing) for standing in close}
        second = self._round(earlier, large, min(int(each) // large, 2 * REPLICATIONS))
        # The larger pilot tells more, but both are noisy.
        return min(second, key=lambda one: self._score(one) ** 2 * earlier[one.plan], default=first[0])

    def _score(self, standing: Standing) -> float:
        return standing.error_at(self.n) * standing.plan.handicap

    def _round(self, plans: Iterable[Plan], n: int, replications: int) -> list[Standing]:
        standings = []
        for plan in plans:
            try:
                standings.append(self._pilot(plan, n, replications))
            except QmcgenError:
                # Widened points go far into the tails, where a function need not work.
                if not plan.widened:
                    raise
            else:
                self.mean = min(standings, key=lambda standing: standing.error).mean
        # A rule is held to little more than the best rate that the problem has allowed so far.
        shown = 1.1 * max((one.rate_so_far for one in standings), default=0) + 0.2 * self.smooth
        return [replace(one, rate=max(min(one.rate, shown), 0.5)) for one in standings]

    def _pilot(self, plan: Plan, n: int, replications: int) -> Standing:
        seed = self.session.settings.seed_for(PILOT_KEY, self.seed, n)
        if self.n % 2 and not is_power_of_two(self.n):
            # An even n makes the tent's points antithetic, which the run's will not be.
            n = next(k for k in range(n - 1, 1, -1) if factorize(k) == {k: 1})
        trend = self._trend(plan.frame) if plan.widened and plan.widening(n).count else None
        design = plan.design(self.problem, (n, n), n, self.searched, self.mean, trend)
        if design.randomize == "lms" and self.problem.s <= _MOST_NESTED:
            # The variance is the same, but a linear scrambling hides most of it in rare replications.
            design = replace(design, randomize="owen")
        tally = Tally(self.problem, design.points(seed, replications), replications)
        self.session.extend(tally, self.problem, n)
        rate = plan.best_rate(self.problem, n, self.n)

        def standing(mean: Floats, stderr: Floats, trend: Trend | None) -> Standing:
            error = math.hypot(*stderr / self.spread) * math.sqrt(replications / len(mean))
            return Standing(plan, n, float(np.clip(error, _ROUNDING, 1e100)), rate, mean, trend)

        less = standing(tally.mean, tally.stderr, trend)
        if trend is None:
            return less
        # The same values show the error without the trend.
        means = np.ascontiguousarray((tally.sums + tally.trends).T) / n
        plain = standing(means.mean(axis=1), standard_error(means), None)
        return less if less.error < _WORTH_A_TREND * plain.error else plain

    def _trend(self, frame: Frame) -> Trend | None:
        if frame not in self._trends:
            probe = self._probe.rotated(frame.rotation) if frame.rotation else self._probe
            self._trends[frame] = measure_trend(probe, frame.shares.g, self._for_trend)
        return self._trends[frame]
