"""Checks on the options of a point set."""

import math
from collections.abc import Sequence
from typing import Any

from qmcgen.errors import InputError


def choose(value: object, name: str, choices: Sequence[str]) -> str:
    word = str(value).lower()
    if word not in choices:
        raise InputError(f"{name} is {str(value)[:40]!r}; use {', '.join(choices[:-1])} or {choices[-1]}")
    return word


def finite(value: Any, name: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} is {str(value)[:40]!r}; use a finite number")
    return number
