"""The estimate of one problem, which grows by doubling."""

import math

from qmcgen.counts import format_count
from qmcgen.errors import QmcgenError
from qmcgen.integrate.problem import Problem
from qmcgen.integrate.result import Row
from qmcgen.integrate.sampling import Tally
from qmcgen.integrate.session import Session

FIRST_WORK = 2**16
FEWEST_SAMPLES, MOST_SAMPLES = 2**5, 2**9


def power_of_two_below(x: float) -> int:
    return 1 << max(0, math.floor(math.log2(max(x, 1))))


class Stream:
    """Starts with n points of a rule that reaches `reach`. `key` sets its randomisations apart."""

    def __init__(
        self, session: Session, problem: Problem, n: int, reach: int, key: tuple[int, ...] = ()
    ) -> None:
        self.session, self.problem, self.key = session, problem, key
        self._rules = 0
        self._start(n, reach)
        self.doubt = self.row().stderr
        """The standard error to steer by, which discounts one that fell faster than the rule allows."""

    @classmethod
    def scouting(cls, session: Session, problem: Problem, key: tuple[int, ...] = ()) -> "Stream":
        """The first look on the way to a tolerance, with a rule that is quick to build.

        Its standard error steers the rest, so cheap problems get more samples, and so do those whose values
        are all alike: a rare event may not have shown yet.
        """
        replications = session.settings.replications
        samples = min(max(FIRST_WORK / max(problem.cost, 1), FEWEST_SAMPLES), MOST_SAMPLES)
        n = session.first_n(max(2, power_of_two_below(samples / replications)))
        stream = cls(session, problem, n, min(max(8 * n, 32), session.limit), key)
        while not (stream.tally.moments.spread or stream.exhausted):
            if stream.evaluations * max(problem.cost, 32) >= 32 * FIRST_WORK:
                break
            stream.refine(1.0)
        return stream

    def _start(self, n: int, reach: int) -> None:
        settings = self.session.settings
        self.reach = self.session.reach(n, reach)
        # The plain seed comes first, so that `qmcgen points --seed` gives the same points.
        seed = settings.seed_for(self._rules, *self.key) if self._rules or self.key else settings.seed
        points = self.session.points(self.problem, n, self.reach, seed)
        self.tally = Tally(self.problem, points, settings.replications)
        self._rules += 1
        self.session.extend(self.tally, self.problem, n)

    def advance(self, n: int) -> None:
        """Go on to n points: the same rule's if it reaches that far, else a new one's."""
        if n <= self.reach:
            self.session.extend(self.tally, self.problem, n)
        else:
            self._start(n, n)

    def refine(self, excess: float) -> None:
        """At least double the points, on the way to a standard error `excess` times smaller."""
        session, n, before = self.session, self.tally.n, self.row().stderr
        excess, rate = min(max(excess, 1.0), 1e18), session.best_rate(self.problem)
        likely = min(session.limit, max(2 * n, n * excess ** (1 / rate)))
        # A rule that will be outgrown is left early, while few of its points are lost.
        if 2 * n <= self.reach and (likely <= 2 * self.reach or self.reach >= session.limit):
            self.advance(2 * n)
        else:
            session.calibrate(self.problem, int(likely))
            at_worst = min(max(4 * n * excess ** (1.5 / rate), 16 * n), 32 * likely, session.limit)
            self._start(max(2 * n, power_of_two_below(likely / 16)), power_of_two_below(at_worst))
        stderr, expected = self.row().stderr, before * (n / self.tally.n) ** rate
        self.doubt = max(stderr, math.hypot(stderr, expected) / math.sqrt(2))

    @property
    def exhausted(self) -> bool:
        return 2 * self.tally.n > self.session.limit

    @property
    def evaluations(self) -> int:
        return self.tally.moments.size

    def row(self) -> Row:
        tally, offset = self.tally, self.problem.log_offset
        if offset is None:
            return Row(tally.n, tally.mean, tally.stderr, tally.mc_stderr)
        if tally.mean <= 0:
            raise QmcgenError(
                f"the mean of {format_count(self.evaluations)} values is {tally.mean:g}, which has no "
                "logarithm; use more points, or a density that suits the integrand better"
            )
        # To first order, the error of a logarithm is the relative error.
        errors = tally.stderr / tally.mean, tally.mc_stderr / tally.mean
        return Row(tally.n, math.log(tally.mean) + offset, *errors)
