"""The number theory of the units modulo n."""

import functools
import math


@functools.cache
def factorize(n: int) -> dict[int, int]:
    """Each prime of n with its multiplicity, by trial division: quick for any n that fits in memory."""
    factors: dict[int, int] = {}
    prime = 2
    while prime * prime <= n:
        while n % prime == 0:
            factors[prime] = factors.get(prime, 0) + 1
            n //= prime
        prime += 1 if prime == 2 else 2
    if n > 1:
        factors[n] = 1
    return factors


def totient(n: int) -> int:
    return math.prod((p - 1) * int(p ** (k - 1)) for p, k in factorize(n).items())


def divisors(n: int) -> list[int]:
    found = [1]
    for p, k in factorize(n).items():
        found = [d * p**e for e in range(k + 1) for d in found]
    return sorted(found)


def primitive_root(p: int) -> int:
    """The smallest generator of the units modulo every power of the odd prime p."""
    return next(
        g
        for g in range(2, p * p)
        if g % p and pow(g, p - 1, p * p) != 1 and all(pow(g, (p - 1) // q, p) != 1 for q in factorize(p - 1))
    )
