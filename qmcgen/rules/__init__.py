"""Lattices and digital nets, as small immutable values."""

from qmcgen.rules.lattice import Lattice
from qmcgen.rules.net import DigitalNet
from qmcgen.rules.polynomial_lattice import PolynomialLattice
from qmcgen.rules.provenance import Provenance

Rule = Lattice | PolynomialLattice | DigitalNet

__all__ = ["DigitalNet", "Lattice", "PolynomialLattice", "Provenance", "Rule"]
