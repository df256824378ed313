"""Options that several commands share."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from qmcgen.counts import parse_count
from qmcgen.files.atomic import check_writable

Command = TypeVar("Command", bound=Callable[..., Any])


class Count(click.ParamType):  # type: ignore[type-arg]  # generic only in newer releases of click
    """A whole number, written like 1024, 2^10 or 1e6."""

    name = "count"

    def __init__(self, minimum: int = 1) -> None:
        self.minimum = minimum

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> int:
        return parse_count(value, param.opts[0] if param else "the count", self.minimum)


def stack(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Several option decorators as one, listed in the order given."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def writable(_ctx: click.Context, _param: click.Parameter, path: str | None) -> str | None:
    check_writable(path)
    return path


output = click.option(
    "-o",
    "--output",
    type=click.Path(allow_dash=True, readable=False),
    metavar="FILE",
    callback=writable,
    help="Write here, not to standard output. The suffix picks the format.",
)
quiet = click.option("-q", "--quiet", is_flag=True, help="Show only warnings and errors.")
threads = click.option(
    "--threads", type=Count(), help="Threads to use (default: all cores). The result does not depend on it."
)
