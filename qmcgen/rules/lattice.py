"""Rank-1 lattice rules."""

from dataclasses import dataclass, field

from qmcgen.rules.provenance import Provenance


@dataclass(frozen=True)
class Lattice:
    """The points {i·z/n} for i < n, where z is `vector`."""

    n: int
    vector: tuple[int, ...]
    n_min: int | None = None
    """For an embedded sequence, the smallest n that it was built for."""
    provenance: Provenance = field(default_factory=Provenance, compare=False, repr=False)

    @property
    def s(self) -> int:
        return len(self.vector)
