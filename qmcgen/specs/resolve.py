"""The defaults of each kind of rule, and the keys that cannot go together."""

from collections.abc import Mapping
from typing import Any

from qmcgen.counts import format_count, is_power_of_two
from qmcgen.errors import InputError
from qmcgen.formulas.series import read_series
from qmcgen.rules import gf2
from qmcgen.specs.keys import KEYS
from qmcgen.specs.names import CONSTRUCTIONS

_MAX_DEGREE = 48
"""No memory holds a larger search, and finding a primitive modulus for one could take long."""

_MAX_NET_DEGREE = 32
RANDOM_CANDIDATES = 32
_LARGE_RULE, _LARGE_RULE_CANDIDATES = 2**28, 96
"""The best of a few falls further behind the best of all as n grows, so larger rules draw more."""
_NEEDS = {name: key.needs for name, key in KEYS.items() if key.needs}


def overridden(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes`, less those of its keys that the changes have left without a meaning."""
    keys, touched = {**base, **changes}, set(changes)
    for key, (parent, values) in _NEEDS.items():
        if key not in changes and parent in touched and keys.get(parent) not in values:
            keys.pop(key, None)
            touched.add(key)
    return keys


def likely_kind(keys: Mapping[str, Any]) -> str:
    """The kind that the keys name or imply."""
    if "kind" in keys:
        return str(keys["kind"])
    if keys.get("space") == "scrambled" and len(keys.get("n", ())) > 1:
        return "net"
    return (
        "polynomial-lattice"
        if keys.get("space") in ("smooth", "scrambled") or "modulus" in keys
        else "lattice"
    )


def resolve(given: Mapping[str, Any], kind: str) -> dict[str, Any]:
    """The keys for a rule of this kind, with their defaults."""
    keys = dict(given)
    if keys.setdefault("kind", kind) != kind:
        command = CONSTRUCTIONS[keys["kind"]]
        raise InputError(f"the spec's kind is {keys['kind']}, not {kind}; use {command}, or remove kind")
    {"lattice": _resolve_lattice, "polynomial-lattice": _resolve_polynomial_lattice, "net": _resolve_net}[
        kind
    ](keys)
    _resolve_search(keys)
    for key, (parent, values) in _NEEDS.items():
        if key in keys and keys.get(parent) not in values:
            if kind != "lattice" and parent != "search":
                raise InputError(
                    f"{key} is for lattices over R^s, and nets are built on the cube; remove it, "
                    "and map the points afterwards with `qmcgen points --density`"
                )
            wanted = "korobov" if key == "alpha" else " or ".join(values)
            over_r = parent in _NEEDS and keys["space"] != "unbounded"
            space = "--space unbounded " * over_r
            raise InputError(f"{key} has no meaning here; remove it, or add {space}--{parent} {wanted}")
    if keys.get("weight-function", "one") != "one" and "rate" not in keys:
        raise InputError(
            f"the {keys['weight-function']} weight function has no rate; give one, as in --rate 0.2"
        )
    if "gamma" in keys or "gamma-order" in keys:
        keys.setdefault("gamma", read_series(1, "gamma", "j"))
        keys.setdefault("gamma-order", read_series(1, "gamma-order", "l"))
        if keys["gamma"].has_nu and "alpha" not in keys:
            raise InputError(
                f"gamma depends on nu, which runs to alpha, but the {keys['space']} space has no alpha; "
                "SPOD weights need cbc-polylattice or --space korobov"
            )
    return keys


def _resolve_lattice(keys: dict[str, Any]) -> None:
    space = keys.setdefault("space", "sobolev")
    if space == "smooth":
        raise InputError(
            "the smooth space is for polynomial lattices; "
            "use cbc-polylattice, or --space sobolev, korobov or unbounded"
        )
    if space == "scrambled":
        raise InputError(
            "the scrambled space is for nets; "
            "use cbc-net or cbc-polylattice, or --space sobolev, korobov or unbounded"
        )
    _refuse_polynomial_keys(keys)
    if space == "korobov":
        keys.setdefault("alpha", 1)
    elif keys.get("alpha") == 1:
        del keys["alpha"]
    if space == "unbounded":
        keys.setdefault("density", "normal")
        keys.setdefault("weight-function", "one")


def _refuse_polynomial_keys(keys: dict[str, Any]) -> None:
    if keys.get("walsh-constant") == 1:
        del keys["walsh-constant"]
    for key in ("modulus", "walsh-constant"):
        if key in keys:
            raise InputError(f"{key} is for polynomial lattices; remove it, or use cbc-polylattice")


def _resolve_net(keys: dict[str, Any]) -> None:
    if (space := keys.setdefault("space", "scrambled")) != "scrambled":
        command = "cbc-polylattice" if space == "smooth" else "cbc-lattice"
        raise InputError(f"a net is not built for the {space} space; use --space scrambled, or {command}")
    _refuse_polynomial_keys(keys)
    keys.setdefault("alpha", 1)
    if "n" in keys and _degree(keys["n"][-1], "a net") > _MAX_NET_DEGREE:
        raise InputError(
            f"n is {format_count(keys['n'][-1])}; a digital sequence has at most 2^{_MAX_NET_DEGREE} points"
        )


def _resolve_search(keys: dict[str, Any]) -> None:
    search = keys.get("search", "cbc")
    if search == "cbc":
        keys.pop("search", None)
    drawn = [key for key in ("search", "candidates", "seed") if key in keys]
    if drawn and keys["kind"] == "net":
        raise InputError(
            f"{drawn[0]} is {keys[drawn[0]]}, but a digital sequence has a search of its own; "
            "remove it, or use cbc-lattice or cbc-polylattice"
        )
    if search == "korobov" and keys["kind"] != "lattice":
        raise InputError("the korobov search is for lattices; use cbc-lattice, or --search cbc or random")
    if search == "random":
        is_large = max(keys.get("n", (0,))) > _LARGE_RULE
        keys.setdefault("candidates", _LARGE_RULE_CANDIDATES if is_large else RANDOM_CANDIDATES)
    elif search == "korobov" and "seed" in keys and "candidates" not in keys:
        raise InputError(
            "seed has no meaning when every Korobov vector is tried; remove it, or add --candidates"
        )


def _degree(n: int, rule: str) -> int:
    m = n.bit_length() - 1
    if not is_power_of_two(n):
        raise InputError(f"n is {n}, but {rule} has a power of 2; use {1 << m} or {2 << m}")
    return m


def _resolve_polynomial_lattice(keys: dict[str, Any]) -> None:
    space = keys.get("space", "smooth")
    alpha = keys.setdefault("alpha", 1 if space == "scrambled" else 2)
    if space == "scrambled":
        if keys.pop("walsh-constant", 1) != 1:
            raise InputError("walsh-constant is for the smooth space; remove it, and scale gamma instead")
    elif space == "smooth" or (space, alpha) == ("sobolev", 1):
        keys["space"] = "smooth"
        keys.setdefault("walsh-constant", 1.0)
    else:
        other = "--alpha 1" if space == "sobolev" else "--space smooth or scrambled"
        raise InputError(
            f"the {space} space is for lattices, not nets; use {other}, or a lattice from cbc-lattice"
        )
    if "modulus" in keys:
        keys.setdefault("n", (1 << gf2.degree(keys["modulus"]),))
    if len(keys.get("n", ())) != 1:
        return
    m = _degree(keys["n"][0], "a polynomial lattice")
    if m <= _MAX_DEGREE:
        keys["modulus"] = _checked_modulus(keys.get("modulus"), m)


def _checked_modulus(modulus: int | None, m: int) -> int:
    if modulus is None:
        return gf2.smallest_primitive(m)
    if gf2.degree(modulus) != m:
        fault = f"has degree {gf2.degree(modulus)}, but n = {format_count(1 << m)} needs degree {m}"
    elif not gf2.is_irreducible(modulus):
        fault = "is reducible"
    else:
        return modulus
    raise InputError(
        f"the modulus {modulus} {fault}; use an irreducible one such as {gf2.smallest_primitive(m)}"
    )
