"""`--rule auto` and `--rule net`: a design of its own for each problem, from what pilots show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from qmcgen.counts import is_power_of_two
from qmcgen.errors import InputError
from qmcgen.integrate.design.design import Design
from qmcgen.integrate.design.plans import Plan, usual_plan
from qmcgen.integrate.design.sources import PILOT_KEY, Source, Start, power_of_two_below
from qmcgen.integrate.design.study import Choice, study, untried
from qmcgen.integrate.design.tailor import SHIPPED_N
from qmcgen.integrate.problem import Problem
from qmcgen.integrate.session import Session

FEWEST_SEARCHED, MOST_SEARCHED = 32, 4096
EVALUATIONS_A_COMPONENT = 64
"""The search for a component takes about as long as so many evaluations for each variable searched."""
LEAST_AHEAD = 2**13
"""The evaluations that a tolerance must seem to need, for pilots to pay."""
FIRST_STUDY = 2**16
"""The first pilots suit a run of at most this many evaluations, since a good design may need no more."""
LEAST_TO_SEARCH = 2**25
"""On the way to a tolerance, a run of less cost takes shipped rules: a search would outlast it."""
REGROWTH = 16
"""A run that will be this many times larger than its pilots suited gets new ones."""


@dataclass
class _State:
    problem: Problem
    """Held, so that its id stays its own."""
    choice: Choice
    studied: int = 0
    """The size of run that the last pilots suited."""
    largest_n: int | None = None
    """That of a run whose sizes are known."""


class AutoSource(Source):
    """With `interlacing`, the design is always such a net."""

    def __init__(self, session: Session, interlacing: int | None = None) -> None:
        super().__init__(session)
        self.interlacing, self._states, self._studies = interlacing, dict[int, _State](), 0

    def _state(self, problem: Problem, n: int) -> _State:
        if id(problem) not in self._states:
            self._states[id(problem)] = _State(problem, untried(problem, n, self.interlacing))
        return self._states[id(problem)]

    def _study(self, problem: Problem, n: int, run: int, search: bool) -> Choice:
        self._studies += 1
        self._state(problem, n).studied = run
        return study(self.session, problem, n, run, self.interlacing, PILOT_KEY + self._studies, search)

    def _design(self, problem: Problem, low: int, high: int, likely: int, search: bool = True) -> Design:
        choice = self._state(problem, high).choice
        plan = choice.plan
        # A lattice sequence takes a search for each of its sizes.
        work = plan.interlacing * (4 if plan.kind == "lattice" and low < high else 1)
        affordable = min(likely * self.settings.replications // EVALUATIONS_A_COMPONENT, MOST_SEARCHED)
        searched = max(affordable // work, FEWEST_SEARCHED)
        if not search or (plan.frame.origin == "usual" and plan.interlacing == 1):
            searched = 0
        trend = choice.standing.trend if choice.standing else None
        return plan.design(problem, (low, high), likely, searched, choice.mean, trend)

    def design(self, problem: Problem, low: int, high: int) -> Design:
        return self._design(problem, low, max(low, high), max(low, high))

    def best_rate(self, problem: Problem) -> float:
        return self._state(problem, self.limit).choice.plan.best_rate(problem, self.limit // 2, self.limit)

    def for_sizes(self, problem: Problem, low: int, high: int) -> Design:
        if self.interlacing and not is_power_of_two(low):
            raise InputError(
                f"-n is {low}, but a net needs a power of 2; use one like 2^12, or --rule lattice"
            )
        state = self._state(problem, high)
        self.limit = state.largest_n = high
        state.choice = self._study(problem, high, high * self.settings.replications, search=True)
        return self.design(problem, low, high)

    def first(self, problem: Problem, n: int) -> Start:
        n = min(n, self.limit)
        return Start(self._design(problem, n, self.limit, min(64 * n, self.limit), search=False), n)

    def instead_of_doubling(
        self, problem: Problem, design: Design, errors: Sequence[tuple[int, float]], excess: float
    ) -> Start | None:
        (n, stderr), replications = errors[-1], self.settings.replications
        state, rate = self._state(problem, n), _likely_rate(errors, design.rate)
        needed = min(max(2 * n, n * excess ** (1 / rate)), self.limit)
        run = int(needed * replications)
        # The points so far are lost to a new design, so they must be a small part of what is to come.
        pays = needed >= 4 * n and run >= max(LEAST_AHEAD, REGROWTH * state.studied)
        # Replications that all agree give a pilot nothing to be compared with.
        if self.settings.calibrate and pays and stderr > 0:
            size = min(run, max(FIRST_STUDY, REGROWTH * state.studied, 256 * problem.s))
            choice = self._study(problem, power_of_two_below(needed), size, self._searches(problem, size))
            instead = needed if self.interlacing else _points_needed(choice, stderr / excess, replications)
            if choice.plan.frame.origin != "usual" and (instead <= needed - n or self.interlacing):
                state.choice = choice
                return self._restart(problem, max(instead, 16), choice.plan)
        if 2 * n <= design.largest_n:
            return None
        return self._restart(problem, max(needed, 8 * n), state.choice.plan)

    def _searches(self, problem: Problem, run: int) -> bool:
        return run * max(problem.cost, problem.s) >= LEAST_TO_SEARCH or (self.interlacing or 1) > 1

    def _restart(self, problem: Problem, needed: float, plan: Plan) -> Start:
        likely = min(power_of_two_below(1.5 * needed), self.limit)
        low, search = (
            max(min(16, likely), likely // 8),
            self._searches(problem, likely * self.settings.replications),
        )
        # A net goes on past the range that it was searched for, though less well. A lattice cannot.
        high = 16 * likely if plan.kind == "net" else 8 * likely
        high = min(high if search else max(high, SHIPPED_N), self.limit)
        return Start(self._design(problem, low, high, likely, search), low)

    def retreat(self, problem: Problem, design: Design, n: int) -> Start | None:
        """Widened points go far into the tails, where a function need not work."""
        if design.sigma is None:
            return None
        state = self._state(problem, n)
        state.choice = Choice(usual_plan(state.choice.plan.frame, n))
        state.studied = self.limit * self.settings.replications
        high = state.largest_n or self.limit
        tame = self._design(problem, n, high, min(4 * n, high), search=state.largest_n is not None)
        return Start(replace(tame, origin=f"{tame.origin} (the function failed on widened points)"), n)


def _likely_rate(errors: Sequence[tuple[int, float]], best: float) -> float:
    """The fall seen so far, and 1 where little has been seen."""
    (first_n, first), (last_n, last) = errors[0], errors[-1]
    if not (first and last):
        return min(best, 1.0)
    return min(max((math.log2(first / last) + 3) / (math.log2(last_n / first_n) + 3), 0.5), best)


def _points_needed(choice: Choice, target: float, replications: int) -> float:
    """For a standard error of `target`, going by the pilot."""
    if choice.standing is None or choice.spread is None:
        return math.inf
    standing = choice.standing
    stderr = standing.error * float(choice.spread.max()) / math.sqrt(replications)
    return float(standing.n * min(stderr / target, 1e18) ** (1 / standing.rate))
