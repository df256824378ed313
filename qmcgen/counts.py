"""Counts as people write them: 1024, 2^10, 2**10, 1e6, 1_000_000, and ranges such as 2^10..2^20."""

import re
from decimal import Decimal

from qmcgen.errors import InputError

MAX_COUNT = 2**64
_POWER = re.compile(r"([0-9]{1,20})\s*(?:\^|\*\*)\s*([0-9]{1,3})")
_DECIMAL = re.compile(r"[+-]?[0-9][0-9_]{0,40}(\.[0-9]{0,40})?([eE][+-]?[0-9]{1,3})?")


def is_power_of_two(n: int) -> bool:
    return n > 0 and n & (n - 1) == 0


def parse_count(value: object, name: str, minimum: int = 1) -> int:
    """A whole number from an integer or its text, never passing through a float."""
    text = str(value).strip()
    if power := _POWER.fullmatch(text):
        count = int(int(power[1]) ** int(power[2]))
    elif _DECIMAL.fullmatch(text) and (number := Decimal(text.replace("_", ""))) == int(number):
        count = int(number)
    else:
        raise InputError(
            f"{name} is {text[:40]!r}, which is no whole number; write it like 1024, 2^10 or 1e6"
        )
    if count < minimum:
        raise InputError(f"{name} is {text}; use {minimum} or more")
    if count > MAX_COUNT:
        raise InputError(f"{name} is {text}, more than any memory or file holds; use at most 2^64")
    return count


def parse_sizes(value: object, name: str = "n", minimum: int = 1) -> tuple[int, ...]:
    """Every n that a count, a range 'A..B' of powers of 2, or a pair (A, B) stands for, ascending."""
    ends = list(value) if isinstance(value, tuple | list) else str(value).split("..")
    if len(ends) == 1:
        return (parse_count(ends[0], name, minimum),)
    if len(ends) != 2:
        raise InputError(f"{name} is {str(value)[:40]!r}; write one count, or a range like 2^10..2^20")
    low, high = (parse_count(end, name, minimum) for end in ends)
    if not (is_power_of_two(low) and is_power_of_two(high)):
        low_m, high_m = sorted(max(1, (end - 1).bit_length()) for end in (low, high))
        raise InputError(
            f"{name} is {low}..{high}, but a range runs between powers of 2; try 2^{low_m}..2^{high_m}"
        )
    if low > high:
        raise InputError(f"the range {low}..{high} of {name} is reversed; write {format_sizes((high, low))}")
    return tuple(1 << m for m in range(low.bit_length() - 1, high.bit_length()))


def format_count(n: int) -> str:
    return f"2^{n.bit_length() - 1}" if n > 1 and is_power_of_two(n) else str(n)


def format_sizes(sizes: tuple[int, ...]) -> str:
    """The text that `parse_sizes` reads back."""
    return "..".join(format_count(n) for n in dict.fromkeys((sizes[0], sizes[-1])))
