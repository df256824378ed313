"""First-order finite elements for −∇·(a∇u) = 1 on the unit cube, with u = 0 on the boundary.

The mesh is a grid of boxes, each cut into the same 2 triangles or 6 tetrahedra, and a is constant on a box.
So one box is assembled, once, and a sample's stiffness matrix is a few shifted copies of a.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from qmcgen.arrays import Floats, Ints
from qmcgen.errors import InputError
from qmcgen.integrate.diffusion.checks import Cells, check_array, check_cells, check_number, format_cells
from qmcgen.integrate.diffusion.solvers import Solver
from qmcgen.resources import require_memory

_CACHED_CELLS = 2**14
"""Samples are solved together up to this many cells, which keeps the work in the cache."""


def cell_centres(cells: Cells) -> list[Floats]:
    return [(np.arange(count) + 0.5) / count for count in cells]


def require_mesh_memory(cells: Cells) -> None:
    require_memory(240.0 * math.prod(cells), f"a mesh of {format_cells(cells)} cells", "use fewer cells")


@functools.cache
def _unit_box(dim: int) -> tuple[Ints, Floats]:
    """The corners of the unit box, and for each axis k the matrix ∫ ∂_k φ_p · ∂_k φ_q."""
    import skfem

    mesh = (skfem.MeshTri if dim == 2 else skfem.MeshTet).init_tensor(*[np.array([0.0, 1.0])] * dim)
    basis = skfem.Basis(mesh, mesh.elem())
    form = skfem.BilinearForm(lambda u, v, w: u.grad[w.axis] * v.grad[w.axis])
    return mesh.p.T.astype(np.int64), np.array([form.assemble(basis, axis=k).toarray() for k in range(dim)])


class FiniteElements:
    """Maps coefficients of shape (count, *cells) to ∫u, with a relative solver error near `tolerance`."""

    def __init__(self, cells: int | Sequence[int], *, tolerance: float = 1e-13) -> None:
        self.cells = check_cells(cells)
        tolerance = check_number(tolerance, "tolerance", 1e-15, 0.1)
        require_mesh_memory(self.cells)
        self.size = math.prod(self.cells)
        if len(self.cells) == 1:
            self._moments = np.vander(cell_centres(self.cells)[0] - 0.5, 3, increasing=True) / self.size
            return
        # Numbering the longest axis slowest gives the narrowest band.
        self._axes = sorted(range(len(self.cells)), key=lambda k: -self.cells[k])
        self._solver = Solver(tuple(self.cells[k] for k in self._axes), tolerance)
        self._stencil = self._assemble_box()

    @property
    def cost(self) -> float:
        """A solve passes over its cells about once in one dimension, and ten times in more."""
        return self.size * (1.0 if len(self.cells) == 1 else 10.0)

    def __call__(self, coefficient: ArrayLike) -> Floats:
        a = check_array(coefficient, "the coefficient", *self.cells)
        values = np.empty(len(a))
        step = max(1, _CACHED_CELLS // self.size)
        for start in range(0, len(a), step):
            part = a[start : start + step]
            if not 1e-150 < part.min() <= part.max() < 1e150:
                raise InputError(
                    f"the coefficient spans {part.min():g} to {part.max():g}; keep it positive and finite"
                )
            solve = self._integral_1d if len(self.cells) == 1 else self._integral
            values[start : start + step] = solve(part)
        return values

    def _integral_1d(self, a: Floats) -> Floats:
        """The equations say that a·u′ is c − x at each cell's centre, and u(1) = 0 fixes c."""
        mass, first, second = ((1 / a) @ self._moments).T
        return np.asarray(second - first * first / mass)

    def _integral(self, a: Floats) -> Floats:
        a = a.transpose(0, *(k + 1 for k in self._axes))
        bands = np.zeros((len(self._solver.offsets), len(a), *self._solver.nodes))
        for band, nodes, boxes, weight in self._stencil:
            bands[band][:, *nodes] += weight * a[:, *boxes]
        # Each hat function integrates to the volume of one box: ∫u = volume²·1ᵀA⁻¹1.
        return self._solver.inverse_sum(bands.reshape(len(bands), len(a), -1)) / self.size**2

    def _assemble_box(self) -> list[tuple[int, tuple[slice, ...], tuple[slice, ...], float]]:
        """For each entry of a box's matrix: its band, the nodes and boxes that it joins, and its value."""
        corners, matrices = _unit_box(len(self.cells))
        local = np.tensordot(np.square(self.cells) / self.size, matrices, 1)
        corners, nodes = corners[:, self._axes], np.array(self._solver.nodes)
        stencil = []
        for p, q in np.argwhere(np.abs(matrices).sum(0) > 1e-12):
            # These simplices couple a node only with its neighbours along the axes.
            step = corners[q] - corners[p]
            counts = nodes - step
            if step.min() >= 0 and counts.min() > 0:
                offset = math.prod(nodes[step.argmax() + 1 :]) if step.any() else 0
                boxes = tuple(map(slice, 1 - corners[p], 1 - corners[p] + counts))
                band = self._solver.offsets.index(offset)
                stencil.append((band, tuple(map(slice, counts)), boxes, float(local[p, q])))
        return stencil
