"""A sequence's *references*: the searches for each of its sizes alone.

They depend on nothing else, so other processes can run them ahead. Threads would gain little, since the
steps of all but the largest are mostly Python.
"""

import contextlib
import functools
import operator
from collections.abc import Callable, Iterator, Sequence

from qmcgen import forking
from qmcgen.arrays import Floats
from qmcgen.cbc.merit.columns import LatticeColumns
from qmcgen.cbc.merit.recurrence import Recurrence
from qmcgen.cbc.merit.tracker import Increment, Tracker
from qmcgen.cbc.search.fast import Search
from qmcgen.cbc.workspace import Workspace
from qmcgen.spaces import Space

_PASSES = 30
_STEP_POINTS = 2**16
"""A step's fixed cost, as that of so many points."""
_WORTH_A_PROCESS = 2**23
"""In points, over all steps."""
_AUDITED = 30
"""Weights that fall by so many bits double the sequence's own work at each point."""

Choices = list[tuple[int, Increment]]
"""One step's component for each of some sizes, and what it adds."""


def _shares(sizes: Sequence[int], log_remaining: Floats, cores: int) -> list[list[int]]:
    """The levels that each other process takes, so that all have about as much to do as this one."""
    costs = [n + _STEP_POINTS for n in sizes]
    count = min(cores - 1, len(log_remaining) * sum(costs) // _WORTH_A_PROCESS, sum(costs) // costs[-1])
    own = sizes[-1] * (2 if log_remaining[-1] < log_remaining[0] - _AUDITED else 1) + 5 * _STEP_POINTS
    loads, shares = [own] + [0] * count, [list[int]() for _ in range(count + 1)]
    for level in reversed(range(len(sizes))):
        lightest = loads.index(min(loads))
        loads[lightest] += costs[level]
        shares[lightest].append(level)
    return [levels for levels in shares[1:] if levels]


class References:
    def __init__(
        self, sizes: Sequence[int], space: Space, recurrence: Recurrence, workspace: Workspace
    ) -> None:
        self._sizes, self._recurrence, self._workspace = sizes, recurrence, workspace
        self.searches = [Search(LatticeColumns((n,), space), recurrence, workspace) for n in sizes]
        self.trackers = [search.tracker for search in self.searches]
        """Each has the components so far. If its search runs elsewhere, it only follows that."""
        self._own = list(reversed(range(len(sizes))))
        self._feeds: list[tuple[list[int], Iterator[Choices]]] = []

    @contextlib.contextmanager
    def shared_out(self, cores: int) -> Iterator[int]:
        """Start other processes, where that is safe and pays, and give the cores that are left to this one.

        This comes before the first step, and the searches then cannot be saved.
        """
        shares = _shares(self._sizes, self._recurrence.log_remaining, cores) if forking.can_fork() else []
        each = cores // (len(shares) + 1)
        self._workspace.spare //= len(shares) + 1
        with contextlib.ExitStack() as stack:
            for levels in shares:
                received = stack.enter_context(forking.run_ahead(self._elsewhere(levels, each)))
                self._feeds.append((levels, self._with_takeover(levels, received)))
                for level in levels:
                    self._own.remove(level)
                    columns = self.searches[level].columns
                    self.trackers[level] = Tracker(columns, self._recurrence, self._workspace)
            yield cores - each * len(shares)

    def _choices(self, levels: list[int]) -> Iterator[Choices]:
        searches = [self.searches[level] for level in levels]
        for _ in range(searches[0].tracker.t, self._recurrence.s):
            yield [(z := search.best(), search.accept(z)[0]) for search in searches]

    def _elsewhere(self, levels: list[int], threads: int) -> Iterator[Choices]:
        with self._workspace.using_threads(threads):
            yield from self._choices(levels)

    def _with_takeover(self, levels: list[int], received: Iterator[Choices]) -> Iterator[Choices]:
        yield from received
        for level in levels:
            for component in self.trackers[level].components:
                self.searches[level].accept(component)
        yield from self._choices(levels)

    def advance(self, beside: Callable[[], None]) -> list[Increment]:
        """What each adds at its next step. Threads share the job `beside` and this process's searches."""
        best: dict[int, Increment] = {}

        def advance(level: int) -> None:
            (best[level],) = self.searches[level].add()

        jobs: list[Callable[[], None]] = [beside, *(functools.partial(advance, level) for level in self._own)]
        work = _PASSES * sum(self._sizes[level] for level in self._own) // 4
        self._workspace.each(operator.call, jobs, work)
        for levels, feed in self._feeds:
            for level, (component, increment) in zip(levels, next(feed), strict=True):
                self.trackers[level].follow(component, [increment])
                best[level] = increment
        return [best[level] for level in range(len(self._sizes))]
