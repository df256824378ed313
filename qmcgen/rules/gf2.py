"""Polynomials over GF(2), held as integers."""

from qmcgen.rules.integers import factorize


def degree(p: int) -> int:
    return p.bit_length() - 1


def divide(a: int, b: int) -> tuple[int, int]:
    """The quotient and the remainder."""
    quotient = 0
    while (shift := a.bit_length() - b.bit_length()) >= 0:
        quotient |= 1 << shift
        a ^= b << shift
    return quotient, a


def multiply(a: int, b: int, modulus: int) -> int:
    product = 0
    while b:
        product ^= a * (b & -b)
        b &= b - 1
    return divide(product, modulus)[1]


def power(a: int, exponent: int, modulus: int) -> int:
    result = 1
    for bit in f"{exponent:b}":
        result = multiply(result, result, modulus)
        if bit == "1":
            result = multiply(result, a, modulus)
    return result


def gcd(a: int, b: int) -> int:
    while b:
        a, b = b, divide(a, b)[1]
    return a


def is_irreducible(p: int) -> bool:
    """Ben-Or's test: x^(2^k) − x is the product of the irreducibles whose degree divides k."""
    x_power = 2
    for _ in range(degree(p) // 2):
        x_power = multiply(x_power, x_power, p)
        if gcd(p, x_power ^ 2) != 1:
            return False
    return p > 1


def _generates(g: int, modulus: int) -> bool:
    order = (1 << degree(modulus)) - 1
    return all(power(g, order // prime, modulus) != 1 for prime in factorize(order))


def generator(modulus: int) -> int:
    """The smallest polynomial whose powers are all the non-zero residues of an irreducible modulus."""
    return next(g for g in range(1, 1 << degree(modulus)) if _generates(g, modulus))


def smallest_primitive(m: int) -> int:
    return next(p for p in range((1 << m) + 1, 2 << m, 2) if is_irreducible(p) and _generates(2, p))
