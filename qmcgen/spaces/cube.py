"""The function spaces on the unit cube.

Every space has `log_theta(λ)`, the logarithm of the constant ϑ(λ) of its a-priori bound, which holds for
`lambda_min` < λ ≤ 1; and `power`, for which e^power is the sum over the points.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

from qmcgen.errors import InputError
from qmcgen.spaces.zeta import zeta

MAX_SMOOTHNESS = 4
MAX_INTERLACING = 6


@dataclass(frozen=True)
class Sobolev:
    """Unanchored and averaged over shifts: ω(x) = x² − x + 1/6."""

    name: ClassVar[str] = "sobolev"
    power: ClassVar[int] = 2
    lambda_min: ClassVar[float] = 0.5

    def log_theta(self, lam: float) -> float:
        return math.log(2 * zeta(2 * lam)) - lam * math.log(2 * math.pi**2)


@dataclass(frozen=True)
class Korobov:
    """Periodic functions: ω(x) = Σ_{h≠0} e^(2πihx)/|h|^(2α)."""

    alpha: int = 1
    name: ClassVar[str] = "korobov"
    power: ClassVar[int] = 2

    def __post_init__(self) -> None:
        if not 1 <= self.alpha <= MAX_SMOOTHNESS:
            raise InputError(f"alpha is {self.alpha}; in the korobov space, use 1 to {MAX_SMOOTHNESS}")

    @property
    def lambda_min(self) -> float:
        return 1 / (2 * self.alpha)

    def log_theta(self, lam: float) -> float:
        return math.log(2 * zeta(2 * self.alpha * lam))


@dataclass(frozen=True)
class Smooth:
    """The space of interlaced polynomial lattice rules of order α. Order 1 is Sobolev, digitally shifted."""

    alpha: int = 2
    name: ClassVar[str] = "smooth"

    def __post_init__(self) -> None:
        if not 1 <= self.alpha <= MAX_INTERLACING:
            raise InputError(f"alpha is {self.alpha}; use an interlacing factor from 1 to {MAX_INTERLACING}")

    @property
    def power(self) -> int:
        return 2 if self.alpha == 1 else 1

    @property
    def lambda_min(self) -> float:
        return 1 / (self.power * self.alpha)

    def log_theta(self, lam: float) -> float:
        alpha, ln2 = self.alpha, math.log(2)
        gap = 2 * math.expm1((self.power * alpha * lam - 1) * ln2)  # 4^λ − 2, or 2^(αλ) − 2
        if gap <= 0:
            return math.inf
        if alpha == 1:
            return -lam * math.log(3) - math.log(gap)
        return alpha * lam * (alpha - 1) / 2 * ln2 + math.log(math.expm1(alpha * math.log1p(1 / gap)))
