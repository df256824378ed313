import pickle

import mpmath
import numpy as np
import pytest
from scipy.optimize import brentq

from qmcgen import InputError
from qmcgen.integrate.diffusion import (
    CirculantField,
    Coefficient,
    Diffusion,
    HMatrix,
    HMatrixField,
    KarhunenLoeveField,
    Matern,
)


def centres(cells):
    axes = [(np.arange(count) + 0.5) / count for count in cells]
    return np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, len(cells))


def terms(field):
    return field(np.eye(field.s)).reshape(field.s, -1)


def covariance_error(field, points, covariance):
    """A sampler is linear in y, so its unit vectors give its covariance with no sampling error."""
    factor = terms(field)
    return np.abs(factor.T @ factor - covariance(points[:, None], points[None])).max()


def warped(x, y):
    """A Matérn field on a bent space, whose deviation changes from place to place."""
    return (1 + x[..., 0]) * (1 + y[..., 0]) / 4 * Matern()(x + x**3, y + y**3)


@pytest.mark.parametrize("nu", [0.05, 0.3, 0.5, 1, 1.5, 2.5, 3.5, 7.2, 30])
def test_matern_follows_its_definition(nu):
    distances = [1e-12, 1e-4, 0.013, 0.4, 1.7, 30]
    scaled = [mpmath.sqrt(2 * nu) * r / 0.4 for r in distances]
    exact = [float(3 * 2 ** (1 - nu) / mpmath.gamma(nu) * x**nu * mpmath.besselk(nu, x)) for x in scaled]
    assert Matern(3, 0.4, nu).at(np.array([0, *distances])) == pytest.approx([3, *exact], abs=1e-12, rel=0)


@pytest.mark.parametrize(
    ("cells", "s"), [((9,), 5), ((6, 4), 7), ((3, 4, 5), 4), ((50, 40, 30), 40)], ids=str
)
def test_the_uniform_field_is_its_sum_of_sines(cells, s):
    problem = Diffusion(Coefficient(scale=0.7, decay=1.8), cells=cells, s=s)
    y, x = np.random.default_rng(0).random((2, s)) - 0.5, centres(cells)
    sines = [0.7 * j**-1.8 * np.sin(j * np.pi * x).prod(1) for j in range(1, s + 1)]
    np.testing.assert_allclose(problem.coefficients(y).reshape(2, -1), 1 + y @ sines, atol=1e-14)


@pytest.mark.parametrize(
    ("cells", "covariance"),
    [
        ((2,), Matern()),
        ((65,), Matern(2, 1.5, 2.5)),
        ((40,), Matern(1, 0.3, 20)),
        ((9, 6), Matern(0.5, 0.8, 1.2)),
        ((12, 12), Matern(1, 0.1, 0.5)),
        ((3, 4, 5), Matern()),
    ],
    ids=str,
)
def test_circulant_embedding_is_exact_and_ordered(cells, covariance):
    field = CirculantField(cells, covariance)
    assert covariance_error(field, centres(cells), covariance) < 1e-11
    assert np.all(np.diff(field.amplitudes()) <= 0)
    assert np.abs(terms(field)).max(1) == pytest.approx(field.amplitudes(), rel=0.7)
    assert np.array_equal(terms(CirculantField(cells, covariance, 2)), terms(field)[:2])


def test_a_long_correlation_is_padded():
    assert CirculantField(32, Matern(length=0.05)).periods == (64,)
    assert CirculantField(32, Matern(length=2)).periods[0] > 128


def test_karhunen_loeve_has_the_exponential_kernel_s_known_eigenvalues():
    # λ = 2c/(w² + c²) with c = 1/length, where w + 2·arctan(w/c) = jπ.
    roots = [brentq(lambda w, j=j: w + 2 * np.arctan(w / 4) - j * np.pi, 0, 200) for j in range(1, 41)]
    field = KarhunenLoeveField(8, Matern(1, 0.25, 0.5), 40)
    assert field.eigenvalues == pytest.approx(8 / (np.square(roots) + 16), rel=1e-5)


