"""LatNet Builder's rules: its lattices, polynomial lattices and nets, and the line that it prints."""

import re

from qmcgen.counts import parse_count
from qmcgen.files.table import Table, parse_table
from qmcgen.files.text import Text
from qmcgen.formats.body import Body
from qmcgen.formats.fields import blaming
from qmcgen.rules import Lattice, Rule

TITLES = {
    "parameters for a lattice rule": "latnet-lattice",
    "parameters for a polynomial lattice rule": "latnet-polynomials",
    "parameters for a digital net": "latnet-net",
}
_ONE_LINE = re.compile(
    r"^[ \t]*ordinary\s+lattice\W+modulus\s*=\s*([0-9^]+)\W+generating\s*vector\s*=\s*(\[[^\]]*\]?)",
    re.IGNORECASE | re.MULTILINE,
)


def read(table: Table, layout: str) -> Rule:
    body = Body(table)
    if layout == "latnet-lattice":
        return body.lattice()
    count, alpha = body.setting("the dimension"), 1
    if "interlacing" in body.next_remark():
        alpha = body.setting("the interlacing factor")
        count *= alpha
        body.require("the number of components", count)
    return body.net(count, alpha) if layout == "latnet-net" else body.polynomials(count, alpha)


def read_one_line(text: Text) -> Lattice | None:
    """The lattice in LatNet Builder's terminal output, or None if the text has none."""
    found = list(_ONE_LINE.finditer(text.content))
    if not found:
        return None
    match, before = found[-1], text.content.count("\n", 0, found[-1].start())
    if any(other.groups() != match.groups() for other in found):
        raise text.error(
            before + 1, f"the file holds {len(found)} lattices; keep the line of the one you want"
        )
    table = parse_table(Text(text.name, "\n" * before + match[2]))
    vector = tuple(z for row in table.rows for z in table.integers(row))
    with blaming(f"{text.name}, line {before + 1}"):
        return Lattice(parse_count(match[1], "the modulus"), vector)
