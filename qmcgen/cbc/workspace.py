"""What a run may use of the machine: threads, scratch arrays, and memory for caches.

No result depends on any of these.
"""

import contextlib
import decimal
import math
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from qmcgen.arrays import Complexes, Floats
from qmcgen.cbc.exact.scalars import CONTEXT
from qmcgen.parallel import ThreadPool
from qmcgen.resources import thread_count

Piece = TypeVar("Piece")

_WORTH_A_THREAD = 2**21
"""Passes over this many doubles take about as long as waking a thread several times."""


class _Scratch(threading.local):
    def __init__(self) -> None:
        self.buffers: dict[int, Floats] = {}
        self.views: dict[tuple[int, tuple[int, ...]], Floats] = {}


class Workspace:
    def __init__(self) -> None:
        self._pool: ThreadPool | None = None
        self._local, self.threads = _Scratch(), 1
        self.spare = 2**27
        """The bytes that caches may still take."""
        self._lock = threading.RLock()

    @contextlib.contextmanager
    def using_threads(self, count: int) -> Iterator[None]:
        """Give a workspace of one thread so many, for a while."""
        with ThreadPool(count - 1) as pool:
            self._pool, self.threads = pool, 1 + pool.threads
            try:
                yield
            finally:
                self._pool, self.threads = None, 1

    def reserve(self, owner: object, size: int) -> bool:
        """Take this many spare bytes for as long as the owner lives, if there are so many."""
        with self._lock:
            if size > self.spare:
                return False
            self.spare -= size
        weakref.finalize(owner, self._release, size).atexit = False
        return True

    def _release(self, size: int) -> None:
        with self._lock:
            self.spare += size

    def keep(self, array: NDArray[Any]) -> bool:
        """Whether there is room to cache this array."""
        return self.reserve(array, array.nbytes)

    def each(self, job: Callable[[Piece], object], pieces: Sequence[Piece], work: int) -> None:
        """Run the job on every piece. `work` is the doubles touched in all, counting each pass.

        A job may call this in turn, and is then helped by any thread that has nothing else to do.
        """
        others = min(self.threads, len(pieces), work // _WORTH_A_THREAD) - 1
        if others < 1 or not self._pool:
            for piece in pieces:
                job(piece)
            return
        queue = iter(pieces)

        def drain() -> None:
            with decimal.localcontext(CONTEXT):
                for piece in queue:
                    job(piece)

        running = [self._pool.submit(drain) for _ in range(others)]
        try:
            drain()
        finally:
            for _ in queue:  # after Ctrl-C, leave the others nothing to start
                pass
            for future in running:
                if not future.cancel():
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
def open_workspace(threads: int | None) -> Iterator[Workspace]:
    count, workspace = thread_count(threads), Workspace()
    # Once glibc has freed a block this large, it reuses smaller ones instead of faulting their pages in anew.
    np.empty(2**21)
    # A threaded BLAS would add in an order that depends on the machine.
    with threadpool_limits(1, "blas"), decimal.localcontext(CONTEXT), workspace.using_threads(count):
        yield workspace
