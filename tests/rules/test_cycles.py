import math

import numpy as np
import pytest

from qmcgen.rules import gf2
from qmcgen.rules.cycles import LatticeCycles, PolynomialCycles


@pytest.mark.parametrize("sizes", [range(2, 130), [720, 1105, 2310, 3**7, 2**16, 40487]])
def test_lattice_cycles_hold_every_point_once_and_rotate(sizes):
    for n in sizes:
        cycles = LatticeCycles(n)
        weights = np.ones(len(cycles.points), int)
        for block in cycles.blocks:
            weights[block.start : block.stop] = block.weight
        assert sorted(np.repeat(cycles.points, weights)) == sorted(min(i, n - i) for i in range(n))
        rotated = np.empty_like(cycles.points)
        for z in range(1, n, 1 + n // 100):
            position = cycles.position(z)
            assert (position is None) == (math.gcd(z, n) > 1)
            if position is not None:
                cycles.rotate(cycles.points, position, rotated)
                k = cycles.points.astype(int) * z % n
                assert (rotated == np.minimum(k, n - k)).all(), (n, z)


@pytest.mark.parametrize("modulus", [2, 3, 7, 31, 283, 1033])
def test_polynomial_cycles_rotate(modulus):
    cycles = PolynomialCycles(modulus)
    assert sorted(cycles.points) == list(range(cycles.n))
    rotated = np.empty_like(cycles.points)
    for q in range(1, cycles.n, 1 + cycles.n // 10):
        cycles.rotate(cycles.points, cycles.position(q), rotated)
        assert list(rotated) == [gf2.multiply(int(i), q, modulus) for i in cycles.points]


def test_counts_of_irreducible_polynomials_follow_gauss():
    counts = [sum(map(gf2.is_irreducible, range(1 << m, 2 << m))) for m in range(1, 11)]
    assert counts == [2, 1, 2, 3, 6, 9, 18, 30, 56, 99]


def test_smallest_primitive_polynomials():
    assert [gf2.smallest_primitive(m) for m in range(1, 11)] == [3, 7, 11, 19, 37, 67, 131, 285, 529, 1033]
