"""Points times a matrix."""

import random
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pytest

from qmcgen import (
    InputError,
    Lattice,
    PolynomialLattice,
    generate_points,
    points_times,
    write_points,
    write_rule,
)
from qmcgen.points import products
from tests.points.reference import INTERLACED, LATTICE, NET, PRIME, polynomial_lattice


def matrix(s, columns=3):
    return np.random.default_rng(s).normal(size=(s, columns))


def lattice(n, s, odd=True):
    draw = random.Random(n)
    return Lattice(n, [draw.randrange(n) | odd for _ in range(s)])


def assert_product(rule, a, product, **options):
    expected = generate_points(rule, **options) @ a
    np.testing.assert_allclose(
        points_times(rule, a, product=product, **options), expected, rtol=0, atol=1e-10
    )


@pytest.mark.parametrize("n", [8, 16, 32, 64, 2048, 11, 13, 17, 19, 23, 29, 31, 37, 41, 257, 1019, 1021])
def test_the_fft_product_for_lattices_with_any_components(n):
    rule = Lattice(n, (*lattice(n, 37, odd=False).vector, 0, n // 2, n + 1))
    assert_product(rule, matrix(40, 11), "fft", centre=True, density="normal")


@pytest.mark.parametrize("m", [3, 4, 5, 8, 11])
@pytest.mark.parametrize("order", ["linear", "gray"])
def test_the_fft_product_for_polynomial_lattices(m, order):
    rule = polynomial_lattice(m, 30)
    rule = PolynomialLattice(rule.modulus, (*rule.vector, 0))
    assert_product(rule, matrix(31), "fft", order=order, centre=True, density="logistic")


def test_a_modulus_need_not_be_primitive_nor_any_component_a_unit():
    assert_product(PolynomialLattice(0b11111, (1, 7, 12)), matrix(3), "fft")
    assert_product(Lattice(16, (0, 2, 4)), matrix(3), "fft")


@pytest.mark.parametrize("product", ["fft", "blas"])
@pytest.mark.parametrize("order", ["linear", "radical-inverse", "gray"])
def test_rows_come_in_the_order_asked_for_and_pieces_join_up(product, order):
    rule, a = lattice(4096, 600), matrix(600)
    options = {"n": 2048, "order": order, "tent": True, "interval": (-1, 2)}
    assert_product(rule, a, product, **options)
    piece = points_times(rule, a, product=product, start=1001, count=77, threads=1, **options)
    assert np.array_equal(piece, points_times(rule, a, product=product, threads=3, **options)[1001:1078])


@pytest.mark.parametrize("product", ["fft", "blas"])
def test_any_map_of_each_coordinate(product):
    result = points_times(PRIME, matrix(6), transform=np.exp, product=product, tent=True)
    np.testing.assert_allclose(result, np.exp(generate_points(PRIME, tent=True)) @ matrix(6), atol=1e-12)
    with pytest.raises(InputError, match="each entry"):
        points_times(PRIME, matrix(6), transform=np.sum, product=product)


@pytest.mark.parametrize(
    ("rule", "options", "reason"),
    [
        (LATTICE, {"randomize": "shift", "seed": 1, "replications": 3}, "shifted"),
        (LATTICE, {"shift": [0.3] * 6}, "shifted"),
        (NET, {"randomize": "owen", "seed": 1}, "scrambled"),
        (LATTICE, {"centre": True, "path": "bridge"}, "path"),
        (INTERLACED, {}, "interlaced"),
        (NET.net(), {}, "net"),
        (PolynomialLattice(2**10, NET.vector), {}, "reducible"),
        (Lattice(1000, PRIME.vector), {}, "neither prime"),
        (Lattice(4, PRIME.vector), {}, "n is 4"),
    ],
)
def test_the_ordinary_product_serves_where_the_fft_cannot(rule, options, reason):
    assert_product(rule, matrix(6), "auto", **options)
    with pytest.raises(InputError, match=reason):
        points_times(rule, matrix(6), product="fft", **options)


@pytest.mark.parametrize(("s", "method"), [(6, "BLAS"), (3000, "FFT")])
def test_the_method_is_chosen_by_size(qmcgen, s, method):
    write_rule(lattice(4096, s), "z.txt")
    np.save("a.npy", matrix(s, 7))
    assert method in qmcgen("points", "z.txt", "--times", "a.npy", "-o", "p.npy").err
    assert np.load("p.npy").shape == (4096, 7)


@pytest.mark.parametrize("product", ["auto", "blas"])
def test_the_n_by_s_points_are_never_held(product):
    rule, a = lattice(2**13, 4000), matrix(4000)
    tracemalloc.start()
    points_times(rule, a, product=product, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * rule.n * rule.s / 10


def test_a_product_too_large_to_hold_is_streamed_in_slabs(tmp_path, monkeypatch):
    monkeypatch.setattr(products, "_SLAB", 600)
    calls = []
    options = {"product": "fft", "start": 5, "dtype": "float32"}
    write_points(LATTICE, tmp_path / "p.npy", times=matrix(6), progress=lambda *c: calls.append(c), **options)
    assert np.array_equal(np.load(tmp_path / "p.npy"), points_times(LATTICE, matrix(6), **options))
    assert calls == sorted(calls)
    assert calls[-1] == (1019, 1019)


def test_a_vector_gives_a_number_for_each_point():
    assert_product(LATTICE, np.arange(6), "fft")
    assert_product(LATTICE, np.arange(6), "blas", randomize="shift", seed=1, replications=2)


def test_matrix_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    a = matrix(6)
    np.save("a.npy", np.asfortranarray(a))
    np.savetxt("a.txt", a)
    np.savetxt("a.csv", a, delimiter=",", header="u,v,w", comments="", newline="\r\n", encoding="utf-8-sig")
    with h5py.File("a.h5", "w") as one, h5py.File("two.h5", "w") as two:
        one["group/A"], one["note"], two["A"], two["B"] = a, "text", a, 2 * a
    for name in ("a.npy", "a.txt", "a.csv", "a.h5", "two.h5:A"):
        assert np.array_equal(points_times(LATTICE, name), points_times(LATTICE, a))
    with pytest.raises(InputError, match=r"A, B.*two.h5:DATASET"):
        points_times(LATTICE, "two.h5")
    for name in ("a.npy", "a.h5"):
        Path(name).write_bytes(Path(name).read_bytes()[:-9])
        with pytest.raises(InputError, match=f"{name}.*cut short"):
            points_times(LATTICE, name)


@pytest.mark.parametrize(
    ("a", "words"),
    [
        (np.ones((5, 2)), "5 rows.*6 coordinates"),
        (np.ones((2, 6)), "transpose"),
        (np.ones((6, 0)), "shape"),
        (np.ones((6, 2, 2)), "shape"),
        (np.ones((6, 2), complex), "real"),
        ([[1], [1, 2]], "lengths"),
        ([1, 2, np.nan, 4, 5, 6], "nan in row 3"),
        (np.full((6, 1), 1e308), "overflows"),
        ("missing.npy", "does not exist"),
    ],
)
def test_a_bad_matrix_is_refused(a, words):
    with pytest.raises(InputError, match=words):
        points_times(LATTICE, a)
