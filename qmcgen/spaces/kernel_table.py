"""The kernel over R on the grid k/n, for any density and weight function.

For 0 < x ≤ ½ and t = Φ⁻¹(x), the defining integral rearranges to

    ω(x) = ω(½) + 2 ∫_t^0 (Φ − x)/ϖ² dy,    ω(½) = −2 ∫_−∞^0 Φ²/ϖ² dy,

in which nothing large cancels. ω is analytic but for x = 0, so quadrature is needed only at the first few k
and at a few nodes in each block of the rest; a matrix product interpolates. Whatever does not depend on ϖ
is kept, since each coordinate may have a rate of its own.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from qmcgen.arrays import Floats, Ints
from qmcgen.spaces.densities import Density, WeightFunction
from qmcgen.spaces.quadrature import halving_edges, panels, tail_rule

_DIRECT = 256
# A block lies at least 7 lengths from the singularity, so interpolation errors fall as 30^−nodes.
_DISTANCE = 8
_NODES = (1 - np.cos(np.pi * (np.arange(10) + 0.5) / 10)) / 2
_LONGEST_BLOCK = 4096


@dataclass(frozen=True)
class _Run:
    """`count` blocks of `length` grid points, one after another."""

    start: int
    length: int
    count: int

    def nodes(self) -> Floats:
        starts = self.start + self.length * np.arange(self.count)
        return np.ravel(starts[:, None] + (self.length - 1) * _NODES)


@dataclass(frozen=True)
class _Plan:
    runs: list[_Run]
    x: Floats
    """The direct points, and then the nodes of each run."""
    anchor: Ints
    """For each x, the last halving edge that is not below Φ⁻¹(x)."""
    near: tuple[Floats, Floats]
    """Nodes from each Φ⁻¹(x) to its anchor, and their weights times Φ − x."""
    far: tuple[Floats, Floats, Floats]
    """Nodes and weights between the anchors, and Φ there."""


def kernel_table(density: Density, weight: WeightFunction, n: int) -> Floats:
    """ω(k/n) for k = 0 … n//2."""
    plan = _plan(density, n)
    y, weights, cdf = plan.far
    weights = weights * weight.inverse(y)
    of_one, of_cdf = (np.append(0.0, terms.sum(axis=1).cumsum()) for terms in (weights, weights * cdf))
    y, weights = plan.near
    near = np.einsum("ij,ij->i", weights, weight.inverse(y))
    values = _at_half(density, weight) + 2 * (of_cdf[plan.anchor] - plan.x * of_one[plan.anchor] + near)

    table = np.empty(n // 2 + 1)
    table[0] = first_cell(density, weight, 1)
    used = min(_DIRECT, n // 2)
    table[1 : used + 1] = values[:used]
    for run in plan.runs:
        nodes = values[used : used + run.count * len(_NODES)].reshape(run.count, -1)
        used += nodes.size
        nodes[:, 1:] -= nodes[:, :1]
        blocks = table[run.start : run.start + run.count * run.length].reshape(run.count, -1)
        np.matmul(nodes, _interpolation(run.length), out=blocks)
    return table


def first_cell(density: Density, weight: WeightFunction, n: int) -> float:
    """2 ∫ nΦ(1 − nΦ)/ϖ² dy over Φ ≤ min(1/n, ½). For n = 1 that is ω(0)."""
    y, weights = tail_rule(density, weight, 1, float(density.quantile(np.array(1 / max(n, 2)))))
    log_cdf = density.log_cdf(y)
    return 2 * n * math.fsum(weights * np.exp(log_cdf + weight.log_inverse(y)) * (1 - n * np.exp(log_cdf)))


def _at_half(density: Density, weight: WeightFunction) -> float:
    y, weights = tail_rule(density, weight, 2)
    return -2 * math.fsum(weights * np.exp(2 * density.log_cdf(y) + weight.log_inverse(y)))


@functools.lru_cache(maxsize=32)
def _plan(density: Density, n: int) -> _Plan:
    runs, start, end = [], _DIRECT, n // 2 + 1
    while start < end > _DIRECT + 1:
        length = min(start // _DISTANCE, _LONGEST_BLOCK)
        if count := min((end - start) // length, _DISTANCE if length < _LONGEST_BLOCK else end):
            runs.append(_Run(start, length, count))
        if count != _DISTANCE or length == _LONGEST_BLOCK:
            runs.append(_Run(end - length, length, 1))  # overlaps the one before, so as not to pass x = ½
            break
        start *= 2
    x = np.concatenate([np.arange(1.0, min(_DIRECT, n // 2) + 1), *(run.nodes() for run in runs)]) / n
    edges = halving_edges(density, 0.5 / max(n, 2), 0.5)
    anchor = np.floor(np.log2(0.5 / x)).astype(np.int64)
    y, weights = panels(density.quantile(x), edges[anchor])
    far_y, far_weights = panels(edges[1:], edges[:-1], 16)
    near = (y, weights * (density.cdf(y) - x[:, None]))
    return _Plan(runs, x, anchor, near, (far_y, far_weights, density.cdf(far_y)))


@functools.cache
def _interpolation(length: int) -> Floats:
    """Takes the value at the first node, and the others' differences from it, to a whole block."""
    points = np.arange(length) / (length - 1)
    matrix = np.ones((len(_NODES), length))
    for k in range(1, len(_NODES)):
        for other in np.delete(_NODES, k):
            matrix[k] *= (points - other) / (_NODES[k] - other)
    return matrix
