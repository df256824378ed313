"""Each problem's rate, and its gain over Monte Carlo and over SciPy's scrambled Sobol' points."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.stats import qmc

from qmcgen.integrate import AsianOption, Coefficient, Diffusion, PoissonGLMM, Reciprocal, integrate
from qmcgen.points.maps import make_maps
from tests.benchmarks.harness import report, run

REPLICATIONS = 32


def simulated_counts(length=100, sigma2=0.3, kappa=0.6):
    rng = np.random.default_rng(1)
    y = [rng.normal(0, np.sqrt(sigma2 / (1 - kappa**2)))]
    for innovation in rng.normal(0, np.sqrt(sigma2), length - 1):
        y.append(kappa * y[-1] + innovation)
    return rng.poisson(np.exp(y))


def cases():
    """A name, a problem, the m of the smallest and largest n = 2^m, and options."""
    for decay in (3, 4):
        reciprocal = Reciprocal(decay, 50)
        yield f"reciprocal, decay {decay}", reciprocal, 8, 16, {}
        yield f"reciprocal, decay {decay}, tent", reciprocal, 8, 16, {"tent": True}
        for alpha in (2, 3):
            options = {"rule": "polylattice", "alpha": alpha}
            yield f"reciprocal, decay {decay}, interlaced {alpha}", reciprocal, 8, 16, options
    yield "reciprocal, decay 4, s = 5, interlaced 3", Reciprocal(4, 5), 8, 16, options
    for path in ("standard", "bridge", "pca"):
        yield f"Asian call, {path}", AsianOption(path=path).problem(64), 6, 13, {}
    yield "Asian call, pca, preintegrated", AsianOption(preintegrate=True).problem(64), 6, 13, {}
    for smooth in (False, True):
        digital = AsianOption(payoff="digital", preintegrate=smooth).problem(64)
        yield "digital Asian, pca" + ", preintegrated" * smooth, digital, 6, 13, {}
    for density, dof in (("normal", None), ("logistic", None), ("student", 10)):
        model = PoissonGLMM(simulated_counts(), beta=0, sigma2=0.3, kappa=0.6, density=density, dof=dof)
        yield f"Poisson GLMM, {density}", model, 6, 11, {}
    for dim, cells, top in ((1, 64, 12), (2, 16, 10), (3, 6, 9)):
        yield f"diffusion {dim}D, uniform", Diffusion(Coefficient(), dim=dim, cells=cells, s=20), 5, top, {}
    for field, s in (("kl", 60), ("circulant", None), ("h-matrix", None)):
        yield f"diffusion 1D, {field}", Diffusion(Coefficient(field=field), dim=1, cells=64, s=s), 5, 11, {}
    yield "diffusion 2D, kl", Diffusion(Coefficient(field="kl"), dim=2, cells=16, s=64), 5, 10, {}


def sobol_stderr(problem, n):
    domain = problem.domain
    maps = make_maps(False, domain.density, domain.dof, domain.interval, None, "float64")
    means = []
    for replication in range(REPLICATIONS):
        y = qmc.Sobol(problem.s, bits=53, seed=replication).random(n)
        maps.apply(y)
        means.append(problem(y).mean())
    scale = 1 if problem.log_offset is None else np.mean(means)
    return np.std(means, ddof=1) / np.sqrt(REPLICATIONS) / scale


def main():
    print(
        f"{'Gains are ratios of standard errors':<40}{'n':>6}{'stderr':>10}{'rate':>7}{'MC':>10}{'Sobol':>8}"
    )
    sobol = {}
    for name, problem, low, high, options in cases():
        got = integrate(problem, (2**low, 2**high), replications=REPLICATIONS, seed=1, **options)
        if problem not in sobol:
            sobol[problem] = sobol_stderr(problem, got.n)
        gains = f"{got.table[-1].mc_stderr / got.stderr:>10.2g}{sobol[problem] / got.stderr:>8.2g}"
        target = 2 if "alpha" in options else None
        verdict = f"  rate at least 2: {'met' if got.rate >= target else 'MISSED'}" if target else ""
        print(f"{name:<40}{f'2^{high}':>6}{got.stderr:>10.1e}{got.rate:>7.2f}{gains}{verdict}", flush=True)

    with tempfile.TemporaryDirectory() as folder:
        run("qmcgen cbc-lattice -n 2^20 -s 20 --gamma j^-3 -o z.txt", 1, Path(folder))
        for rule, limit in (("z.txt", 1.1), ("lattice", None)):
            command = f"qmcgen integrate reciprocal -s 20 --seed 1 --rule {rule} -n"
            small, large = (run(f"{command} {n}", 1, Path(folder)).megabytes for n in ("2^14", "2^20"))
            what = "a given rule" if limit else "the search included"
            report(
                f"integrate's memory at n = 2^20, {what}", large / small, "times that at 2^14", at_most=limit
            )
