"""Diffusion with a random coefficient: finite elements, random fields, and the problem that joins them."""

from qmcgen.integrate.diffusion.circulant import CirculantField
from qmcgen.integrate.diffusion.elements import FiniteElements
from qmcgen.integrate.diffusion.hierarchy import DiffusionHierarchy
from qmcgen.integrate.diffusion.hmatrix import HMatrix
from qmcgen.integrate.diffusion.hmatrix_field import HMatrixField
from qmcgen.integrate.diffusion.karhunen_loeve import KarhunenLoeveField
from qmcgen.integrate.diffusion.matern import Matern
from qmcgen.integrate.diffusion.model import Coefficient
from qmcgen.integrate.diffusion.problem import Diffusion

__all__ = [
    "CirculantField",
    "Coefficient",
    "Diffusion",
    "DiffusionHierarchy",
    "FiniteElements",
    "HMatrix",
    "HMatrixField",
    "KarhunenLoeveField",
    "Matern",
]
