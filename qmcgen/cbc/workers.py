"""Threads for array work. The pieces are fixed beforehand, so results do not depend on the threads."""

import contextlib
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from qmcgen.arrays import Complexes, Floats
from qmcgen.resources import thread_count

Piece = TypeVar("Piece")

_WORTH_A_THREAD = 2**21
"""Passes over this many doubles take about as long as waking a thread several times."""


class _Scratch(threading.local):
    def __init__(self) -> None:
        self.buffers: dict[int, Floats] = {}
        self.views: dict[tuple[int, tuple[int, ...]], Floats] = {}


class Workers:
    def __init__(self, threads: int = 1, pool: ThreadPoolExecutor | None = None) -> None:
        self._threads, self._pool = threads, pool
        self._local = _Scratch()

    def each(self, job: Callable[[Piece], object], pieces: Sequence[Piece], work: int) -> None:
        """Run the job on every piece. `work` is the doubles touched in all, counting each pass."""
        queue = iter(pieces)

        def drain() -> None:
            for piece in queue:
                job(piece)

        others = min(self._threads, len(pieces), work // _WORTH_A_THREAD) - 1
        running = [self._pool.submit(drain) for _ in range(others)] if self._pool else []
        try:
            drain()
        finally:
            for _ in queue:  # after Ctrl-C, leave the others nothing to start
                pass
            for future in running:
                future.result()

    def scratch(self, *shape: int, slot: int = 0) -> Floats:
        """A buffer that this thread reuses, since fresh memory costs more than the arithmetic on it."""
        views = self._local.views
        if (slot, shape) not in views:
            size, buffers = math.prod(shape), self._local.buffers
            if slot not in buffers or len(buffers[slot]) < size:
                buffers[slot] = np.empty(size)
                views.clear()
            views[slot, shape] = buffers[slot][:size].reshape(shape)
        return views[slot, shape]

    def complex_scratch(self, *shape: int, slot: int = 0) -> Complexes:
        return self.scratch(*shape[:-1], 2 * shape[-1], slot=slot).view(np.complex128)


@contextlib.contextmanager
def start_workers(threads: int | None) -> Iterator[Workers]:
    count = thread_count(threads)
    # Once glibc has freed a block this large, it reuses smaller ones instead of faulting their pages in anew.
    np.empty(2**21)
    # A threaded BLAS would add in an order that depends on the machine.
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(max(1, count - 1)) as pool:
        yield Workers(count, pool)
