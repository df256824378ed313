"""Every kind of design that `auto` can choose is unbiased, and its intervals cover."""

import numpy as np
import pytest
from scipy import special, stats

from qmcgen.integrate import Function, integrate
from qmcgen.integrate.design import auto
from qmcgen.integrate.design.plans import Plan
from qmcgen.integrate.design.race import Standing
from qmcgen.integrate.design.study import Choice
from qmcgen.integrate.learning.profile import Frame
from qmcgen.integrate.learning.rotation import toward
from qmcgen.integrate.learning.stated import Shares
from qmcgen.integrate.learning.trend import Trend

pytestmark = pytest.mark.filterwarnings("ignore::qmcgen.QmcgenWarning")

B = np.array([0.1, 0.5, 0.03, 0.2])
CUBE = Function(lambda x: np.exp(x @ B), 4), np.prod(special.exprel(B))
NORMAL = Function(lambda y: np.exp(y @ B), 4, density="normal"), np.exp(B @ B / 2)
PLAIN = Frame(Shares(B * B), "measured")
# Not quite the function's direction, as a pilot would find it.
ROTATED = Frame(
    Shares(np.array([0.3, 1e-3, 1e-3, 1e-3])),
    "measured",
    rotation=toward(np.array([[0.9, 0.4, 0.1, np.sqrt(0.02)]]), np.array([1, 3, 0, 2])),
)
DESIGNS = {
    "net": (CUBE, Plan("net", PLAIN), 64),
    "interlaced by 2": (CUBE, Plan("net", PLAIN, 2), 64),
    "interlaced by 3": (CUBE, Plan("net", PLAIN, 3), 64),
    "lattice": (CUBE, Plan("lattice", PLAIN), 100),
    "tent": (CUBE, Plan("lattice", PLAIN, tent=True), 101),
    "antithetic": (NORMAL, Plan("lattice", PLAIN, tent=True), 64),
    "rotated": (NORMAL, Plan("net", ROTATED), 64),
    "widened net": (NORMAL, Plan("net", PLAIN, widened=True), 512),
    "widened lattice": (NORMAL, Plan("lattice", PLAIN, widened=True), 512),
    "rotated and widened": (NORMAL, Plan("lattice", ROTATED, widened=True), 512),
    "widened less a trend": (NORMAL, Plan("net", PLAIN, widened=True), 512),
    "rotated less a trend": (NORMAL, Plan("net", ROTATED, widened=True), 512),
}
# The function's own in the first variable, roughly, and quite wrong in the last.
TREND = Trend(np.array([0, 3]), np.array([[0.1, -0.1], [0.005, 0.03], [0, 0.01], [0, 0.002]])[..., None])


def assert_honest(runs, truth):
    errors = np.array([run.estimate for run in runs]) - truth
    assert stats.ttest_1samp(errors, 0).pvalue > 1e-3
    covered = sum(low <= truth <= high for low, high in (run.interval() for run in runs))
    assert covered >= stats.binom.ppf(1e-3, len(runs), 0.93)
    assert 0.6 < np.sqrt(np.mean(errors**2) / np.mean([run.stderr**2 for run in runs])) < 1.6


@pytest.mark.parametrize("name", DESIGNS)
def test_each_kind_of_design(name, monkeypatch):
    (problem, truth), plan, n = DESIGNS[name]
    # A baseline that is off must cost variance only.
    mean = np.array([truth + 0.05])
    choice = Choice(
        plan, mean, standing=Standing(plan, 64, 0.1, 1.0, mean, TREND) if "trend" in name else None
    )
    monkeypatch.setattr(auto, "study", lambda *_: choice)
    runs = [integrate(problem, n, seed=seed) for seed in range(60)]
    design = runs[0].design
    assert (design.kind, design.tent, bool(design.widen)) == (plan.kind, plan.tent, plan.widened)
    assert bool(design.rotated) == bool(plan.frame.rotation)
    assert design.trend == 2 * ("trend" in name)
    assert_honest(runs, truth)


@pytest.mark.parametrize("case", [CUBE, NORMAL], ids=["cube", "normal"])
def test_the_choice_itself_adds_no_bias(case):
    problem, truth = case
    runs = [integrate(problem, 2**10, seed=seed) for seed in range(30)]
    assert all(run.pilot_evaluations for run in runs)
    errors = np.array([(run.estimate - truth) / run.stderr for run in runs])
    assert abs(errors.mean()) < 3.3 * errors.std() / np.sqrt(len(runs))
    assert np.count_nonzero(abs(errors) < 2.13) >= 24