@pytest.mark.parametrize(
    ("cells", "covariance", "s", "error"),
    [
        ((50,), Matern(), 200, 1e-6),
        ((700,), Matern(2, 0.1, 2.2), 300, 1e-6),
        ((12, 9), Matern(), 600, 1e-3),
        ((36, 32), Matern(1, 0.5, 2.5), 400, 1e-4),
        ((4, 5, 6), Matern(1, 0.8, 2.5), 500, 3e-4),
    ],
    ids=str,
)
def test_karhunen_loeve_converges_to_the_covariance(cells, covariance, s, error):
    fields = [KarhunenLoeveField(cells, covariance, count) for count in (s // 8, s)]
    short, long = (covariance_error(field, centres(cells), covariance) for field in fields)
    assert long < min(error, short / 8)
    assert fields[0].amplitudes() == pytest.approx(np.abs(terms(fields[0])).max(1))


def test_an_expansion_follows_a_longer_one_and_keeps_its_covariance():
    alone, following, longer = (
        terms(KarhunenLoeveField((9, 8), Matern(), s, follow=follow))
        for s, follow in ((300, None), (300, 700), (700, None))
    )
    np.testing.assert_allclose(following.T @ following, alone.T @ alone, atol=1e-13)
    assert np.sum((longer - following) ** 2) < 1.1 * np.sum(longer[300:] ** 2)


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("tolerance", [1e-4, 1e-9])
def test_the_h_matrix_multiplies_like_the_dense_one(dim, tolerance):
    points = np.random.default_rng(dim).random((2000, dim)) ** 2
    columns = HMatrix(points, warped, tolerance=tolerance)(np.eye(2000)[::20])
    assert np.abs(columns - warped(points[::20, None], points[None])).max() < 10 * tolerance


def test_the_h_matrix_grows_with_the_points_and_not_with_their_square():
    small, large = (HMatrix(centres((n, n)), Matern(), tolerance=1e-6).stored for n in (40, 80))
    assert large < 6 * small
    assert large < 6400**2 / 8


@pytest.mark.parametrize("sqrt", ["lanczos", "schulz"])
@pytest.mark.parametrize(
    ("points", "covariance"),
    [
        (centres((256,)), Matern()),
        (centres((300,)), Matern(1, 1, 4)),
        (centres((20, 16)), Matern(1, 0.2, 0.5)),
        (centres((6, 7, 8)), Matern()),
        (np.random.default_rng(0).random((500, 2)), warped),
        (np.random.default_rng(0).random((40, 2)).repeat(5, 0), Matern()),
        (np.zeros((1, 2)), Matern()),
        (centres((3,)), Matern()),
    ],
    ids=["line", "smooth", "rough", "cube", "scattered", "repeated", "one", "three"],
)
def test_both_roots_give_the_covariance(points, covariance, sqrt):
    assert covariance_error(HMatrixField(points, covariance, sqrt=sqrt), points, covariance) < 2e-5


def test_the_roots_agree_on_a_cloud_too_large_to_tabulate():
    rng = np.random.default_rng(3)
    points, y = rng.random((1100, 2)), rng.standard_normal((70, 1100))
    lanczos, schulz = (HMatrixField(points, warped, sqrt=sqrt) for sqrt in ("lanczos", "schulz"))
    samples = pickle.loads(pickle.dumps(lanczos))(y)
    np.testing.assert_allclose(samples, schulz(y), atol=1e-4)
    # If z = B·y and B·Bᵀ = C, then zᵀC⁻¹z = yᵀy. The sampler adds a nugget of half its tolerance.
    matrix = warped(points[:, None], points[None])
    matrix += 5e-6 * matrix.max() * np.eye(1100)
    np.testing.assert_allclose(samples @ np.linalg.solve(matrix, samples.T), y @ y.T, atol=0.05)
    assert lanczos.products < 12
    assert not lanczos(np.zeros((1, 1100))).any()


def test_a_tighter_tolerance_is_met():
    points = centres((18, 18))
    assert covariance_error(HMatrixField(points, Matern(), tolerance=1e-9), points, Matern()) < 2e-9


@pytest.mark.parametrize(
    ("points", "covariance", "message"),
    [
        ([], Matern(), "shape"),
        ([[0, 1], [2]], Matern(), "no array"),
        ([0, np.nan], Matern(), "point 1"),
        (centres((50,)), "matern", "function"),
        (centres((50,)), lambda x, y: 1.0, "broadcast"),
        (centres((50,)), lambda x, y: np.nan * Matern()(x, y), "NaN"),
        (centres((50,)), lambda x, y: -Matern()(x, y), "variance"),
        (centres((50,)), lambda x, y: (1 + x[..., 0]) * Matern()(x, y), "symmetric"),
        (centres((50,)), lambda x, y: 1.0 * (np.abs(x - y)[..., 0] < 0.3), "positive definite"),
    ],
)
def test_bad_points_and_covariances_are_refused(points, covariance, message):
    with pytest.raises(InputError, match=message):
        HMatrixField(points, covariance)


def test_variables_of_the_wrong_shape_are_refused():
    with pytest.raises(InputError, match=r"\(count, 5\)"):
        KarhunenLoeveField(8, Matern(), 5)(np.zeros(5))
