"""Rules for the tests, and their points by the definitions, in exact arithmetic."""

import random
from fractions import Fraction

from qmcgen.rules import DigitalNet, Lattice, PolynomialLattice, gf2

LATTICE = Lattice(1024, (1, 275, 179, 319, 299, 451))
PRIME = Lattice(1021, (1, 374, 428, 453, 240, 251))


def polynomial_lattice(m, s, alpha=1, seed=0):
    draw = random.Random(seed)
    vector = [1] + [draw.randrange(1, 2**m) for _ in range(alpha * s - 1)]
    return PolynomialLattice(gf2.smallest_primitive(m), vector, alpha)


def random_net(m, s, digits, alpha=1, seed=0):
    draw = random.Random(seed)
    return DigitalNet([[draw.getrandbits(digits) for _ in range(m)] for _ in range(alpha * s)], digits, alpha)


NET = polynomial_lattice(10, 6)
INTERLACED = polynomial_lattice(10, 6, alpha=3)


def index(row, order, m):
    if order == "gray":
        row ^= row >> 1
    return row if order == "linear" else int(f"{row:0{m}b}"[::-1], 2)


def lattice_point(rule, row, order="linear"):
    i = index(row, order, rule.n.bit_length() - 1)
    return [Fraction(i * z % rule.n, rule.n) for z in rule.vector]


def component_digits(rule, i):
    """A string of binary digits for each component of point i."""
    if isinstance(rule, PolynomialLattice):
        remainders = (gf2.multiply(i, q, rule.modulus) for q in rule.vector)
        return [f"{gf2.divide(r << rule.m, rule.modulus)[0]:0{rule.m}b}" for r in remainders]
    words = [0] * len(rule.matrices)
    for c in range(rule.m):
        if i >> c & 1:
            words = [word ^ matrix[c] for word, matrix in zip(words, rule.matrices, strict=True)]
    return [f"{word:0{rule.digits}b}" for word in words]


def net_point(rule, row, order="linear"):
    """Cut to 53 digits."""
    parts = component_digits(rule, row ^ row >> 1 if order == "gray" else row)
    groups = (parts[j : j + rule.alpha] for j in range(0, len(parts), rule.alpha))
    strings = ("".join(map("".join, zip(*group, strict=True)))[:53] for group in groups)
    return [int(digits, 2) / 2 ** len(digits) for digits in strings]
