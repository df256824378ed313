"""The randomised estimator on one level."""

import math
from typing import Unpack

from qmcgen.counts import is_power_of_two, parse_sizes
from qmcgen.errors import InputError
from qmcgen.integrate.checks import number
from qmcgen.integrate.problem import Problem
from qmcgen.integrate.result import Estimate, Row, ToleranceError
from qmcgen.integrate.session import Session, open_session
from qmcgen.integrate.settings import Options, Settings
from qmcgen.integrate.stream import Stream

TRUSTED_REPLICATIONS = 8
"""A standard error from fewer is not believed at first sight."""


def integrate(
    problem: Problem,
    n: int | str | tuple[int, int] | None = None,
    *,
    tolerance: float | None = None,
    **options: Unpack[Options],
) -> Estimate:
    """Estimate a problem with n points in each replication, or to a root-mean-square `tolerance`.

    A range of powers of 2 for n, like '2^6..2^14' or a pair, fills the estimate's `table` and `rate`.
    Raises ToleranceError, which holds the best estimate, if the largest rule falls short.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"{repr(problem)[:40]} is no Problem; wrap a plain function in Function(f, s)")
    if n is not None and tolerance is not None:
        raise InputError("both -n and --tolerance are given; keep one (--max-points caps a tolerance's n)")
    if tolerance is not None:
        tolerance = number(tolerance, "--tolerance", above=0)
        with open_session(Settings(**options)) as session:
            return _to_tolerance(session, problem, tolerance)
    if options.get("max_points") is not None:
        raise InputError("--max-points caps the search for a --tolerance; add one, or drop it")
    sizes = None if n is None else parse_sizes(n, "-n", 2)
    settings = Settings(**options, file_n=sizes[-1] if sizes else None)
    if sizes is None:
        if settings.rule is None:
            raise InputError("say how much work to do: give -n, as in -n 2^12, or --tolerance")
        sizes = (settings.rule.n,)
    if settings.kind == "polylattice" and not is_power_of_two(sizes[0]):
        raise InputError(f"-n is {sizes[0]}, but a polynomial lattice needs a power of 2; use one like 2^12")
    if settings.rule and len(sizes) > 1:
        settings.rule.resized(sizes[0])  # warns if the range starts below what the rule was built for
    with open_session(settings) as session:
        session.limit = sizes[-1]
        session.calibrate(problem, sizes[-1])
        stream = Stream(session, problem, sizes[0], sizes[-1])
        rows = [stream.row()]
        for size in sizes[1:]:
            stream.advance(size)
            rows.append(stream.row())
        return _report(stream, rows, None)


def _to_tolerance(session: Session, problem: Problem, tolerance: float) -> Estimate:
    target = tolerance * session.settings.caution
    stream = Stream.scouting(session, problem)
    rows = [stream.row()]
    looks = math.ceil(TRUSTED_REPLICATIONS / session.settings.replications)
    while (stream.doubt > target or len(rows) < looks) and not stream.exhausted:
        stream.refine(stream.doubt / target)
        rows.append(stream.row())
    best = _report(stream, rows, tolerance)
    if best.stderr > tolerance:
        raise ToleranceError(best, session.out_of_points)
    return best


def _report(stream: Stream, rows: list[Row], tolerance: float | None) -> Estimate:
    return stream.session.report(
        estimate=rows[-1].estimate,
        stderr=rows[-1].stderr,
        tolerance=tolerance,
        evaluations=stream.evaluations,
        method="single",
        n=rows[-1].n,
        s=stream.problem.s,
        table=tuple(rows),
    )
