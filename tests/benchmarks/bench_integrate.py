"""Each problem's rate, and its gain over Monte Carlo and over SciPy's scrambled Sobol' points."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.stats import gmean

from qmcgen.integrate import AsianOption, Coefficient, Diffusion, PoissonGLMM, Reciprocal, integrate
from tests.benchmarks.harness import report, run
from tests.benchmarks.peers import gain_over_sobol

REPLICATIONS, SEEDS = 32, (1, 2, 3)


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
        yield f"reciprocal, decay {decay}, lattice", reciprocal, 8, 16, {"rule": "lattice"}
        for alpha in (2, 3):
            options = {"rule": "polylattice", "alpha": alpha}
            yield f"reciprocal, decay {decay}, polylattice {alpha}", reciprocal, 8, 16, options
    yield "reciprocal, decay 4, s = 5, polylattice 3", Reciprocal(4, 5), 8, 16, options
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


def gains():
    print(f"{'Pilots charged':<42}{'n':>6}{'stderr':>10}{'rate':>7}{'MC':>10}{'Sobol':>8}  first design")
    default = {}
    for name, problem, low, high, options in cases():
        runs = [
            integrate(problem, (2**low, 2**high), replications=REPLICATIONS, seed=seed, **options)
            for seed in SEEDS
        ]
        stderr = np.sqrt(np.mean([got.stderr**2 for got in runs]))
        random = np.mean(
            [got.table[-1].mc_stderr / np.sqrt(1 + got.pilot_evaluations / got.evaluations) for got in runs]
        )
        rate, gain = np.mean([got.rate for got in runs]), gain_over_sobol(problem, runs)
        figures = f"{stderr:>10.1e}{rate:>7.2f}{random / stderr:>10.2g}{gain:>8.2g}"
        print(f"{name:<42}{f'2^{high}':>6}{figures}  {runs[0].design}", flush=True)
        if "alpha" in options:
            report("  its rate", rate, "", at_least=2)
        if not options:
            default[name] = gain
    leading = [gain for name, gain in default.items() if name.startswith(("Asian call", "diffusion"))]
    report("the default's gain over Sobol', worst", min(default.values()), "times", at_least=0.7)
    report("the same on Asian calls and diffusion, geometric mean", gmean(leading), "times", at_least=3)


def memory():
    with tempfile.TemporaryDirectory() as folder:
        run("qmcgen cbc-lattice -n 2^20 -s 20 --gamma j^-3 -o z.txt", 1, Path(folder))
        for rule, limit in (("z.txt", 1.1), ("lattice", None)):
            command = f"qmcgen integrate reciprocal -s 20 --seed 1 --rule {rule} -n"
            small, large = (run(f"{command} {n}", 1, Path(folder)).megabytes for n in ("2^14", "2^20"))
            what = "a given rule" if limit else "the search included"
            report(
                f"integrate's memory at n = 2^20, {what}", large / small, "times that at 2^14", at_most=limit
            )


def main():
    gains()
    memory()
