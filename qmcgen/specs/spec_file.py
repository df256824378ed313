"""Specs as TOML and JSON text."""

import json
import os
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qmcgen.errors import InputError
from qmcgen.files.text import STDIN_NAME, Source, Text, read_text
from qmcgen.formulas.formula import quote
from qmcgen.formulas.literals import read_number
from qmcgen.formulas.series import read_series
from qmcgen.formulas.slips import SPEC_SUFFIXES
from qmcgen.formulas.space_functions import SPACE_FUNCTIONS
from qmcgen.specs.keys import FORMAT_VERSION, VERSION_KEY, read_keys

MAX_SPEC_BYTES = 16_000_000
_WIDTH = 100
_JSON_START = re.compile(r"\s*+(?:\{|//|/\*)")  # with a comment, so that the error speaks of JSON
_RULE_HEAD = re.compile(r"\s*# *(?:lattice|plattice|dnet) *\n(?:#.*\n)*+\s*[0-9]")
_ASSIGNMENT = re.compile(r"^[^#\n=]*=(?!>)", re.MULTILINE)
_NUMBER_LINE = re.compile(r"^[ \t]*\.?[0-9]", re.MULTILINE)
_SUBSET_LINE = re.compile(r"^[ \t{]*[0-9][0-9, ]*}? ?:", re.MULTILINE)
_LATNET_FLAGS = {
    "product": "--gamma",
    "order-dependent": "--gamma-order",
    "POD": "--gamma and --gamma-order",
    "projection-dependent": "--gamma-subset",
    "file": "--gamma-subset @FILE",
}
_LATNET_WEIGHTS = re.compile(f"({'|'.join(_LATNET_FLAGS)}):")


def read_spec_file(source: Source) -> dict[str, Any]:
    """The checked keys of a file. It is JSON if it starts with a brace, and TOML otherwise."""
    _refuse_values(source)
    text = read_text(source, limit=MAX_SPEC_BYTES)
    if _RULE_HEAD.match(text.content):
        raise _rule_error(text)
    data = _parse(text)
    if "vector" in data or "matrices" in data:
        raise _rule_error(text)
    try:
        return read_keys(data, Path(source).parent if Path(source).is_file() else Path())
    except InputError as error:
        raise text.error(None, str(error)) from error


def _refuse_values(source: Source) -> None:
    """The flag's long name, --weights, invites the weights themselves."""
    word = str(source).strip()
    if word == "-" or os.path.exists(source):
        return
    if word.startswith("@") and word.lower().endswith(SPEC_SUFFIXES):
        raise InputError(f"a spec's name takes no @; write -w {word[1:]}")
    flag, values = "--gamma", word
    if kind := _LATNET_WEIGHTS.match(word):
        raise InputError(
            f"-w takes a spec file, not LatNet Builder's {quote(word)}; use {_LATNET_FLAGS[kind[1]]}"
        )
    if not word.startswith("@"):
        try:
            series = read_series(word, "", "j", variables=("l", "nu", "alpha"), functions=SPACE_FUNCTIONS)
        except InputError:
            return
        flag, values = (
            "--gamma-order" if series.formula and series.formula.mentions("l") else flag,
            quote(word),
        )
    raise InputError(
        f"there is no spec file {quote(word)}; to give the weights themselves, write {flag} {values}"
    )


def _rule_error(text: Text) -> InputError:
    return text.error(
        None, "it is a rule, not a spec; --extend takes a rule, and evaluate finds a rule's weights by itself"
    )


def _parse(text: Text) -> dict[str, Any]:
    import tomllib

    content = text.content.replace("\u00a0", " ")
    try:
        if _JSON_START.match(content):
            return dict(json.loads(content, parse_float=read_number, object_pairs_hook=_without_repeats))
        return tomllib.loads(
            content, parse_float=lambda word: read_number(word) if word[-1].isdigit() else float(word)
        )
    except json.JSONDecodeError as error:
        raise text.error(error.lineno, f"this is not valid JSON ({error.msg}); correct it") from None
    except tomllib.TOMLDecodeError as error:
        if not _ASSIGNMENT.search(content):
            _refuse_table(text)
        place = re.search(r" \(at (?:line (\d+).*|end of document)\)", str(error))
        line = int(place[1]) if place and place[1] else content.rstrip().count("\n") + 1
        reason = str(error)[: place.start() if place else None][:100]
        raise text.error(
            line,
            f"{quote(content.split(chr(10))[line - 1].strip())} is not valid TOML ({reason}); "
            'write each key once, with formulas in straight quotes: gamma = "j^-2"',
        ) from None
    except RecursionError:
        raise text.error(None, "its brackets nest too deeply for a spec; is it the right file?") from None
    except InputError as error:
        raise text.error(None, str(error)) from None
    except ValueError:
        raise text.error(None, "an integer has thousands of digits; write it like 1e5000") from None


def _refuse_table(text: Text) -> None:
    """A file without a single key may hold the weights themselves."""
    flag = "--gamma-subset" if _SUBSET_LINE.search(text.content) else "--gamma"
    if flag == "--gamma-subset" or _NUMBER_LINE.search(text.content):
        name = "-" if text.name == STDIN_NAME else text.name
        raise text.error(
            None, f"it has no line key = value, so it is no spec; if it lists weights, write {flag} @{name}"
        ) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            raise InputError(f"{quote(key)} is given twice; keep one")
        data[key] = value
    return data


def json_text(keys: Mapping[str, Any]) -> str:
    """One key a line."""
    items = {VERSION_KEY: FORMAT_VERSION, **keys}.items()
    return "{\n" + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in items) + "\n}\n"


def toml_text(keys: Mapping[str, Any], comments: Mapping[str, str]) -> str:
    """Each comment stands above its key, and that of the empty key heads the file."""
    import tomli_w

    pieces = [_comment(comments[""]) + "\n"] if "" in comments else []
    for key, value in {VERSION_KEY: FORMAT_VERSION, **keys}.items():
        if key in comments:
            pieces.append("\n" + _comment(comments[key]))
        if isinstance(value, list) and key == "gamma-subset":
            pieces.append(f"{key} = [\n" + "".join(f'    "{line}",\n' for line in value) + "]\n")
        elif isinstance(value, list):
            # Arrays of numbers are written alike in JSON and TOML. tomli_w would give each number a line.
            body = textwrap.wrap(json.dumps(value)[1:-1], _WIDTH - 4, break_on_hyphens=False)
            inside = body[0] if len(body) == 1 else "".join(f"\n    {line}" for line in body) + "\n"
            pieces.append(f"{key} = [{inside}]\n")
        else:
            pieces.append(tomli_w.dumps({key: value}))
    return "".join(pieces)


def _comment(text: str) -> str:
    lines = (
        line
        for paragraph in text.split("\n")
        for line in textwrap.wrap(paragraph, _WIDTH - 2, break_on_hyphens=False)
    )
    return "".join(f"# {line}\n" for line in lines)
