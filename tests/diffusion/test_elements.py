import numpy as np
import pytest
import skfem
from skfem.helpers import dot, grad

from qmcgen import InputError
from qmcgen.integrate.diffusion import FiniteElements


def library_integral(a):
    """The same elements, assembled over the whole mesh and solved by scikit-fem."""
    kind = (skfem.MeshLine1, skfem.MeshTri, skfem.MeshTet)[a.ndim - 1]
    mesh = kind.init_tensor(*[np.linspace(0, 1, count + 1) for count in a.shape])
    basis = skfem.Basis(mesh, mesh.elem())

    def stiffness(u, v, w):
        return a[tuple((x * n).astype(int) for x, n in zip(w.x, a.shape, strict=True))] * dot(
            grad(u), grad(v)
        )

    load = skfem.LinearForm(lambda v, _: v).assemble(basis)
    matrix = skfem.BilinearForm(stiffness).assemble(basis)
    return load @ skfem.solve(*skfem.condense(matrix, load, D=basis.get_dofs()))


def unit_integral(dim):
    """∫u for a = 1, from u's sine series, summed in closed form along one axis."""
    odd = np.pi * np.arange(1, 4000 if dim == 2 else 1200, 2)
    waves = np.meshgrid(*[odd] * (dim - 1))
    k = np.sqrt(sum(wave**2 for wave in waves))
    return np.sum(np.prod([8 / wave**2 for wave in waves], axis=0) * (1 - 2 * np.tanh(k / 2) / k) / k**2)


MESHES = [(2,), (37,), (2, 2), (2, 9), (7, 3), (5, 40), (20, 17), (300, 15), (2, 2, 2), (3, 2, 5), (6, 9, 7)]


@pytest.mark.parametrize("cells", MESHES, ids=str)
@pytest.mark.parametrize("deviation", [0.1, 3.0])
def test_a_batch_matches_the_library_s_own_assembly(cells, deviation):
    a = np.exp(deviation * np.random.default_rng(1).standard_normal((3, *cells)))
    assert FiniteElements(cells)(a) == pytest.approx([library_integral(sample) for sample in a], rel=1e-10)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_error_is_second_order_for_a_constant_coefficient(dim):
    exact = 1 / 12 if dim == 1 else unit_integral(dim)
    errors = [exact - FiniteElements((n,) * dim)(np.ones((1, *(n,) * dim)))[0] for n in (12, 24, 48)]
    assert np.log2(errors[:-1]) - np.log2(errors[1:]) == pytest.approx(2, abs=0.05)


def test_the_error_is_second_order_for_a_varying_coefficient_in_one_dimension():
    # For a = 1 + x, ∫u = ∫x²/a − (∫x/a)²/∫(1/a).
    exact = np.log(2) - 0.5 - (1 - np.log(2)) ** 2 / np.log(2)
    errors = [exact - FiniteElements(n)([1 + (np.arange(n) + 0.5) / n])[0] for n in (16, 32, 64)]
    assert np.divide(errors[:-1], errors[1:]) == pytest.approx(4, rel=0.01)


def test_the_error_is_second_order_for_a_varying_coefficient_on_stretched_cells():
    # For a = e^x and u = Σ v(x)·sin(ky), v″ + v′ − k²v = −(4/k)·e^−x, which e^−x·4/k³ solves.
    k = np.pi * np.arange(1, 4000, 2)
    up, down = -0.5 + np.sqrt(0.25 + k * k), -0.5 - np.sqrt(0.25 + k * k)
    ends = np.moveaxis([[np.exp(-up), 1 + 0 * k], [1 + 0 * k, np.exp(down)]], -1, 0)
    right, left = np.linalg.solve(ends, [-1, -1 / np.e]).T
    exact = np.sum(8 / k**4 * (1 - 1 / np.e - right * np.expm1(-up) / up + left * np.expm1(down) / down))
    errors = []
    for n in (16, 32, 64):
        a = np.exp((np.arange(n) + 0.5) / n)[:, None] * np.ones(2 * n)
        errors.append(exact - FiniteElements(a.shape)(a[None])[0])
    assert np.divide(errors[:-1], errors[1:]) == pytest.approx(4, rel=0.02)


@pytest.mark.parametrize("size", [1e-100, 1e100])
def test_the_iteration_keeps_its_accuracy_at_any_scale(size):
    elements, a = FiniteElements((20, 20)), np.random.default_rng(2).uniform(1, 2, (2, 20, 20))
    assert size * elements(size * a) == pytest.approx(elements(a), rel=1e-11)


@pytest.mark.parametrize("value", [0, -1, np.nan, np.inf])
def test_a_coefficient_must_be_positive_and_finite(value):
    with pytest.raises(InputError, match="positive and finite"):
        FiniteElements(3)([[1, value, 1]])


def test_a_coefficient_must_fit_the_mesh():
    with pytest.raises(InputError, match=r"\(count, 4, 5\)"):
        FiniteElements((4, 5))(np.ones((1, 5, 4)))
