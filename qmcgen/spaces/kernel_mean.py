"""The mean of the kernel over R on the grid k/n.

ω has mean 0, so the sum of its table cancels to about n^−2. But for each y the integrand of ω is piecewise
linear in x, with kinks at Φ and 1 − Φ, and the error of the trapezoidal rule on it is known:

    (1/n) Σ_k ω(k/n) = ∫ {nΦ}(1 − {nΦ})/(n²ϖ²) dy,    where {·} is the fractional part.
"""

import functools
import math

import numpy as np

from qmcgen.arrays import Floats
from qmcgen.spaces.densities import Density, WeightFunction
from qmcgen.spaces.kernel_table import first_cell
from qmcgen.spaces.quadrature import halving_edges, panels

_CELLS = 64


def kernel_mean(density: Density, weight: WeightFunction, n: int) -> float:
    y, weights = _rule(density, n)
    return (first_cell(density, weight, n) + 2 * float((weights * weight.inverse(y)).sum())) / n**2


@functools.lru_cache(maxsize=32)
def _rule(density: Density, n: int) -> tuple[Floats, Floats]:
    """Nodes and weights for ∫ {nΦ}(1 − {nΦ})·f dy over 1/n ≤ Φ ≤ ½. Cell k is k ≤ nΦ ≤ k + 1."""
    cells = np.arange(1, min(_CELLS, (n + 1) // 2))
    last = max(_CELLS, n // 2 - 1)
    cells = np.append(cells, np.arange(last, (n + 1) // 2))
    y, weights = panels(density.quantile(cells / n), density.quantile(np.minimum((cells + 1) / n, 0.5)))
    fraction = n * density.cdf(y) - cells[:, None]
    parts = [(y, weights * fraction * (1 - fraction))]
    if last > _CELLS:
        # Between those cells, in x = Φ and with h = f/φ, Euler–Maclaurin gives ∫h/6 − [h′]/(360n²).
        edges = halving_edges(density, _CELLS / n, last / n)
        y, weights = panels(edges[1:], edges[:-1])
        ends = density.quantile(np.array([_CELLS - 0.5, _CELLS + 0.5, last - 0.5, last + 0.5]) / n)
        differences = np.array([-1, 1, 1, -1]) * np.exp(-density.log_pdf(ends) - math.log(360 * n))
        parts += [(y, weights / 6), (ends, differences)]
    return np.concatenate([y.ravel() for y, _ in parts]), np.concatenate([w.ravel() for _, w in parts])
