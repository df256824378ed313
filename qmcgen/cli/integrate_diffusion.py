"""qmcgen integrate diffusion"""

import functools
from typing import Any

import click

from qmcgen.cli.integrate_options import estimator_options, run_problem
from qmcgen.cli.options import Count

_COEFFICIENT = ("field", "scale", "decay", "variance", "length", "smoothness", "sqrt")


@click.command("diffusion")
@click.option("--dim", type=Count(), default=1, metavar="1|2|3", help="Dimension of the cube (default: 1).")
@click.option("--cells", type=Count(2), help="Cells along a side of the mesh.")
@click.option(
    "--field",
    type=click.Choice(("uniform", "kl", "circulant", "h-matrix")),
    default="uniform",
    help="The coefficient: a sum of sines (default), or lognormal by one of three samplers.",
)
@click.option("-s", "--dimension", "s", type=Count(), help="Terms of the field, for uniform and kl.")
@click.option("--scale", type=float, help="uniform: the size of the first term (default: 1).")
@click.option("--decay", type=float, help="uniform: term j has the size scale * j^-decay (default: 2).")
@click.option("--variance", type=float, help="Lognormal: the variance of log a (default: 1).")
@click.option("--length", type=float, help="Lognormal: the correlation length (default: 0.3).")
@click.option("--smoothness", type=float, help="Lognormal: the Matern smoothness (default: 1.5).")
@click.option(
    "--sqrt",
    type=click.Choice(("lanczos", "schulz")),
    help="h-matrix: the iteration for the square root (default: lanczos).",
)
@estimator_options
def command(dim: int, cells: int | None, s: int | None, **options: Any) -> None:
    """The mean of u in diffusion with a random coefficient.

    Solves -div(a grad u) = 1 on the unit cube, with u = 0 on the boundary, by first-order finite elements,
    and estimates the expectation of the integral of u. With --method multilevel or multi-index, leave out
    --cells or -s to have the tolerance cover their bias.

    \b
    Example:
      qmcgen integrate diffusion --dim 2 --cells 16 --field circulant -n 2^6
      qmcgen integrate diffusion --field kl --method multilevel --tolerance 1e-3
    """
    from qmcgen.integrate.diffusion import Coefficient, Diffusion, DiffusionHierarchy

    coefficient = Coefficient(**{name: options.pop(name) for name in _COEFFICIENT})
    hierarchy = functools.partial(DiffusionHierarchy, coefficient, dim=dim, cells=cells, s=s)
    run_problem(
        "diffusion",
        options,
        single=functools.partial(Diffusion, coefficient, dim=dim, cells=cells, s=s),
        multilevel=hierarchy,
        multi_index=functools.partial(hierarchy, multi_index=True),
    )
