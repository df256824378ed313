"""The entry point: finds the command, and turns failures into messages and exit statuses."""

import gc
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

import click

from qmcgen.cli import streams
from qmcgen.cli.report import show_error, show_warning
from qmcgen.cli.signals import run_stoppably
from qmcgen.cli.slips import check_dashes, explain
from qmcgen.errors import InputError, QmcgenError, QmcgenWarning
from qmcgen.version import __version__
from qmcgen.wording import at_shell

COMMANDS = (
    "cbc-lattice",
    "cbc-polylattice",
    "cbc-net",
    "weights-from-bounds",
    "weights-from-function",
    "points",
    "plot",
    "evaluate",
    "convert",
    "catalogue",
    "integrate",
)


class _LazyGroup(click.Group):
    """Imports a command's module only when the command is used."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"qmcgen.cli.{cmd_name.replace('-', '_')}").command
        return command


@click.group(
    cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="qmcgen")
def cli() -> None:
    """Generating vectors and points for quasi-Monte Carlo integration.

    \b
    Example:
      qmcgen cbc-lattice -n 2^10 -s 20 --gamma 'j^-2' -o z.txt
      qmcgen points z.txt --randomize shift --seed 7 -o points.npy
    """


@at_shell()
def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", QmcgenWarning)
            warnings.showwarning = show_warning
            check_dashes(cli, sys.argv[1:] if arguments is None else arguments)
            status = cli.main(arguments, prog_name="qmcgen", standalone_mode=False)
            return status if isinstance(status, int) else 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        return _fail(explain(error), 2)
    except (click.Abort, KeyboardInterrupt):
        return 130
    except QmcgenError as error:
        return _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except MemoryError:
        return _fail("out of memory; ask for fewer points or dimensions", 1)
    except OSError as error:
        return _fail(f"{error.filename or 'cannot write the output'}: {error.strerror or error}", 1)


def _fail(message: str, status: int) -> int:
    show_error(message)
    return status


def main() -> NoReturn:
    # qmcgen runs its own threads. Idle BLAS threads would spin beside them, and slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    streams.prepare()
    status = run_stoppably(run)
    streams.finish(failed=status != 0)
    if sys.argv[1:] and sys.argv[1].startswith("cbc-"):
        # Collecting the modules at exit is a tenth of a small job. Only a user's own code could need it.
        gc.freeze()
    sys.exit(status)
