"""Running a generator ahead in a copy of this process.

A fork starts in milliseconds, imports nothing again, and asks nothing of the caller's `__main__`.
"""

import contextlib
import gc
import os
import pickle
import signal
import sys
from collections.abc import Iterator, Set
from typing import IO, NoReturn, TypeVar

Item = TypeVar("Item")

_PIPE_BYTES = 2**20
"""How far the copy may get ahead."""


def can_fork() -> bool:
    """Another thread might hold a lock that the copy needs. On macOS, the system's own libraries might."""
    return sys.platform == "linux" and len(sys._current_frames()) == 1


@contextlib.contextmanager
def run_ahead(items: Iterator[Item]) -> Iterator[Iterator[Item]]:
    """The items, as a copy of this process makes them. Here, `items` itself is left unstarted.

    They end early if the copy cannot start, fails or is killed. The caller can then do the rest itself, and
    so meet any error where it can be reported. Leaving the block ends the copy.
    """
    with contextlib.ExitStack() as stack:
        try:
            received: Iterator[Item] = _receive(_start(items, stack))
        except OSError:
            received = iter(())
        yield received


def _start(items: Iterator[object], stack: contextlib.ExitStack) -> IO[bytes]:
    import fcntl

    ours, theirs = os.pipe()
    source = stack.enter_context(os.fdopen(ours, "rb"))
    with os.fdopen(theirs, "wb") as sink:
        if sys.platform == "linux":
            with contextlib.suppress(OSError):
                fcntl.fcntl(sink, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        # A handler that raised in the copy would unwind the caller's stack there, and remove its files.
        handled = {number for number in signal.valid_signals() if callable(signal.getsignal(number))}
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, handled)
        try:
            if not (pid := os.fork()):
                _serve(items, source, sink, handled)
            stack.callback(_end, pid)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    return source


def _serve(items: Iterator[object], source: IO[bytes], sink: IO[bytes], handled: Set[int]) -> NoReturn:
    try:
        gc.freeze()  # the original's garbage is not ours to finalise
        source.close()  # so that writing fails once the original has gone
        for number in handled:
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, handled)
        for item in items:
            pickle.dump(item, sink)
            sink.flush()
    finally:
        os._exit(0)


def _receive(source: IO[bytes]) -> Iterator[Item]:
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(source)


def _end(pid: int) -> None:
    with contextlib.suppress(ProcessLookupError, ChildProcessError):
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
