"""From a RULE argument to a rule."""

import os

from qmcgen.errors import InputError
from qmcgen.files.text import Source
from qmcgen.formats import read_rule_file
from qmcgen.rules import Rule


def read_rule(
    source: Source | None,
    *,
    n: int | str | tuple[int, ...] | None = None,
    modulus: int | None = None,
    alpha: int | None = None,
    catalogue: str | os.PathLike[str] | None = None,
) -> Rule:
    """The whole rule in a file, or on standard input for '-'.

    `n`, `modulus` and `alpha` fill in what the file lacks. For part of the rule, call its `resized`.
    """
    if source is None:
        raise InputError("no rule is given; name a file, or '-' for standard input")
    return read_rule_file(source, n=n, modulus=modulus, alpha=alpha)
