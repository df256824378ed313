"""The Magic Point Shop's generating matrices: one a line, with a column's first digit as its lowest bit."""

from collections.abc import Iterable

from qmcgen.files.table import Table
from qmcgen.formats.fields import blaming
from qmcgen.rules import DigitalNet


def _mirrored(columns: Iterable[int], digits: int) -> tuple[int, ...]:
    layout = f"0{digits}b"
    return tuple(int(format(column, layout)[::-1], 2) for column in columns)


def write(net: DigitalNet, bits: int | None) -> str:
    net = net.with_digits(bits or net.digits)
    return "".join(" ".join(map(str, _mirrored(matrix, net.digits))) + "\n" for matrix in net.matrices)


def read(table: Table, alpha: int | None) -> DigitalNet:
    table.require_rectangle()
    matrices = [table.integers(row) for row in table.rows]
    # The file cannot show digits that are zero in every column. A net has at least m.
    digits = max(len(matrices[0]), max(map(max, matrices)).bit_length())
    with blaming(f"{table.text.name}, read as generating matrices"):
        return DigitalNet(tuple(_mirrored(matrix, digits) for matrix in matrices), digits, alpha or 1)
