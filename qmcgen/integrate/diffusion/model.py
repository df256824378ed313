"""The choice of a random coefficient and its parameters, apart from any mesh."""

import math

import numpy as np

from qmcgen.errors import InputError
from qmcgen.integrate.diffusion.checks import Cells, check_number
from qmcgen.integrate.diffusion.circulant import CirculantField
from qmcgen.integrate.diffusion.elements import cell_centres
from qmcgen.integrate.diffusion.field import Field
from qmcgen.integrate.diffusion.hmatrix_field import HMatrixField
from qmcgen.integrate.diffusion.karhunen_loeve import KarhunenLoeveField
from qmcgen.integrate.diffusion.matern import Matern
from qmcgen.integrate.diffusion.roots import check_root
from qmcgen.integrate.diffusion.uniform import SineField

_MATERN = ("variance", "length", "smoothness")
_PARAMETERS = {
    "uniform": ("scale", "decay"),
    "kl": _MATERN,
    "circulant": _MATERN,
    "h-matrix": (*_MATERN, "sqrt"),
}


class Coefficient:
    """a = 1 + Z for the uniform field, and a = exp(Z) with a Matérn Z for the others."""

    def __init__(
        self,
        field: str = "uniform",
        *,
        scale: float | None = None,
        decay: float | None = None,
        variance: float | None = None,
        length: float | None = None,
        smoothness: float | None = None,
        sqrt: str | None = None,
    ) -> None:
        if field not in _PARAMETERS:
            raise InputError(f"field is {field!r}; use one of {', '.join(_PARAMETERS)}")
        matern = {"variance": variance, "length": length, "smoothness": smoothness}
        for name, value in {"scale": scale, "decay": decay, "sqrt": sqrt, **matern}.items():
            if value is not None and name not in _PARAMETERS[field]:
                suited = " or ".join(kind for kind, names in _PARAMETERS.items() if name in names)
                raise InputError(f"the {field} field has no --{name}; leave it out, or use --field {suited}")
        self.field = field
        self.scale = 1.0 if scale is None else check_number(scale, "scale", -1e100, 1e100)
        self.decay = 2.0 if decay is None else check_number(decay, "decay", 0, 1000)
        if variance is not None:
            # Beyond this, a's range exceeds what a solver in double precision can take.
            check_number(variance, "variance", 0, 100)
        self.covariance = Matern(**{name: value for name, value in matern.items() if value is not None})
        self.sqrt = check_root("lanczos" if sqrt is None else sqrt)

    @property
    def lognormal(self) -> bool:
        return self.field != "uniform"

    @property
    def is_series(self) -> bool:
        """Whether the terms are functions on the cube. If not, a mesh fixes them and their number."""
        return self.field in ("uniform", "kl")

    def sampler(self, cells: Cells, s: int | None, follow: int | None = None) -> Field:
        """Z at the centres of the cells, coupled to the series of `follow` terms."""
        if self.field == "circulant":
            return CirculantField(cells, self.covariance, s)
        if self.field == "h-matrix":
            if s not in (None, math.prod(cells)):
                raise InputError(
                    f"s is {s}, but the h-matrix field has a variable for each cell; leave -s out"
                )
            points = np.stack(np.meshgrid(*cell_centres(cells), indexing="ij"), -1).reshape(-1, len(cells))
            return HMatrixField(points, self.covariance, sqrt=self.sqrt)
        if s is None:
            raise InputError(
                f"the {self.field} field needs a number of terms; give -s, or use --method multilevel"
            )
        if self.field == "kl":
            return KarhunenLoeveField(cells, self.covariance, s, follow=follow)
        return SineField(cells, s, self.scale, self.decay)
