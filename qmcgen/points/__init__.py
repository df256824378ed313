"""From a rule to its points: orders, randomisations, maps, products and files."""

from qmcgen.points.generate import generate_points, points_times
from qmcgen.points.hdf5 import remake_points
from qmcgen.points.point_set import PointSet
from qmcgen.points.write import write_points

__all__ = ["PointSet", "generate_points", "points_times", "remake_points", "write_points"]
