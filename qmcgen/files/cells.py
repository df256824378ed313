"""Splitting lines into cells, and telling a decimal comma from a separator."""

import csv
import re
from typing import NamedTuple

from qmcgen.files.text import Text

NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]{1,6})?")
_WITH_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+(?:[eE][+-]?[0-9]{1,6})?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,'_\u00a0\u202f])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_SPACE_BETWEEN_DIGITS = re.compile(r"[0-9]\s+[+-]?[0-9]")


class Line(NamedTuple):
    number: int
    content: str


class Cells(NamedTuple):
    line: int
    cells: list[str]


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or _WITH_COMMA.fullmatch(cell) or _GROUPED.fullmatch(cell))


def counts_up(column: list[str], starts: tuple[int, ...] = (0, 1)) -> bool:
    """Whether a column only numbers its rows."""
    return any(
        all(
            NUMBER.fullmatch(cell) and float(cell.lower().replace("d", "e")) == j
            for j, cell in enumerate(column, start)
        )
        for start in starts
    )


def find_separator(text: Text, lines: list[Line], one_column: bool) -> str | None:
    """';', a tab, ',' or None for spaces. `one_column` says that the caller expects a plain list."""
    first = next((k for k, line in enumerate(lines) if not _has_word(line.content)), len(lines) - 1)
    body = [line.content.strip() for line in lines[first:]]
    joined = "\n".join(body)
    if ";" in joined:
        return ";"
    if "," not in joined:
        # Tabs that line up columns are just space; tabs from a spreadsheet may enclose an empty cell.
        return "\t" if "\t" in joined and not any(map(_SPACE_BETWEEN_DIGITS.search, _tabbed(body))) else None
    if '"' in joined or re.search(r",(?![0-9])", joined):
        return "\t" if "\t" in joined and '",' not in joined and ",\t" not in joined else ","
    if "\t" in joined:
        return "\t"
    if any(map(_SPACE_BETWEEN_DIGITS.search, body)):
        return None
    heading = lines[first - 1].content if first else None
    return ";" if _is_one_column(text, lines[first], body, heading, one_column) else ","


def _has_word(line: str) -> bool:
    return not re.search("[0-9]", line) or bool(re.search(r"(?<![0-9.])[^\W\d_]", line))


def _tabbed(body: list[str]) -> list[str]:
    return [line.replace("\t", ";") for line in body]


def _is_one_column(text: Text, first: Line, body: list[str], heading: str | None, expected: bool) -> bool:
    """Whether lines like '0,25' are single numbers rather than pairs."""
    if not all(map(is_number, body)) or (heading is not None and "," in heading):
        return False
    if len(body) > 1 and counts_up([line.partition(",")[0] for line in body[:2]], (1,)) and "," in body[0]:
        pairs = True
    elif any("," not in line for line in body) or any(re.search(",0[0-9]", line) for line in body):
        return True
    else:
        pairs = len(body) == 1 and not body[0].startswith("0,")
    if not expected or (pairs and len(body) == 1) or any("." in line for line in body):
        return False
    if not pairs and len(body) > 1 and (heading is not None or any(line.startswith("0,") for line in body)):
        return True
    raise text.error(
        first.number,
        f"{body[0][:40]!r} may be two numbers, or one with a decimal comma; "
        "use decimal points, or put a space after a comma that separates",
    )


def split(line: str, separator: str | None) -> list[str]:
    """The cells of a line, without quotes or empty cells at its end."""
    if separator is None:
        return [cell.strip("\"'") for cell in line.split()]
    cells = line.split(separator)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return [line]
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def with_decimal_points(text: Text, rows: list[Cells]) -> list[Cells]:
    """Every cell respelt as Python reads it. 1,234 and 1.234 are read as the rest of the file suggests."""
    marks = {_decimal_mark(cell) for row in rows for cell in row.cells}

    def respell(cell: str, line: int) -> str:
        mark = _decimal_mark(cell)
        if _THOUSANDS_OR_DECIMAL.fullmatch(cell):
            mark = cell[-4]
            if ("," if mark == "." else ".") in marks or (mark == "," and "," not in marks):
                raise text.error(
                    line,
                    f"the {mark!r} in {cell} may mark thousands or decimals; "
                    "save the numbers with a decimal point and no thousands separator",
                )
        whole, point, fraction = cell.rpartition(mark) if mark else (cell, "", "")
        if _GROUPED.fullmatch(cell):
            whole = re.sub(r"[^0-9+-]", "", whole)
        return (whole + "." * len(point) + fraction).lower().replace("d", "e")

    return [Cells(row.line, [respell(cell, row.line) for cell in row.cells]) for row in rows]


def _decimal_mark(cell: str) -> str | None:
    """The decimal mark, if the cell shows beyond doubt that it has one."""
    if cell.isdigit() or _THOUSANDS_OR_DECIMAL.fullmatch(cell):
        return None
    last = max(cell.rfind("."), cell.rfind(","))
    return cell[last] if last >= 0 and cell.count(cell[last]) == 1 else None
