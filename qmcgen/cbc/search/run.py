"""A whole fast CBC search, from a recipe to its components."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from qmcgen.arrays import Progress
from qmcgen.cbc.checkpoint import Checkpoint
from qmcgen.cbc.diagnose import warn_of_common_factors
from qmcgen.cbc.memory import bytes_needed, check_memory, check_size
from qmcgen.cbc.merit.columns import CyclicColumns, LatticeColumns, PolynomialColumns
from qmcgen.cbc.merit.recurrence import Recurrence
from qmcgen.cbc.recipe import Recipe
from qmcgen.cbc.search.criterion import TIE
from qmcgen.cbc.search.embedded import EmbeddedSearch
from qmcgen.cbc.search.fast import Search
from qmcgen.cbc.search.references import References
from qmcgen.cbc.workspace import open_workspace
from qmcgen.counts import format_sizes
from qmcgen.resources import thread_count


@dataclass(frozen=True)
class Found:
    """What a search gives: the components, e after each coordinate, and a sequence's worst ratio."""

    vector: tuple[int, ...]
    errors: tuple[float, ...]
    ratio: float | None = None


def fast_cbc(
    recipe: Recipe,
    *,
    checkpoint: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Found:
    identity = {"n": format_sizes(recipe.sizes), "s": recipe.s, **recipe.spec.settings(), "description": None}
    saver = None if checkpoint is None else Checkpoint(checkpoint, identity)
    with _open_search(recipe, threads, is_saved=saver is not None) as search:
        if not recipe.spec.modulus:
            warn_of_common_factors(recipe.given, recipe.sizes[-1])
        if saver:
            saver.resume(search)
        total = recipe.s * recipe.interlacing
        for t in range(search.tracker.t, total):
            search.accept(recipe.given[t] if t < len(recipe.given) else search.best())
            if saver and (saver.is_due or t + 1 == total):
                saver.save(search)
            if progress:
                progress(t + 1, total)
        ratio = search.ratio if isinstance(search, EmbeddedSearch) else None
    return Found(tuple(search.tracker.components), tuple(search.tracker.errors[-1]), ratio)


def first_untied(
    recipe: Recipe, vector: Sequence[int], *, threads: int | None = None, progress: Progress | None = None
) -> int | None:
    """The index of the first component that the search could not have chosen after the earlier ones, if any.

    A component passes if it is within twice the tolerance for ties of the best, or if it met no earlier
    coordinate of positive weight. This costs one search.
    """
    with _open_search(recipe, threads) as search:
        tracker = search.tracker
        for t, component in enumerate(vector):
            if t < len(recipe.given):
                passes = component == recipe.given[t]
            else:
                passes = (
                    component == search.best() or tracker.is_weightless or search.is_tied(component, 2 * TIE)
                )
            if not passes:
                return t
            search.accept(component)
            if progress:
                progress(t + 1, len(vector))
    return None


def memory_needed(recipe: Recipe) -> int:
    """The bytes that `fast_cbc` must have. Its caches take more, where more is spare."""
    check_size(recipe.sizes[-1], recipe.s, searching=True)
    columns = _columns(recipe)
    return bytes_needed(columns, Recurrence(recipe.spec.weights(), columns), searching=True)


def _columns(recipe: Recipe) -> CyclicColumns:
    modulus, space = recipe.spec.modulus, recipe.spec.function_space()
    return PolynomialColumns(modulus, space) if modulus else LatticeColumns(recipe.sizes, space)


@contextlib.contextmanager
def _open_search(
    recipe: Recipe, threads: int | None, *, is_saved: bool = False
) -> Iterator[Search | EmbeddedSearch]:
    spec = recipe.spec
    check_size(recipe.sizes[-1], recipe.s, searching=True)
    weights, cores = spec.weights(), thread_count(threads)
    # Threads start last, since a process that has them cannot fork.
    with open_workspace(1) as workspace, contextlib.ExitStack() as stack:
        columns = _columns(recipe)
        recurrence = Recurrence(weights, columns)
        workspace.spare = check_memory(columns, recurrence, cores, searching=True)
        search: Search | EmbeddedSearch
        if isinstance(columns, LatticeColumns) and len(recipe.sizes) > 1:
            references = References(recipe.sizes, spec.function_space(), recurrence, workspace)
            if not is_saved:
                cores = stack.enter_context(references.shared_out(cores))
            search = EmbeddedSearch(columns, references, recurrence, workspace, distinct=spec.distinct)
            search.looks_ahead = not is_saved
        else:
            search = Search(columns, recurrence, workspace, distinct=spec.distinct)
        with workspace.using_threads(cores):
            yield search
