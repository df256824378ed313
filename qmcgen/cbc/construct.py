"""Building lattices and polynomial lattices."""

import decimal
import math
import os
from collections.abc import Sequence
from typing import Any

from qmcgen.arrays import Progress
from qmcgen.cbc.checkpoint import Checkpoint
from qmcgen.cbc.columns import CyclicColumns, LatticeColumns, PolynomialColumns
from qmcgen.cbc.diagnose import warn_of_common_factors, warn_of_repeats
from qmcgen.cbc.embedded import EmbeddedSearch
from qmcgen.cbc.memory import check_memory, check_size
from qmcgen.cbc.recipe import Recipe, Size, make_recipe
from qmcgen.cbc.recurrence import Recurrence
from qmcgen.cbc.scalars import CONTEXT
from qmcgen.cbc.search import Search
from qmcgen.cbc.workers import start_workers
from qmcgen.counts import format_sizes
from qmcgen.errors import InputError
from qmcgen.rules import Lattice, PolynomialLattice, Provenance, Rule
from qmcgen.version import __version__
from qmcgen.weights.guarantee import a_priori_bound
from qmcgen.weights.spec import SpecSource

Path = str | os.PathLike[str]


def cbc_lattice(
    n: Size | None = None,
    s: int | None = None,
    *,
    spec: SpecSource = None,
    extend: Rule | Sequence[int] | None = None,
    checkpoint: Path | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    **keys: Any,
) -> Lattice:
    """The lattice rule that CBC gives for these weights. A range for n gives an embedded sequence.

    `spec` and `keys` are as for `make_spec`. `extend` is a rule, or components, to start from.

    >>> cbc_lattice(1024, 4, gamma="j^-2").vector
    (1, 275, 179, 319)
    """
    recipe = _recipe("lattice", spec, extend, n=n, s=s, **keys)
    rule = build(recipe, checkpoint=checkpoint, threads=threads, progress=progress)
    assert isinstance(rule, Lattice)
    return rule


def cbc_polylattice(
    n: Size | None = None,
    s: int | None = None,
    *,
    spec: SpecSource = None,
    extend: Rule | Sequence[int] | None = None,
    checkpoint: Path | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    **keys: Any,
) -> PolynomialLattice:
    """The interlaced polynomial lattice rule that CBC gives. The arguments are those of `cbc_lattice`.

    >>> cbc_polylattice(1024, 2, alpha=2, gamma="0.2*j^-2").vector
    (1, 800, 162, 660)
    """
    recipe = _recipe("polynomial-lattice", spec, extend, n=n, s=s, **keys)
    rule = build(recipe, checkpoint=checkpoint, threads=threads, progress=progress)
    assert isinstance(rule, PolynomialLattice)
    return rule


def _recipe(kind: str, spec: SpecSource, extend: Rule | Sequence[int] | None, /, **keys: Any) -> Recipe:
    if isinstance(extend, Rule):
        return make_recipe(kind, spec, extend, **keys)
    if isinstance(extend, str | os.PathLike):
        raise InputError(f"extend is {os.fspath(extend)!r}; give a rule, as in extend=read_rule(...)")
    return make_recipe(kind, spec, extend=extend, **keys)


def build(
    recipe: Recipe,
    *,
    checkpoint: Path | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Lattice | PolynomialLattice:
    spec, sizes, n = recipe.spec, recipe.sizes, recipe.sizes[-1]
    check_size(n, recipe.s)
    weights, space = spec.weights(), spec.function_space()
    identity = {"n": format_sizes(sizes), "s": recipe.s, **spec.settings(), "description": None}
    saver = None if checkpoint is None else Checkpoint(checkpoint, identity)
    with decimal.localcontext(CONTEXT), start_workers(threads) as workers:
        columns: CyclicColumns = (
            PolynomialColumns(spec.modulus, recipe.interlacing)
            if spec.modulus
            else LatticeColumns(sizes, space)
        )
        recurrence = Recurrence(weights, columns)
        check_memory(columns, recurrence, searching=True)
        if isinstance(columns, LatticeColumns):
            warn_of_common_factors(recipe.given, n)
        search: Search | EmbeddedSearch
        if isinstance(columns, LatticeColumns) and len(sizes) > 1:
            search = EmbeddedSearch(columns, space, recurrence, workers, distinct=spec.distinct)
        else:
            search = Search(columns, recurrence, workers, distinct=spec.distinct)
        _run(search, recipe, saver, progress)
        ratio = search.ratio if isinstance(search, EmbeddedSearch) else None

    vector = tuple(search.tracker.components)
    warn_of_repeats([columns.residue(z, n) for z in vector], distinct=spec.distinct)
    bound = a_priori_bound(weights, space, n)
    errors = tuple(search.tracker.errors[-1])
    provenance = Provenance(
        spec.settings(), errors, bound if math.isfinite(bound) else None, ratio, __version__
    )
    if spec.modulus:
        return PolynomialLattice(spec.modulus, vector, recipe.interlacing, provenance)
    return Lattice(n, vector, sizes[0], provenance)


def _run(
    search: Search | EmbeddedSearch, recipe: Recipe, saver: Checkpoint | None, progress: Progress | None
) -> None:
    if saver:
        saver.resume(search)
    total = recipe.s * recipe.interlacing
    for t in range(search.tracker.t, total):
        search.add(recipe.given[t] if t < len(recipe.given) else None)
        if saver and (saver.is_due or t + 1 == total):
            saver.save(search)
        if progress:
            progress(t + 1, total)
