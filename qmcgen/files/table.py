"""Tables of numbers, as people and spreadsheets save them. No number passes through a float."""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from qmcgen.errors import warn
from qmcgen.files.cells import Cells, Line, counts_up, find_separator, is_number, split, with_decimal_points
from qmcgen.files.text import Source, Text, read_text
from qmcgen.resources import require_memory

MAX_INTEGER_DIGITS = 1000
_BYTES_PER_CHARACTER = 30
_TYPOGRAPHY = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-"), 0x3000: ord(" ")}
_SPREADSHEET_ERROR = r"#(?:N/A|NAME\?|(?:DIV/0|NULL|NUM|REF|VALUE|SPILL)!)"
_COMMENT = re.compile(rf'(?:^\s*"?|(?<!"))(?:(?!{_SPREADSHEET_ERROR})#|//)|^\s*[%!]')
_ROW_NUMBERS = ("j", "i", "index", "row", "t", "time", "day", "week", "month")
_NOT_A_TITLE = re.compile(
    rf"[+-]?(?:nan|n/?a|null|none|inf|infinity)$|{_SPREADSHEET_ERROR}|[+\-~<>≈$(']*\.?[0-9]|(?-i:[lIO])\.?[0-9]",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"[0-9 \n]*")
_OPENING = re.compile(
    r"\s*(?:[\w.]+\s*(?:=|<-)\s*)?(?:(?:[\w.]+\()?[\[{]|c\(|\((?=[^()]*,))(?=\s*(?:[-+.0-9\[{]|$))"
)


class Row(NamedTuple):
    line: int
    values: tuple[Decimal, ...]


@dataclass(frozen=True)
class Table:
    """Rows of numbers, still as text that `Decimal` reads, and what was written around them."""

    text: Text
    rows: list[Cells]
    remarks: list[Line]
    """Comments without their mark, titles and column headings, in the file's order."""
    _rounded_lines: list[int] = field(default_factory=list, init=False)

    def require_rectangle(self) -> None:
        first = self.rows[0]
        for row in self.rows:
            if len(row.cells) != len(first.cells):
                raise self.text.error(
                    row.line,
                    f"this row's length is {len(row.cells)}, but line {first.line}'s is {len(first.cells)}; "
                    "is the file cut short, or a number missing?",
                )

    def as_list(self) -> list[Cells] | None:
        """One cell a row, if the table is a row, a column, or a column beside the numbers of its rows."""
        if len(self.rows) == 1:
            return [Cells(self.rows[0].line, [cell]) for cell in self.rows[0].cells]
        self.require_rectangle()
        if len(self.rows[0].cells) == 1:
            return self.rows
        if len(self.rows[0].cells) == 2:
            for k in (0, 1):
                if counts_up([row.cells[k] for row in self.rows]):
                    return [Cells(row.line, [row.cells[1 - k]]) for row in self.rows]
        return None

    def integers(self, row: Cells) -> list[int]:
        """The whole numbers, none negative, of a row."""
        return [
            int(cell) if cell.isdigit() and len(cell) <= MAX_INTEGER_DIGITS else self._integer(cell, row.line)
            for cell in row.cells
        ]

    def _integer(self, cell: str, line: int) -> int:
        number = Decimal(cell)
        if number.adjusted() >= MAX_INTEGER_DIGITS:
            raise self.text.error(line, f"{cell[:20]}… has over {MAX_INTEGER_DIGITS} digits; check the file")
        if number < 0 or number != number.to_integral_value():
            raise self.text.error(line, f"{cell[:40]} should be a whole number, 0 or more; check the file")
        value, shown = int(number), len(number.as_tuple().digits)
        if shown <= number.adjusted() and (shown >= 6 or value >= 10**11):
            raise self.text.error(line, f"{cell} has lost its last digits; save the integers in full")
        if 2**53 < value < 2**1000 and float(value) == value and not self._rounded_lines:
            self._rounded_lines.append(line)
            warn(f"{self.text.name}, line {line}: {cell} may have been rounded; save the integers in full")
        return value


def read_table(source: Source | Text, *, ragged: bool = False) -> list[Row]:
    """Every row of numbers with its line number. The rows are equally long, unless `ragged`."""
    table = parse_table(source if isinstance(source, Text) else read_text(source))
    if not ragged:
        table.require_rectangle()
    return [Row(row.line, tuple(map(Decimal, row.cells))) for row in table.rows]


def read_numbers(source: Source | Text) -> list[Decimal]:
    """The numbers of one row or one column. Headings, and a column that numbers the rows, are skipped."""
    table = parse_table(source if isinstance(source, Text) else read_text(source), one_column=True)
    rows = table.as_list()
    if rows is None:
        first = table.rows[0]
        raise table.text.error(
            first.line, f"the table has {len(first.cells)} columns; save just one row or one column"
        )
    return [Decimal(row.cells[0]) for row in rows]


def parse_table(text: Text, *, one_column: bool = False) -> Table:
    require_memory(_BYTES_PER_CHARACTER * len(text.content), f"reading {text.name}", "use a smaller file")
    lines, remarks = _without_comments(text)
    if _PLAIN.fullmatch("\n".join(line.content for line in lines)):
        rows = [Cells(number, content.split()) for number, content in lines]
    else:
        rows = _numeric_rows(text, _without_brackets(text, lines), remarks, one_column)
    if not rows:
        raise text.error(
            (lines or remarks or [Line(1, "")])[0].number,
            "there is no row of numbers; is this the right file?",
        )
    return Table(text, rows, sorted(remarks))


