"""One run of an estimator: where its points come from, who evaluates them, and what it has spent."""

import contextlib
from collections.abc import Iterator
from typing import Any

from qmcgen.counts import format_count, is_power_of_two
from qmcgen.errors import InputError
from qmcgen.integrate.design import Designer
from qmcgen.integrate.problem import Domain, Problem
from qmcgen.integrate.result import Estimate
from qmcgen.integrate.sampling import Points, RandomPoints, Tally
from qmcgen.integrate.settings import Settings
from qmcgen.integrate.workers import Workers, open_workers
from qmcgen.points import PointSet
from qmcgen.resources import require_memory
from qmcgen.rules import Lattice, PolynomialLattice, Rule

PILOT_REPLICATIONS = 8
PILOT_SHARE = 8
"""A pilot's rule has this many times fewer points than the one that it is for."""
SMALLEST_PILOT, LARGEST_PILOT = 2**5, 2**12
_PILOT = 2**31


class Session:
    def __init__(self, settings: Settings, workers: Workers) -> None:
        self.settings, self.workers = settings, workers
        self.designer = Designer(settings.kind, settings.alpha)
        self.scale = self.designer.usual_scale if settings.calibrate else 1.0
        self.evaluations, self.cost = 0, 0.0
        self._pilot_n = 0
        rule = settings.rule
        self.limit = min(1 << (settings.max_points.bit_length() - 1), rule.n if rule else 2**62)
        """The largest n that a search for a tolerance may use."""
        self.only_n = None
        """The n of a given rule that serves no other well."""
        if rule and (isinstance(rule, PolynomialLattice) or not is_power_of_two(rule.n)):
            self.only_n = self.limit = rule.n

    def first_n(self, wanted: int) -> int:
        return self.only_n or min(wanted, self.limit)

    def reach(self, n: int, wanted: int) -> int:
        """How far doubling from n can go on with one rule, if it is built to reach `wanted`."""
        if self.settings.kind == "polylattice":
            return n
        return max(n, wanted if self.builds else self.limit) if wanted > n else n

    def best_rate(self, problem: Problem) -> float:
        """The r in n^−r that a smooth problem would show."""
        settings, smooth = self.settings, problem.domain.density is None
        if settings.kind == "mc":
            return 0.5
        if settings.kind == "lattice" or isinstance(settings.rule, Lattice):
            return 2 if settings.tent and smooth else 1
        return (settings.rule.alpha if settings.rule else self.designer.alpha) if smooth else 1

    def rule(self, problem: Problem, low: int, high: int) -> Rule:
        """A rule that serves every power of 2 from `low` to `high`, or just `high` if they are equal."""
        if (given := self.settings.rule) is None:
            return self.designer.build(problem, low, high, self.scale)
        if given.s < problem.s:
            raise InputError(
                f"the problem has {problem.s} variables, and the rule only {given.s}; "
                "give a longer rule, or drop --rule to have one built"
            )
        return given

    def points(self, problem: Problem, low: int, high: int, seed: int) -> Points:
        if self.settings.kind == "mc":
            require_memory(64 * problem.s, f"a point in {problem.s} dimensions", "use fewer variables")
            return RandomPoints(problem.domain, seed)
        return self.randomised(self.rule(problem, low, high), problem.domain, high, problem.s, seed)

    def randomised(self, rule: Rule, domain: Domain, n: int, s: int, seed: int) -> PointSet:
        return PointSet(
            rule,
            n=n,
            s=s,
            randomize="shift",
            replications=max(self.settings.replications, PILOT_REPLICATIONS),
            seed=seed,
            tent=self.settings.tent,
            density=domain.density,
            dof=domain.dof,
            interval=domain.interval,
        )

    def extend(self, tally: Tally, problem: Problem, n: int) -> None:
        count = (n - tally.n) * len(tally.sums)
        tally.extend(n, self.workers, self.settings.progress)
        self.evaluations += count
        self.cost += count * problem.cost

    def calibrate(self, problem: Problem, n: int) -> None:
        """Keep the scale of the weights whose small rule has the least variance, for a rule of n points."""
        pilot_n = min(LARGEST_PILOT, 1 << max(0, (n // PILOT_SHARE).bit_length() - 1))
        if not (self.builds and self.settings.calibrate) or pilot_n < max(SMALLEST_PILOT, 4 * self._pilot_n):
            return
        self._pilot_n = pilot_n
        # The same shifts for every scale, and no second look at a rule that two scales share.
        seed, errors = self.settings.seed_for(_PILOT, pilot_n), dict[Rule, tuple[float, float]]()
        for scale in self.designer.scales:
            rule = self.designer.build(problem, pilot_n, pilot_n, scale)
            if rule not in errors:
                points = self.randomised(rule, problem.domain, pilot_n, problem.s, seed)
                tally = Tally(problem, points, PILOT_REPLICATIONS)
                self.extend(tally, problem, pilot_n)
                errors[rule] = tally.stderr, scale
        self.scale = min(errors.values())[1]

    @property
    def builds(self) -> bool:
        return self.settings.kind in ("lattice", "polylattice")

    @property
    def out_of_points(self) -> str:
        """Why a tolerance is out of reach, and the remedy."""
        rule = self.settings.rule
        remedy = "give a larger rule" if rule and rule.n <= self.limit else "raise --max-points"
        return (
            f"the largest rule has {format_count(self.limit)} points, so {remedy}, or use more --replications"
        )

    def report(self, *, evaluations: int, **fields: Any) -> Estimate:
        """An estimate that is made of `evaluations` of those spent."""
        settings = self.settings
        return Estimate(
            evaluations=evaluations,
            pilot_evaluations=self.evaluations - evaluations,
            cost=self.cost,
            rule=settings.name,
            replications=settings.replications,
            seed=settings.seed,
            weight_scale=self.scale if self.builds else None,
            **fields,
        )


@contextlib.contextmanager
def open_session(settings: Settings) -> Iterator[Session]:
    with open_workers(settings) as workers:
        yield Session(settings, workers)
