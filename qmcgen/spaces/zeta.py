"""Riemann's zeta function. Importing SciPy for it would double the time of a small construction."""

import numpy as np
from numpy.typing import ArrayLike

from qmcgen.arrays import Floats

_TERMS = 12
_BERNOULLI_OVER_FACTORIAL = (
    1 / 12,
    -1 / 720,
    1 / 30240,
    -1 / 1209600,
    1 / 47900160,
    -691 / 1307674368000,
    1 / 74724249600,
)


@np.errstate(all="ignore")
def zeta(x: ArrayLike) -> Floats:
    """Σ k^−x by Euler–Maclaurin summation; inf for x ≤ 1, where the series diverges."""
    y = np.minimum(np.asarray(x, dtype=np.float64), 100.0)[()]
    tail, rising = 0 * y + 0.5, y / _TERMS
    for k, coefficient in enumerate(_BERNOULLI_OVER_FACTORIAL):
        tail = tail + coefficient * rising
        rising = rising * (y + 2 * k + 1) * (y + 2 * k + 2) / _TERMS**2
    total = (tail + _TERMS / (y - 1)) * _TERMS**-y
    for k in range(_TERMS - 1, 0, -1):
        total = total + k**-y
    return np.where(y <= 1, np.inf, total)
