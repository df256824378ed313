"""One function on many tasks, here or elsewhere, with the results in order."""

import collections
import contextlib
import functools
import importlib
import itertools
import pickle
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from qmcgen.cluster import InlineExecutor, open_executor
from qmcgen.errors import InputError, QmcgenError
from qmcgen.integrate.settings import Settings

Task = TypeVar("Task")
Result = TypeVar("Result")

_CLUSTER_BATCHES = 128
_LONGEST_BATCH = 64


class Workers:
    """Keeps a bounded number of batches of tasks under way, so that memory does not grow with their count."""

    def __init__(self, executor: Executor, batches: int) -> None:
        self.executor, self.batches = executor, batches

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task], count: int) -> Iterator[Result]:
        if isinstance(self.executor, InlineExecutor):
            yield from map(work, tasks)
            return
        payload, remaining = _pickled(work), iter(tasks)
        length = min(_LONGEST_BATCH, -(-count // self.batches))
        pending: collections.deque[Future[list[Result]]] = collections.deque()
        while batch := list(itertools.islice(remaining, length)):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                pending.append(self.executor.submit(_run_batch, payload, batch))
            if len(pending) >= self.batches:
                yield from pending.popleft().result()
        while pending:
            yield from pending.popleft().result()


@contextlib.contextmanager
def open_workers(settings: Settings) -> Iterator[Workers]:
    # BLAS rounds differently on different numbers of threads, and the result must not depend on the place.
    with open_executor(settings.jobs, settings.scheduler) as executor, threadpool_limits(1, "blas"):
        yield Workers(executor, 4 * int(settings.jobs) if settings.jobs else _CLUSTER_BATCHES)


def _pickled(work: object) -> bytes:
    try:
        # It comes with Dask, and can send lambdas and the functions of a script.
        dumps = importlib.import_module("cloudpickle").dumps
    except ImportError:
        dumps = pickle.dumps
    try:
        return bytes(dumps(work))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            f"the problem cannot be sent to workers ({error}); define it at the top level of a module"
        ) from error


@functools.lru_cache(maxsize=1)
def _unpickled(payload: bytes) -> Any:
    try:
        return pickle.loads(payload)
    except (ImportError, AttributeError) as error:
        raise QmcgenError(
            f"a worker cannot load the problem ({error}); install the same code there"
        ) from None


def _run_batch(payload: bytes, tasks: list[Any]) -> list[Any]:
    work = _unpickled(payload)
    with threadpool_limits(1, "blas"):
        return [work(task) for task in tasks]
