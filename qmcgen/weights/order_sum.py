"""The sum of POD or SPOD weights over all non-empty subsets, in logarithms.

The sum is Σ_ℓ Γ_ℓ·e_ℓ, where e_ℓ is the coefficient of x^ℓ in P(x) = ∏_j (1 + Σ_ν w_jν·x^ν).
"""

import math

import numpy as np

from qmcgen.arrays import Floats

_NEGLIGIBLE = 30.0
"""Orders are dropped once all the rest add at most e^−30 of the sum."""


@np.errstate(divide="ignore", under="ignore")
def log_subset_sum(log_w: Floats, log_order: Floats, ceiling: float = math.inf) -> float:
    """log Σ_u Σ_ν Γ_|ν| ∏ w_j(ν_j), from log w of shape (s, nu_max) and log Γ_1, log Γ_2, ….

    The result may be inf as soon as it is known to pass `ceiling`.
    """
    nu = np.arange(1, log_w.shape[1] + 1)
    size = (log_w / nu).max(axis=1)
    ranked = np.argsort(-size, kind="stable")[: np.count_nonzero(size > -np.inf)]
    if not len(ranked):
        return -math.inf
    rows = np.ascontiguousarray(log_w[ranked].T)
    log_order = log_order[: rows.size]
    if (log_order == log_order[0]).all():
        return float(log_order[0]) + _log_product_minus_one(np.logaddexp.reduce(rows))
    # One term of each sum, that of the largest weights, often settles a sum that diverges.
    if max((np.cumsum(rows[k - 1]) + log_order[k - 1 :: k][: len(ranked)]).max() for k in nu) > ceiling:
        return math.inf
    terms_at_most = log_order + _coefficient_bounds(rows, size[ranked])
    rest_at_most = np.maximum.accumulate(terms_at_most[::-1])[::-1] + math.log(rows.size)

    # history[ν − 1, j] is log e_{ℓ−ν} for the first j coordinates.
    history = np.full((len(nu), len(ranked) + 1), -np.inf)
    history[0] = 0.0
    total = -math.inf
    for order in range(rows.size):
        if rest_at_most[order] <= total - _NEGLIGIBLE:
            break
        first = order // len(nu)
        partial = _log_cumulative_sum(rows[:, first:] + history[:, first:-1])
        history[1:] = history[:-1]
        history[0, first] = -np.inf
        history[0, first + 1 :] = partial
        total = float(np.logaddexp(total, log_order[order] + partial[-1]))
        if total > ceiling:
            return math.inf
    return total


def _log_product_minus_one(log_w: Floats) -> float:
    """log(∏(1 + w_j) − 1)."""
    if log_w.max() < -100:
        return float(np.logaddexp.reduce(log_w))
    log_product = float(np.logaddexp(0, log_w).sum())
    return log_product + math.log(-math.expm1(-log_product))


def _log_cumulative_sum(logs: Floats) -> Floats:
    """log Σ_{i≤j} Σ_ν exp(logs[ν, i]), for each j."""
    top = logs.max()
    if top == -np.inf:
        return np.full(logs.shape[1], -np.inf)
    terms = logs - top
    np.exp(np.maximum(terms, -700, out=terms), out=terms)  # the floor avoids exp's slow path
    sums = (terms.sum(axis=0) if len(terms) > 1 else terms[0]).cumsum()
    lost = sums.searchsorted(1e-280)
    result: Floats = np.log(sums, out=sums)
    result += top
    if lost:  # early sums that underflow here can still lead at a higher order
        result[:lost] = np.logaddexp.accumulate(np.logaddexp.reduce(logs[:, :lost]))
    return result


def _coefficient_bounds(rows: Floats, size: Floats) -> Floats:
    """Upper bounds on log e_1, log e_2, …: e_ℓ ≤ P(x)/x^ℓ for any x > 0, and P grows with each weight."""
    nu_max, s = rows.shape
    starts = np.unique((1.15 ** np.arange(math.log(s, 1.15) + 1e-9)).astype(np.int64)) - 1
    counts = np.append(starts[1:], s) - starts
    largest = np.maximum.reduceat(rows, starts, axis=1)
    # x = 1/w_j is about where coordinate j joins the leading terms.
    margin = math.log(s) + 2
    spread = np.linspace(-size[0] - margin, -size[-1] + margin, 24)
    log_x = np.unique(np.concatenate([-size[starts[::2]], spread]))
    log_factors = np.zeros((len(log_x), len(starts)))
    for k in range(nu_max):
        log_factors = np.logaddexp(log_factors, largest[k] + (k + 1) * log_x[:, None])
    log_p = log_factors @ counts
    # log P is convex in log x, so the best x for ℓ is where its slope passes ℓ.
    slopes = np.maximum.accumulate(np.diff(log_p) / np.maximum(np.diff(log_x), 1e-6))
    orders = np.arange(1, rows.size + 1)
    best = slopes.searchsorted(orders)
    bounds: Floats = log_p[best] - orders * log_x[best]
    return bounds
