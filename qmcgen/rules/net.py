"""Digital nets in base 2."""

from dataclasses import dataclass, field

from qmcgen.rules.provenance import Provenance


@dataclass(frozen=True)
class DigitalNet:
    """A net given by generating matrices, `alpha` of which are interlaced to make a coordinate.

    A matrix is its m columns. A column is an integer whose highest of `digits` bits is the first digit.
    """

    matrices: tuple[tuple[int, ...], ...]
    digits: int
    alpha: int = 1
    provenance: Provenance = field(default_factory=Provenance, compare=False, repr=False)

    @property
    def m(self) -> int:
        return len(self.matrices[0])

    @property
    def n(self) -> int:
        return 1 << self.m

    @property
    def s(self) -> int:
        return len(self.matrices) // self.alpha
