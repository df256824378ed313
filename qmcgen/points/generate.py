"""Points as one array."""

from typing import Unpack

import numpy as np

from qmcgen.errors import InputError
from qmcgen.points.maps import Points
from qmcgen.points.point_set import Count, PointOptions, PointSet
from qmcgen.points.stream import Chunk, chunk_rows, in_order, split, worker_count
from qmcgen.resources import require_memory
from qmcgen.rules import Rule

_CHUNK = 2**21


def as_point_set(source: Rule | PointSet, options: PointOptions) -> PointSet:
    if not isinstance(source, PointSet):
        return PointSet(source, **options)
    if options:
        raise InputError(f"a PointSet has its options already; give {next(iter(options))} when making it")
    return source


def allocate(points: PointSet, count: int, width: int) -> Points:
    """An array of shape (replications, count, width)."""
    total, dtype = points.replications or 1, np.dtype(points.maps.dtype)
    work = f"an array of {total * count} by {width} numbers"
    require_memory(
        total * count * width * dtype.itemsize, work, "ask for fewer, or stream them with write_points"
    )
    return np.empty((total, count, width), dtype)


def generate_points(
    rule: Rule | PointSet,
    *,
    start: Count = 0,
    count: Count = None,
    threads: int | None = None,
    **options: Unpack[PointOptions],
) -> Points:
    """An array of shape (count, s), or (replications, count, s). The options are those of `PointSet`."""
    points = as_point_set(rule, options)
    first, rows = points.span(start, count)
    workers = worker_count(threads)
    out = allocate(points, rows, points.s)

    def fill(chunk: Chunk) -> None:
        at = chunk.start - first
        points.fill(out[chunk.replication, at : at + chunk.rows], chunk.start, chunk.replication)

    chunks = split(len(out), first, rows, chunk_rows(_CHUNK, points.s))
    for _ in in_order(fill, chunks, workers if out.size > _CHUNK else 1):
        pass
    return out if points.replications else out[0]
