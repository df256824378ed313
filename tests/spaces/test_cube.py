import math

import mpmath as mp
import numpy as np
import pytest

from qmcgen.spaces import Korobov, Smooth, Sobolev
from qmcgen.spaces.zeta import zeta


def test_zeta():
    x = np.concatenate([1 + np.logspace(-12, 0, 25), np.linspace(2, 70, 60), [1e5]])
    with mp.workdps(30):
        np.testing.assert_allclose(zeta(x), [float(mp.zeta(value)) for value in x], rtol=5e-16)
    assert list(zeta([1, 0.5, -3, np.inf])) == [np.inf, np.inf, np.inf, 1]
    assert np.isnan(zeta(np.nan))


@pytest.mark.parametrize(
    ("space", "kernel_at_zero"),
    [
        (Sobolev(), 1 / 6),
        (Korobov(1), math.pi**2 / 3),
        (Korobov(2), math.pi**4 / 45),
        (Smooth(1), 1 / 6),
        (Smooth(2), 2 * (1.5**2 - 1)),
        (Smooth(3), 8 * ((7 / 6) ** 3 - 1)),
    ],
)
def test_theta_at_one_is_the_kernel_at_zero(space, kernel_at_zero):
    assert math.exp(space.log_theta(1)) == pytest.approx(kernel_at_zero, rel=1e-14)


@pytest.mark.parametrize("space", [Sobolev(), Korobov(3), Smooth(1), Smooth(2), Smooth(6)])
def test_theta_has_its_pole_at_the_least_lambda(space):
    assert 15 < space.log_theta(space.lambda_min + 1e-9) < math.inf
