"""The least value of a function of λ. SciPy's optimisers take longer to import than a small search to run."""

import math
from collections.abc import Callable

_GOLDEN = (3 - math.sqrt(5)) / 2


def minimise(
    f: Callable[[float], float], low: float, high: float, tolerance: float, guess: float | None = None
) -> tuple[float, float]:
    """The minimiser over (low, high] and the minimum, of a function that falls and then may rise.

    f may be inf towards `low`. Steps are parabolic while they shrink quickly, and golden otherwise.
    """
    f_high, beside_high = f(high), high - min(tolerance, (high - low) / 2)
    for x in (guess, beside_high) if guess and low < guess < beside_high else (beside_high,):
        if (f_x := f(x)) < f_high:
            break
    else:
        return high, f_high
    seen = [(f_x, x), (f_high, high)]
    steps = [math.inf, math.inf]
    while max(x - low, high - x) > 2 * tolerance:
        longer_side = low - x if x - low > high - x else high - x
        step = _parabolic_step(seen) if len(seen) == 3 else math.nan
        if not (low + tolerance < x + step < high - tolerance and abs(step) < abs(steps[-2]) / 2):
            step = _GOLDEN * longer_side / (10 if x == guess and len(seen) == 2 else 1)
        steps.append(step)
        trial = x + (step if abs(step) >= tolerance else math.copysign(tolerance, longer_side))
        seen = sorted([*seen, (f(trial), trial)], key=lambda point: point[0])[:3]
        worse = x if seen[0][1] == trial else trial
        f_x, x = seen[0]
        low, high = (worse, high) if worse < x else (low, worse)
    return x, f_x


def _parabolic_step(points: list[tuple[float, float]]) -> float:
    """From the first of three points (f, x) to the vertex of the parabola through them."""
    (f0, x0), (f1, x1), (f2, x2) = points
    p, q = (x1 - x0) * (f2 - f0), (x2 - x0) * (f1 - f0)
    return ((x1 - x0) * p - (x2 - x0) * q) / (2 * (p - q)) if p != q else math.nan
