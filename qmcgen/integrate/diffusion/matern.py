"""The Matérn covariance."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from qmcgen.arrays import Floats
from qmcgen.integrate.diffusion.checks import check_number

Covariance = Callable[[Floats, Floats], Floats]
"""Maps two arrays of points, with the coordinates on the last axis, to their covariances. It broadcasts."""

_POLYNOMIALS = {0.5: (1.0,), 1.5: (1.0, 1.0), 2.5: (1 / 3, 1.0, 1.0), 3.5: (1 / 15, 0.4, 1.0, 1.0)}
_LOWEST_LOG, _HIGHEST_LOG, _STEP = -40.0, 7.0, 2.0**-10


@dataclass(frozen=True)
class Matern:
    """variance·2^(1−ν)/Γ(ν)·x^ν·K_ν(x), where x = √(2ν)·r/length and ν is the smoothness."""

    variance: float = 1.0
    length: float = 0.3
    smoothness: float = 1.5

    def __post_init__(self) -> None:
        for name, low, high in (("variance", 0, 1e100), ("length", 1e-100, 1e100), ("smoothness", 0.05, 30)):
            object.__setattr__(self, name, check_number(getattr(self, name), name, low, high))

    def __call__(self, x: Floats, y: Floats) -> Floats:
        return self.at(np.sqrt(sum(np.square(x[..., k] - y[..., k]) for k in range(x.shape[-1]))))

    def at(self, distance: Floats) -> Floats:
        x = distance * (math.sqrt(2 * self.smoothness) / self.length)
        if self.smoothness in _POLYNOMIALS:
            x = np.minimum(x, 500.0)
            return self.variance * _horner(_POLYNOMIALS[self.smoothness], x) * np.exp(-x)
        place = (np.log(np.clip(x, math.exp(_LOWEST_LOG), math.exp(_HIGHEST_LOG))) - _LOWEST_LOG) / _STEP
        piece = place.astype(np.intp)
        values = _horner([row[piece] for row in _cubic_pieces(self.smoothness)], place - piece)
        return self.variance * np.where(x > 0, values, 1.0)

    def on_grid(self, lags: Sequence[Floats]) -> Floats:
        """The covariance at every combination of the lags along the axes."""
        return self.at(np.sqrt(functools.reduce(np.add.outer, [lag * lag for lag in lags])))


def _horner(coefficients: Sequence[Floats | float], x: Floats) -> Floats:
    return np.asarray(functools.reduce(lambda value, c: value * x + c, coefficients))


@functools.lru_cache(maxsize=4)
def _cubic_pieces(nu: float) -> Floats:
    """Hermite interpolation of the correlation in log x: right to 1e-13, and far quicker than K_ν."""
    from scipy.special import kv

    x = np.exp(np.arange(_LOWEST_LOG, _HIGHEST_LOG + 2 * _STEP, _STEP))
    power = 2 * (x / 2) ** nu / math.gamma(nu)
    # Where K_ν overflows, the correlation is 1 to the last digit.
    flat = power < 1e-290
    value = np.where(flat, 1.0, power * kv(nu, np.where(flat, 1.0, x)))
    slope = np.where(flat, 0.0, -_STEP * x * power * kv(nu - 1, np.where(flat, 1.0, x)))
    rise, left, right = np.diff(value), slope[:-1], slope[1:]
    return np.array([left + right - 2 * rise, 3 * rise - 2 * left - right, left, value[:-1]])
