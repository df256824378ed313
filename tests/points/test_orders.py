"""Plain points against their definitions."""

import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import qmc

from qmcgen import DigitalNet, Lattice, PointSet, QmcgenWarning, generate_points
from tests.points.reference import (
    INTERLACED,
    LATTICE,
    NET,
    PRIME,
    lattice_point,
    net_point,
    polynomial_lattice,
    random_net,
)


def sample_rows(n, count=9):
    starts = {0, n // 3, max(0, n // 2 - 4), max(0, n - count)}
    return [(start, min(count, n - start)) for start in starts]


def random_lattice(n, s):
    draw = random.Random(n)
    return Lattice(n, [draw.randrange(n) for _ in range(s)])


@pytest.mark.parametrize("order", ["linear", "radical-inverse", "gray"])
@pytest.mark.parametrize("m", [1, 2, 5, 17, 33, 53, 64])
@pytest.mark.parametrize("s", [3, 70])
def test_lattices_in_base_2_are_exact(m, s, order):
    rule = random_lattice(2**m, s)
    for start, count in sample_rows(rule.n):
        exact = [lattice_point(rule, row, order) for row in range(start, start + count)]
        expected = [[int(x * 2**53) / 2**53 for x in point] for point in exact]
        assert generate_points(rule, order=order, start=start, count=count).tolist() == expected


@pytest.mark.parametrize("n", [3, 1000, 65521, 2**31 - 1, 2**31 + 11, 2**40 + 15, 2**63 - 25, 2**64 - 59])
def test_other_lattices_are_correctly_rounded_up_to_2_to_the_53(n):
    rule = random_lattice(n, 5)
    for start, count in sample_rows(n):
        expected = np.array([lattice_point(rule, row) for row in range(start, start + count)], float)
        points = generate_points(rule, start=start, count=count)
        np.testing.assert_allclose(points, expected, rtol=0 if n < 2**53 else 5e-16, atol=0)


@pytest.mark.parametrize("n", [2**17, 100_003])
def test_a_whole_lattice_of_many_blocks(n):
    rule = random_lattice(n, 3)
    expected = np.arange(n)[:, None] * np.array(rule.vector) % n / n
    assert np.array_equal(generate_points(rule, order="linear"), expected)


@pytest.mark.parametrize("order", ["linear", "gray"])
@pytest.mark.parametrize(
    "rule",
    [polynomial_lattice(m, 3, alpha) for m, alpha in [(1, 1), (7, 2), (20, 3), (16, 4), (12, 5), (26, 6)]]
    + [random_net(*size) for size in [(32, 40, 32), (64, 2, 64), (9, 2, 96), (9, 2, 70, 2), (5, 1, 4, 60)]],
)
def test_nets_are_exact_to_53_digits(rule, order):
    for start, count in sample_rows(rule.n):
        expected = [net_point(rule, row, order) for row in range(start, start + count)]
        assert generate_points(rule, order=order, start=start, count=count).tolist() == expected


def test_gray_order_is_that_of_scipys_sobol_points():
    sobol = qmc.Sobol(5, scramble=False).random_base2(15)
    # The Gray code of 2^(c+1) − 1 is 2^c, so that row is column c.
    columns = (sobol[2 ** np.arange(1, 16) - 1] * 2**15).astype(int)
    assert np.array_equal(generate_points(DigitalNet(columns.T.tolist(), 15), order="gray"), sobol)


def test_default_orders():
    assert generate_points(LATTICE, count=4)[:, 0].tolist() == [0, 0.5, 0.25, 0.75]
    assert generate_points(PRIME, count=3)[:, 0].tolist() == [0, 1 / 1021, 2 / 1021]
    assert np.array_equal(generate_points(NET, order="radical-inverse"), generate_points(NET))


def test_a_smaller_n_is_a_whole_lattice_in_every_order():
    expected = {tuple(lattice_point(Lattice(64, LATTICE.vector), i)) for i in range(64)}
    for order in ("linear", "radical-inverse", "gray"):
        points = generate_points(LATTICE, n=64, order=order)
        assert {tuple(map(Fraction, point)) for point in points} == expected


def test_an_n_that_is_no_power_of_2_is_a_prefix_with_a_warning():
    with pytest.warns(QmcgenWarning, match="128"):
        points = generate_points(LATTICE, n=100)
    assert np.array_equal(points, generate_points(LATTICE)[:100])


@pytest.mark.parametrize("rule", [LATTICE, random_net(4, 2, 8)])
def test_a_single_point(rule):
    assert generate_points(rule, n=1, s=2).tolist() == [[0, 0]]


@pytest.mark.parametrize(
    ("rule", "half_step"), [(LATTICE, 2**-11), (PRIME, 0.5 / 1021), (NET, 2**-11), (INTERLACED, 2**-31)]
)
def test_centring_adds_half_the_grids_step(rule, half_step):
    moved = generate_points(rule, centre=True) - generate_points(rule)
    np.testing.assert_allclose(moved, half_step, rtol=0, atol=2e-16)


def test_a_nets_grid_ignores_digits_that_only_pad_its_file():
    padded = DigitalNet([[column << 21 for column in matrix] for matrix in NET.net().matrices], 31)
    assert np.array_equal(generate_points(padded, centre=True), generate_points(NET, centre=True))


@pytest.mark.parametrize(("rule", "randomize"), [(PRIME, "shift"), (INTERLACED, "lms"), (NET, "owen")])
def test_a_point_set_survives_pickling_with_its_drawn_seed(rule, randomize):
    points = PointSet(rule, randomize=randomize, replications=2, path="bridge")
    assert np.array_equal(pickle.loads(pickle.dumps(points)).rows(5, 7, 1), points.rows(5, 7, 1))
