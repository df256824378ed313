"""The options of commands that read or write a rule."""

import click

from qmcgen.cli.options import Count, output, stack
from qmcgen.formats.names import FORMATS

rule_input = stack(
    click.option(
        "--modulus",
        type=Count(2),
        metavar="INTEGER",
        help="The modulus of a file of bare polynomials, as an integer: x^10 + x^3 + 1 is 1033.",
    ),
    click.option(
        "--alpha", type=Count(), metavar="INTEGER", help="The interlacing factor of a file that does not say."
    ),
)

rule_output = stack(
    output,
    click.option(
        "--format",
        type=click.Choice(FORMATS, case_sensitive=False),
        help="The rule's layout (default: by the suffix of -o, else text).",
    ),
    click.option(
        "--bits",
        type=Count(),
        metavar="INTEGER",
        help="Keep this many digits of each matrix column, in the col and c formats: often 53 or 64.",
    ),
)
