"""The field of sines whose variables are uniform."""

import math

import numpy as np

from qmcgen.arrays import Floats
from qmcgen.errors import InputError
from qmcgen.integrate.diffusion.checks import Cells
from qmcgen.integrate.diffusion.elements import cell_centres
from qmcgen.integrate.diffusion.field import Field
from qmcgen.resources import require_memory

_LARGEST_TABLE = 2**21


def least_coefficient(scale: float, decay: float, s: int | None) -> float:
    """A positive lower bound on a = 1 + Z for s terms, or for all of them if s is None."""
    if s is not None:
        require_memory(24.0 * s, f"a field of {s} terms", "use a smaller -s")
        total = float(np.sum(np.arange(1.0, s + 1) ** -decay))
    elif decay > 1:
        from scipy.special import zeta

        total = float(zeta(decay))
    else:
        raise InputError(f"decay is {decay:g}, so the terms' sum diverges; use a decay above 1, or give -s")
    least = 1 - abs(scale) * total / 2
    if least <= 0:
        raise InputError(
            f"with scale {scale:g} and decay {decay:g} the coefficient may reach 0 (bound: {least:.3g}); "
            f"use a scale below {math.floor(2e6 / total) / 1e6:g}"
        )
    return least


class SineField(Field):
    """ψ_j = scale·j^−decay·∏_k sin(jπx_k), at the centres of the cells."""

    def __init__(self, cells: Cells, s: int, scale: float, decay: float) -> None:
        self.cells, self.s = cells, s
        # The first axis stays a separate factor if the whole table would be large.
        split = len(cells) > 1 and s * math.prod(cells) > _LARGEST_TABLE
        require_memory(24.0 * s * math.prod(cells[split:]), f"a field of {s} terms", "use a smaller -s")
        j = np.arange(1.0, s + 1)
        self._factors = scale * j**-decay
        sines = [np.sin(np.pi * np.outer(j, x)) for x in cell_centres(cells)]
        self._first = sines.pop(0).T if split else None
        self._table = self._factors[:, None]
        for sine in sines:
            self._table = (self._table[:, :, None] * sine[:, None, :]).reshape(s, -1)

    def _sample(self, y: Floats) -> Floats:
        if self._first is not None:
            y = (y[:, None, :] * self._first).reshape(-1, self.s)
        return (y @ self._table).reshape(-1, *self.cells)

    def amplitudes(self) -> Floats:
        return np.abs(self._factors)

    @property
    def cost(self) -> float:
        return self.s * (1 + math.prod(self.cells) / 200)
