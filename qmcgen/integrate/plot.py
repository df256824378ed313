"""The picture of a convergence table."""

import os

import numpy as np

from qmcgen import plots
from qmcgen.integrate.result import Estimate


def plot_convergence(estimate: Estimate, path: str | os.PathLike[str], title: str) -> None:
    """The standard error against n, with its fitted rate, beside Monte Carlo's for as many evaluations."""
    rows = [row for row in estimate.table if row.stderr > 0]
    n, stderr = np.array([row.n for row in rows]), np.array([row.stderr for row in rows])
    with plots.figure(path) as (axes,):
        if rows:
            axes.loglog(n, [row.mc_stderr for row in rows], "s-", color="C1", label="Monte Carlo, σ/√(nR)")
            axes.loglog(n, stderr, "o-", color="C0", label=f"rule: {os.path.basename(estimate.rule)}")
            if (rate := estimate.rate) is not None:
                fit = np.exp(np.mean(np.log(stderr) + rate * np.log(n))) * n**-rate
                axes.loglog(n, fit, "--", color="0.3", linewidth=1, label=f"fit: $n^{{{-rate:.2f}}}$")
            axes.set_xscale("log", base=2)
            axes.legend()
        else:
            axes.text(0.5, 0.5, "the standard error is 0 at every n", ha="center", transform=axes.transAxes)
        axes.set_title(f"{title}, s = {estimate.s}")
        axes.set_xlabel(f"points n in each of R = {estimate.replications} replications")
        axes.set_ylabel("standard error")
