"""From a rule to its points: orders, randomisations, maps, products and files."""

from qmcgen.points.generate import generate_points
from qmcgen.points.point_set import PointSet

__all__ = ["PointSet", "generate_points"]
