"""How the cost of a lognormal field grows with its points, and what a finite-element solve costs."""

import functools
import time
import timeit

import numpy as np
from threadpoolctl import threadpool_limits

from qmcgen.integrate.diffusion import Coefficient, Diffusion
from tests.benchmarks.harness import best_time, report, unit

SAMPLES = 32
TENFOLD = (((2000,), (20000,)), ((48, 48), (152, 152)))


def cpu_time(call, repeats):
    """On a busy machine a short run escapes interruption and a long one does not, which skews wall times."""
    return min(timeit.repeat(call, timer=time.process_time, number=1, repeat=repeats))


def field_times(field, cells, repeats):
    """Seconds to set the sampler up, and to draw the samples."""
    built = []
    set_up = cpu_time(lambda: built.append(Coefficient(field).sampler(cells, None)), repeats)
    y = np.random.default_rng(0).standard_normal((SAMPLES, built[0].s))
    return set_up, cpu_time(functools.partial(built[0], y), 3)


def main():
    with threadpool_limits(1):
        for field, repeats in (("circulant", 5), ("h-matrix", 2)):
            for meshes in TENFOLD:
                small, large = (field_times(field, cells, repeats) for cells in meshes)
                job = f"{field}, {len(meshes[0])}D, {np.prod(meshes[0])} to {np.prod(meshes[1])} points"
                for part, few, many in zip(("set-up", f"{SAMPLES} samples"), small, large, strict=True):
                    report(f"{job}: {part}", many / few, "times the cost", at_most=25)
        for dim, cells, count in ((1, 1024, 1024), (2, 64, 32), (3, 24, 8)):
            problem = Diffusion(Coefficient("kl"), dim=dim, cells=cells, s=60)
            a = problem.coefficients(np.random.default_rng(0).standard_normal((count, 60)))
            seconds = best_time(functools.partial(problem.elements, a)) / count
            report(f"1000 lognormal solves, {dim}D, {cells} cells a side", 1000 * seconds / unit(), "units")