def _without_comments(text: Text) -> tuple[list[Line], list[Line]]:
    lines: list[Line] = []
    comments = []
    for number, line in enumerate(text.content.split("\n"), 1):
        if not line.isascii():
            line = line.translate(_TYPOGRAPHY)
        if not line.replace(" ", "").isdigit() and (mark := _COMMENT.search(line)):
            comments.append(Line(number, line[mark.end() :].strip()))
            line = line[: mark.start()]
        if line.strip() == '""' and lines and is_number(lines[-1].content.strip(' "')):
            raise text.error(number, "a cell is empty; fill it in, or delete the line")
        if line.strip(' \t,;"\u00a0\f\v'):
            lines.append(Line(number, line))
    return lines, comments


def _without_brackets(text: Text, lines: list[Line]) -> list[Line]:
    """Lists as programs print them: [1, 2], z = {1, 2};, c(1, 2), or a list of rows."""
    start = next((k for k, line in enumerate(lines) if _OPENING.match(line.content)), None)
    if start is None:
        return lines
    body = "\n".join(line.content for line in lines[start:])
    if sum(map(body.count, "[{(")) != sum(map(body.count, "]})")):
        raise text.error(lines[-1].number, "the brackets do not match; is the file cut short?")
    body = re.sub(r"\A\s*(?:[\w.]+\s*(?:=|<-)\s*)?(?:[\w.]+\()?|,\s*dtype=\w+", "", body)
    rows, at = lines[:start], start
    for piece in re.split(r"[\]});]", body):
        cells = re.sub(r"[\[{(,]", " ", piece)
        if cells.strip():
            blank = cells[: len(cells) - len(cells.lstrip())].count("\n")
            rows.append(Line(lines[min(at + blank, len(lines) - 1)].number, " ".join(cells.split())))
        at += piece.count("\n")
    return rows


def _numeric_rows(text: Text, lines: list[Line], remarks: list[Line], one_column: bool) -> list[Cells]:
    if lines and (declared := re.fullmatch(r"sep=([,;\t|]) *", lines[0].content, re.IGNORECASE)):
        lines, separator = lines[1:], declared[1]
    else:
        separator = find_separator(text, lines, one_column) if lines else None
    rows = [Cells(number, split(content, separator)) for number, content in lines]
    start = 0
    while start < len(rows) and _is_title(rows, start):
        start += 1
    remarks.extend(lines[:start])
    heading, rows = rows[start - 1].cells if start else [], rows[start:]
    if len(rows) > 1:
        rows = _without_labels(rows, heading)
    for row in rows:
        for cell in row.cells or [""]:
            if not is_number(cell):
                problem = f"{cell[:40]!r} is not a number" if cell else "a cell is empty"
                raise text.error(
                    row.line, f"{problem}; correct it, or start the line with # if it is a remark"
                )
    _require_values(text, rows, heading, separator)
    return with_decimal_points(text, rows)


def _require_values(text: Text, rows: list[Cells], heading: list[str], separator: str | None) -> None:
    """Refuses a table of which only the row numbers are left, since they would pass for its values."""
    if len(rows) < 2 or not heading or any(len(row.cells) > 1 for row in rows):
        return
    names_another = separator is not None and any(heading[1:])
    if (names_another or heading[0].lower() in _ROW_NUMBERS) and counts_up([row.cells[0] for row in rows]):
        raise text.error(rows[0].line, "the rows are numbered but have no values; fill in the next column")


def _is_title(rows: list[Cells], k: int) -> bool:
    """A line above the data. One that may be a damaged first row is not, so that it gets an error."""
    cells = [cell for cell in rows[k].cells if cell]
    following = rows[k + 1] if k + 1 < len(rows) else None
    if following and rows[k].cells[:2] == ["", "0"] and following.cells[:1] == ["0"]:
        return True  # pandas numbers the columns that have no name
    if not cells or _NOT_A_TITLE.match(cells[0]):
        return False
    numbers = sum(is_number(word) for cell in cells for word in cell.split())
    if not numbers or following is None:
        return not numbers or k > 0
    shapes = [list(map(is_number, row.cells)) for row in (rows[k], following, rows[-1])]
    if any(shapes[0]) and shapes[0] == shapes[1] == shapes[2]:
        return False
    words = sum(len(cell.split()) for cell in cells) - numbers
    adjacent = following.line == rows[k].line + 1 and all(shapes[1])
    return not (adjacent and words == 1 and len(following.cells) - numbers in (0, 1))


def _without_labels(rows: list[Cells], heading: list[str]) -> list[Cells]:
    """Drops empty columns, named columns of words or dates, and an unnamed column of row numbers."""
    width = len(rows[0].cells)
    if any(len(row.cells) != width for row in rows):
        return rows
    keep = []
    for k, column in enumerate(map(list, zip(*(row.cells for row in rows), strict=True))):
        named = len(heading) == width
        words = named and not any(is_number(cell) or cell.lower() in ("nan", "inf") for cell in column)
        if not (words or not any(column) or (named and not heading[k] and counts_up(column))):
            keep.append(k)
    if keep == [0] and counts_up([row.cells[0] for row in rows]):
        return rows  # the words are where the values belong
    return [Cells(row.line, [row.cells[k] for k in keep]) for row in rows] if 0 < len(keep) < width else rows
