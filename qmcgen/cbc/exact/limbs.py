"""Fixed-point arrays of any precision, held in doubles so that NumPy and BLAS do exact arithmetic.

A number is Σ_k limb_k·2^(−20(k+1)), with the limbs along the second-last axis. After `carry`, every
limb but the first is at most 2^19 in size. Products of two limbs, and sums of thousands of those,
are then integers below 2^53. Each operation is wrong by less than `count` units of the last limb.
"""

from fractions import Fraction

import numpy as np

from qmcgen.arrays import Floats

BITS = 20
BASE = float(1 << BITS)
MAX_DOT_LENGTH = 2**13


def from_floats(values: Floats, count: int) -> Floats:
    limbs = np.empty((*values.shape[:-1], count, values.shape[-1]))
    rest = values.copy()
    for k in range(count):
        rest *= BASE
        rest -= np.rint(rest, out=limbs[..., k, :])
    return limbs


def from_fraction(value: Fraction, count: int) -> Floats:
    """One number, as a column."""
    rest, limbs = round(value * (1 << BITS * count)), np.empty((count, 1))
    for k in range(count - 1, 0, -1):
        rest, limb = divmod(rest + (1 << BITS - 1), 1 << BITS)
        limbs[k] = limb - (1 << BITS - 1)
    limbs[0] = rest
    return limbs


def carry(limbs: Floats) -> Floats:
    """Bring the limbs back into range, in place."""
    over = np.empty_like(limbs[..., 0, :])
    for k in range(limbs.shape[-2] - 1, 0, -1):
        low, high = limbs[..., k, :], limbs[..., k - 1, :]
        np.multiply(low, 1 / BASE, out=over)
        high += np.rint(over, out=over)
        over *= BASE
        low -= over
    return limbs


def finish(total: Floats) -> Floats:
    """Round a sum of products, which has one limb more than its factors."""
    return carry(total)[..., :-1, :]


def product(a: Floats, b: Floats) -> Floats:
    """a·b, before `finish`. Trailing limbs of b that are 0 may be left out."""
    count = a.shape[-2]
    total = np.empty((*a.shape[:-2], count + 1, a.shape[-1]))
    total[..., 0, :] = 0
    for k in range(count):
        last = min(k, len(b) - 1)
        np.einsum("...kw,kw->...w", a[..., k - last : k + 1, :], b[last::-1], out=total[..., k + 1, :])
    return total


def multiplier(scalars: Floats) -> Floats:
    """For each column of limbs, the matrix that multiplies by it: `finish(matrix @ a)`."""
    count = scalars.shape[0]
    lag = np.subtract.outer(np.arange(count + 1) - 1, np.arange(count))
    return np.ascontiguousarray(np.where(lag >= 0, scalars.T[:, lag], 0.0))


def multipliers(scalars: Floats, count: int) -> Floats:
    return multiplier(from_floats(scalars, count))


def total(a: Floats) -> int:
    """Σ a in units of the last limb."""
    return sum(int(part) << BITS * k for k, part in enumerate(a.sum(axis=1)[::-1].tolist()))


def dot(a: Floats, b: Floats) -> int:
    """Σ a·b in units of 2^(−20(count+1)), for at most MAX_DOT_LENGTH numbers, each at most 1 in size."""
    count = len(a)
    # Skewed so that each column holds the products of one significance.
    pairs = np.zeros((count, 2 * count), np.int64)
    pairs[:, :count] = a @ b.T
    total = 0
    for part in pairs.ravel()[: count * (2 * count - 1)].reshape(count, -1)[:, :count].sum(axis=0).tolist():
        total = (total << BITS) + part
    return total
