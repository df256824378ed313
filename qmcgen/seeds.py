"""Seeds. Whatever is given becomes one whole number, which can be reported, stored and given again."""

from typing import TypeAlias

import numpy as np

from qmcgen.counts import parse_count

# Quoted, since naming np.random would load it.
Seed: TypeAlias = (
    "int | str | np.random.Generator | np.random.BitGenerator | np.random.SeedSequence"
    " | np.random.RandomState | None"
)

_BITS = 53
"""So that languages whose numbers are all doubles can hold a seed that we draw."""


def whole_seed(seed: Seed, name: str = "--seed") -> int:
    """A number as it is; for None, a fresh one.

    A SeedSequence always gives the same number. A generator gives its next, and moves on.

    >>> whole_seed("2^10")
    1024
    """
    if seed is None:
        import secrets

        return secrets.randbits(_BITS)
    if isinstance(seed, np.random.Generator):
        seed = seed.bit_generator
    if isinstance(seed, np.random.SeedSequence):
        high, low = seed.generate_state(2).tolist()
    elif isinstance(seed, np.random.BitGenerator):
        # NumPy keeps the raw stream the same in every release. Some generators fill only 32 bits of a word.
        high, low = (seed.random_raw(2) & np.uint64(2**32 - 1)).tolist()
    elif isinstance(seed, np.random.RandomState):
        high, low = np.frombuffer(seed.bytes(8), "<u4").tolist()
    else:
        return parse_count(seed, name, 0)
    return int(high << 32 | low) >> (64 - _BITS)
