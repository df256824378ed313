"""Validation that the kinds of rule share."""

import operator
from collections.abc import Iterable
from typing import Any

from qmcgen.counts import format_count, is_power_of_two, parse_count
from qmcgen.errors import InputError, warn

MAX_INTERLACING = 64


def whole_number(value: Any, name: str, low: int, high: int) -> int:
    number = whole_numbers([value], name)[0]
    if not low <= number <= high:
        raise InputError(
            f"{name} is {shown(number)}; use {low} to {format_count(high) if high > 2**16 else high}"
        )
    return number


def whole_numbers(values: Iterable[Any], name: str) -> tuple[int, ...]:
    """Python integers from any integers. A float is refused, since it may have lost digits."""
    try:
        items = tuple(values)
        types = set(map(type, items))
        if types == {int}:
            return items
        if bool not in types:
            return tuple(map(operator.index, items))
    except TypeError:
        pass
    raise InputError(f"{name} is given as {repr(values)[:60]}; use whole numbers of an integer type")


def shown(number: int) -> str:
    return str(number) if number.bit_length() <= 128 else f"a number of {number.bit_length()} bits"


def check_components(count: int, alpha: int, what: str) -> None:
    if not count:
        raise InputError(f"the rule has no {what}; give at least one")
    if count % alpha:
        raise InputError(
            f"{count} {what} do not make whole coordinates with alpha {alpha}; give a multiple of {alpha}"
        )


def served_dimension(s: object, held: int) -> int:
    count = held if s is None else parse_count(s, "s")
    if count > held:
        raise InputError(f"s is {count}, but the rule has only {held} coordinates; use -s {held} or less")
    return count


def served_size(n: object, held: int, built_from: int | None = None) -> int:
    """The size of the smallest rule, inside one of `held` points, that holds n points."""
    count = held if n is None else parse_count(n, "n")
    if count == held:
        return held
    if not is_power_of_two(held):
        raise InputError(
            f"n is {count}, but this lattice serves only its own n; use -n {held}, or build one for {count}"
        )
    if count > held:
        raise InputError(
            f"n is {count}, but the rule holds only {held} points; use -n {format_count(held)} or less"
        )
    size = 1 << (count - 1).bit_length()
    if size != count:
        warn(f"n is {count}, no power of 2, so the points lose their balance; use {size // 2} or {size}")
    if built_from is not None and size < built_from:
        built = held if built_from == held else f"{built_from} to {held}"
        warn(f"the rule was built for n = {built}, and may be poor at n = {count}")
    return size
