"""Work spread over local processes or a Dask cluster, behind `concurrent.futures`' interface."""

import contextlib
import logging
import multiprocessing
import multiprocessing.connection
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from typing import ParamSpec, TypeVar

from qmcgen.counts import parse_count
from qmcgen.errors import InputError, QmcgenError, import_extra

CONNECT_SECONDS = 5.0
WORKER_SECONDS = 60.0
_MAX_JOBS = 1024

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class InlineExecutor(Executor):
    """Does each task as it is submitted, in this process."""

    def submit(
        self, fn: Callable[Arguments, Result], /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Future[Result]:
        future: Future[Result] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


@contextlib.contextmanager
def open_executor(jobs: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    """An executor on `jobs` local processes, on the Dask `scheduler`, or (by default) in this process.

    Tasks are pickled, and must carry their data: workers may not share a disk with the caller.
    Leaving the block abandons whatever has not finished.
    """
    if jobs is not None and scheduler is not None:
        raise InputError("both --jobs and --scheduler are given; a cluster has its own workers, so keep one")
    count = 1 if jobs is None else parse_count(jobs, "jobs")
    if count > _MAX_JOBS:
        raise InputError(f"jobs is {count}; use at most {_MAX_JOBS}, or a cluster with --scheduler")
    if scheduler is not None:
        with _dask(scheduler) as executor:
            yield executor
    elif count > 1:
        with _processes(count) as executor:
            yield executor
    else:
        yield InlineExecutor()


def _exit_with_parent(lifeline: "multiprocessing.connection.Connection") -> None:
    """Only the parent holds the other end, which closes when it is done, or is killed."""

    def watch() -> None:
        multiprocessing.connection.wait([lifeline])
        os._exit(0)

    # Ctrl-C reaches the whole process group; the parent alone answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def _processes(count: int) -> Iterator[Executor]:
    # Forking a process that has threads can deadlock, and a forked worker would hold the lifeline open.
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(count, context, initializer=_exit_with_parent, initargs=(lifeline,))
    try:
        yield pool
    except BrokenExecutor as error:
        raise QmcgenError(
            "a worker process died; if memory ran out, use fewer --jobs. "
            "A script must start its work under `if __name__ == '__main__':`"
        ) from error
    finally:
        held.close()
        pool.shutdown(cancel_futures=True)
        lifeline.close()


@contextlib.contextmanager
def _dask(address: str) -> Iterator[Executor]:
    distributed = import_extra("distributed", "cluster")
    remedy = "start one with `dask scheduler`, and give its address as tcp://HOST:PORT"
    if not address.strip():
        raise InputError(f"the scheduler's address is empty; {remedy}")
    # The client logs a traceback for each failure that it also raises.
    logger = logging.getLogger("distributed")
    with contextlib.ExitStack() as cleanup:
        cleanup.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)
        try:
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (ValueError, TypeError) as error:
            raise InputError(f"{address!r} is no scheduler's address; {remedy}") from error
        except OSError as error:
            raise QmcgenError(f"no scheduler answers at {address}; {remedy}") from error
        cleanup.callback(client.close)
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError as error:
            raise QmcgenError(
                f"the scheduler at {address} has no workers; start some with `dask worker {address}`"
            ) from error
        try:
            yield client.get_executor(pure=False)
        except distributed.KilledWorker as error:
            raise QmcgenError(f"workers of {address} died on a task; see their logs") from error
        except (distributed.CancelledError, distributed.comm.CommClosedError) as error:
            raise QmcgenError(f"lost the scheduler at {address}; see its log, and run again") from error
