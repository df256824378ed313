"""Interlaced polynomial lattice rules in base 2."""

from dataclasses import dataclass, field

from qmcgen.rules import gf2
from qmcgen.rules.net import DigitalNet
from qmcgen.rules.provenance import Provenance


@dataclass(frozen=True)
class PolynomialLattice:
    """Point i of component q has the first m digits of i(x)·q(x)/modulus(x).

    `vector` has `alpha` components for each coordinate. Polynomials are integers: x³ + x + 1 is 11.
    """

    modulus: int
    vector: tuple[int, ...]
    alpha: int = 1
    provenance: Provenance = field(default_factory=Provenance, compare=False, repr=False)

    @property
    def m(self) -> int:
        return gf2.degree(self.modulus)

    @property
    def n(self) -> int:
        return 1 << self.m

    @property
    def s(self) -> int:
        return len(self.vector) // self.alpha

    def net(self) -> DigitalNet:
        """The same points, as one m by m generating matrix for each component."""
        m, mask = self.m, self.n - 1
        expansions = (gf2.divide(q << (2 * m - 1), self.modulus)[0] for q in self.vector)
        matrices = tuple(tuple(digits >> (m - 1 - c) & mask for c in range(m)) for digits in expansions)
        return DigitalNet(matrices, m, self.alpha, self.provenance)
