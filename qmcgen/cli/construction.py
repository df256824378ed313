"""What cbc-lattice, cbc-polylattice and cbc-net share."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from qmcgen.cli.options import Command, Count, quiet, stack, threads, writable
from qmcgen.cli.report import progress_bar, summary
from qmcgen.cli.rule_options import bit_order_option, rule_output
from qmcgen.counts import format_sizes
from qmcgen.errors import InputError
from qmcgen.rules import Rule

if TYPE_CHECKING:
    from qmcgen.cbc.recipe import Recipe

dimension = click.option("-s", "--dimension", "s", metavar="COUNT", help="The number of coordinates.")

walsh_constant = click.option(
    "--walsh-constant", metavar="NUMBER", help="Multiplies gamma_u by its |u|-th power. Default: 1."
)


def search_options(*, hidden: bool = False) -> Callable[[Command], Command]:
    """cbc-net has a search of its own. It takes the flags unseen, so that an error can say so."""
    option = functools.partial(click.option, hidden=hidden)
    return stack(
        option(
            "--search",
            metavar="NAME",
            help="cbc (default) tries every candidate for each component, and random a few, in little "
            "memory. korobov tries the lattices (1, a, a^2, ...).",
        ),
        option(
            "--candidates",
            metavar="COUNT",
            help="How many to draw. Default: 32 for random (96 past 2^28 points), and all for korobov.",
        ),
        option(
            "--seed",
            metavar="INTEGER",
            help="Fixes the drawn candidates. Default: a new one, which is recorded.",
        ),
        option(
            "--jobs",
            type=Count(),
            help="Processes for a random or korobov search. The result does not depend on it.",
        ),
        option("--scheduler", metavar="ADDRESS", help="Run a random or korobov search on this Dask cluster."),
    )


construction_options = stack(
    click.option(
        "--sort",
        is_flag=True,
        help="Choose components in order of falling gamma_j. They are written in the variables' own order.",
    ),
    click.option("--extend", metavar="RULE", help="Keep this rule's components, and add more up to -s."),
    bit_order_option,
    click.option("--distinct", is_flag=True, help="Never repeat a component while unused candidates remain."),
    click.option(
        "--checkpoint",
        metavar="FILE",
        callback=writable,
        help="Save progress here every few seconds, and resume from it.",
    ),
    click.option(
        "--catalogue", metavar="DIR", help="The catalogue for --name, and for a RULE given by name."
    ),
    click.option("--name", help="Store the rule as this entry, or answer from it if it has this recipe."),
    click.option("--force", is_flag=True, help="Replace an entry that has another recipe."),
    rule_output,
    threads,
    quiet,
)


def construct(
    kind: str,
    /,
    *,
    weights_file: str | None,
    extend: str | None,
    bit_order: str | None,
    checkpoint: str | None,
    catalogue: str | None,
    name: str | None,
    force: bool,
    output: str | None,
    format: str | None,
    bits: int | None,
    threads: int | None,
    quiet: bool,
    distinct: bool = False,
    sort: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    **keys: Any,
) -> None:
    from qmcgen.cbc.recipe import make_recipe
    from qmcgen.formats import check_output, write_rule
    from qmcgen.lookup import read_rule
    from qmcgen.specs.spec import make_spec

    if name is None and (force or (catalogue is not None and extend is None)):
        raise InputError(f"{'--force' if force else '--catalogue'} needs an entry; add --name NAME")
    if bit_order and extend is None:
        raise InputError("--bit-order says how to read the rule of --extend, not how to write; leave it out")
    check_output("digital-net" if kind == "net" else kind, output, format, bits)
    spec = make_spec(weights_file, distinct=distinct or None, sort=sort or None, **keys)
    base = None
    if extend is not None:
        polynomial = kind != "lattice"
        n, alpha = spec.sizes and spec.sizes[-1], spec.alpha if polynomial else None
        base = read_rule(
            extend,
            n=n if n and kind != "net" else None,
            modulus=spec.modulus,
            alpha=alpha,
            bit_order=bit_order,
            catalogue=catalogue,
        )
    recipe = make_recipe(kind, spec, base)

    def search() -> Rule:
        from qmcgen.cbc.construct import build

        with progress_bar("steps" if recipe.spec.search else "components", quiet) as progress:
            return build(
                recipe,
                checkpoint=checkpoint,
                threads=threads,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
            )

    if name is None:
        rule, note = search(), ""
    else:
        from qmcgen.catalogue.store import Catalogue

        rule, built = Catalogue(catalogue).obtain(name, recipe.spec, search, force=force)
        note = f"; {'stored as' if built else 'from the entry'} {name}"
    write_rule(rule, output, format=format, bits=bits)
    summary(_describe(recipe, rule) + note, quiet)


def _describe(recipe: "Recipe", rule: Rule) -> str:
    made = rule.provenance
    figures = {
        "worst-case error": made.errors[-1],
        "a-priori bound": made.bound,
        "worst ratio to the fixed-n vectors": made.ratio,
        "error bound for the integrand": made.error_bound,
    }
    shown = ", ".join(f"{name} {value:.5g}" for name, value in figures.items() if value is not None)
    seed = f", seed {made.spec['seed']}" if "seed" in made.spec else ""
    return f"n = {format_sizes(recipe.sizes)}, s = {rule.s}{seed}: {shown}"
