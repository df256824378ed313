"""Vectors and errors that other people have published, and the promised orders of convergence."""

import math

import numpy as np
import pytest

from qmcgen import cbc_lattice, cbc_polylattice, generate_points

pytestmark = pytest.mark.filterwarnings("ignore::qmcgen.QmcgenWarning")


def test_frances_kuos_vector_29102():
    assert cbc_lattice(1024, 10, gamma="j^-2").vector == (1, 275, 179, 319, 299, 451, 417, 167, 289, 109)


def test_the_start_of_frances_kuos_sequence_39101():
    assert cbc_lattice("2^10..2^20", 4, gamma="1/j").vector == (1, 182667, 279195, 223491)


def test_latnet_builders_lattice():
    rule = cbc_lattice(2**16, 8, space="korobov", gamma=0.1)
    assert rule.vector == (1, 19463, 17213, 5895, 14865, 31925, 30921, 26671)


def test_latnet_builders_polynomial_lattice_and_merit():
    rule = cbc_polylattice(2**10, 10, alpha=1, gamma=1.2)
    assert (rule.modulus, rule.vector) == (1033, (1, 800, 839, 753, 622, 150, 827, 676, 108, 970))
    assert rule.provenance.errors[-1] ** 2 == pytest.approx(0.000818148, rel=1e-6)


def test_a_korobov_score_far_below_double_precision():
    rule = cbc_lattice(2**18, 2, space="korobov", alpha=3, gamma="j^-2")
    assert rule.vector == (1, 76799)
    assert rule.provenance.errors[1] == pytest.approx(4.277139310113182e-15, rel=1e-8, abs=0)


@pytest.mark.parametrize(("alpha", "sizes"), [(2, range(6, 14)), (3, range(6, 14)), (4, range(7, 13))])
def test_interlaced_points_converge_at_their_order(alpha, sizes):
    b = np.array([1, 0.1])
    errors = []
    for m in sizes:
        rule = cbc_polylattice(2**m, 2, alpha=alpha, gamma="(10^(1-j))^nu", walsh_constant=0.01)
        estimate = math.fsum(np.exp(generate_points(rule) @ b)) / 2**m
        errors.append(abs(estimate - np.prod(np.expm1(b) / b)))
    assert -np.polyfit(sizes, np.log2(errors), 1)[0] > alpha - 0.5


@pytest.mark.parametrize(
    ("build", "keys"),
    [
        (cbc_lattice, {"n": 1000, "gamma_order": "l!"}),
        (cbc_lattice, {"n": 509, "space": "korobov", "alpha": 3}),
        (cbc_lattice, {"n": 512, "space": "unbounded"}),
        (cbc_polylattice, {"n": 512, "alpha": 1}),
        (cbc_polylattice, {"n": 512, "alpha": 3, "gamma_order": "l!"}),
    ],
)
def test_the_error_is_within_the_a_priori_bound(build, keys):
    made = build(s=20, gamma="j^-4", **keys).provenance
    assert made.errors[-1] <= made.bound
