"""The rounding bounds of the steps in doubles, against the true errors, at sizes where they matter."""

import decimal
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from qmcgen import cbc_lattice, cbc_polylattice, make_spec
from qmcgen.cbc.exact import limbs
from qmcgen.cbc.exact.columns import ExactColumns
from qmcgen.cbc.exact.product import ExactProduct
from qmcgen.cbc.exact.rows import ExactRows, ceilings
from qmcgen.cbc.exact.scalars import CONTEXT
from qmcgen.cbc.merit import rounding
from qmcgen.cbc.merit.columns import LatticeColumns, PolynomialColumns
from qmcgen.cbc.merit.recurrence import Recurrence
from qmcgen.cbc.merit.sums import Sums
from qmcgen.cbc.search.fast import Search
from qmcgen.cbc.search.fourier import Correlator
from qmcgen.cbc.workspace import Workspace
from qmcgen.rules.cycles import LatticeCycles

pytestmark = pytest.mark.filterwarnings("ignore::qmcgen.QmcgenWarning", "error::RuntimeWarning")
SPOD = {"gamma": "2^(nu==alpha) * (0.2*j^-3)^nu", "gamma_order": "l!"}


def worst_shares(kind, steps, split=False, **keys):
    """The largest true error over its bound, for the FFT and for single scores, of the vector or its tail."""
    spec = make_spec(**keys).resolved(kind)
    if kind == "lattice":
        columns = LatticeColumns(spec.sizes, spec.function_space())
    else:
        columns = PolynomialColumns(spec.modulus, spec.function_space())
    workspace, shares = Workspace(), []
    search = Search(columns, Recurrence(spec.weights(), columns), workspace)
    tracker, product = search.tracker, ExactProduct(columns, Correlator(columns.cycles, workspace), workspace)
    whole, first = tracker.new_scorer(), tracker.new_scorer()
    first.split_at(2)

    for t in range(max(steps) + 1):
        if t in steps:
            step = first.tail(t) if split else tracker.step
            whole.split_at(tracker.j)
            goal = decimal.Decimal(step.noise[0] / 1000) * step.unit
            whole.require_head(t, 0, goal)
            head, goal = whole.head(t), math.log2(goal / spec.sizes[0])
            sums, exponent = np.zeros(columns.length), step.vector.exponent
            (true,), _ = product.scores(head, tracker.j, goal, [0], exponent, sums)
            chosen = {*columns.cycles.units[np.argsort(true)[:40]].tolist(), *tracker.components}
            (scores,) = search.scorer.correlate(step.vector.values)
            bound, errors = step.screening_errors(tracker.history.most_uses + 2 * split)[0], []
            for z in chosen:
                exact = head.scores(0, [z])[0].variable - (split and first.head(t).scores(0, [z])[0].variable)
                uses = tracker.history.uses(z) + 2 * split
                (value,), (error,) = step.variable_scores(columns.column(tracker.j, z), uses)
                exact, screened = float(exact / step.unit), scores[columns.cycles.position(z)]
                errors.append((abs(screened - exact) / bound, abs(value - exact) / error))
            shares += [*errors, (0 if split else np.abs(scores - true).max() / bound, 0)]
        search.add()
    return np.max(shares, axis=0)


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("lattice", {"n": 2**14, "gamma": "j^-2"}),
        ("lattice", {"n": 2**17, "gamma": "j^-2"}),
        ("lattice", {"n": 10007, "gamma": "j^-12", "space": "korobov", "alpha": 4}),
        ("lattice", {"n": 10**4, "gamma": 1, "space": "korobov"}),
        ("lattice", {"n": 2**13, "gamma": "0.5/j", "gamma_order": "l!^0.5", "space": "korobov", "alpha": 2}),
        ("lattice", {"n": 2**13, "gamma": "j^-2", "space": "unbounded", "density": "student", "dof": 3}),
        ("polynomial-lattice", {"n": 2**13, "gamma": "1e-20*j^-2", "alpha": 1}),
        ("polynomial-lattice", {"n": 2**13, "gamma": "j^-2", "alpha": 2}),
        ("polynomial-lattice", {"n": 2**12, "alpha": 3, **SPOD}),
    ],
)
@pytest.mark.parametrize("split", [False, True])
def test_true_errors_stay_well_inside_the_bounds(kind, keys, split):
    with decimal.localcontext(CONTEXT):
        shares = worst_shares(kind, (10, 29) if split else (1, 2, 5, 30), split, s=31, **keys)
    assert shares.min() > 0
    assert shares.max() < 0.5


@pytest.mark.parametrize("sizes", [(2**14,), (2**6, 2**7, 2**8), (10007,)])
def test_sums_over_the_first_points_are_exact_where_they_cancel(sizes):
    columns = LatticeColumns(sizes, make_spec(n=sizes[-1], s=1, gamma=1).resolved("lattice").function_space())
    start, stop = columns.fixed, columns.length
    p = np.random.default_rng(0).random(stop)
    p[(start + stop) // 2 :] *= -1
    p[-1] -= p[start:].sum()
    spans = columns.spans(start, stop, stop)
    exact = columns.weights(spans) @ [math.fsum(p[span.start : span.stop]) for span in spans]
    found = Sums(columns, start, stop, Workspace())(p, np.ones(stop))
    assert found == pytest.approx(exact, rel=1e-15, abs=1e-20)


@pytest.mark.parametrize(
    ("build", "n", "s", "keys"),
    [
        (cbc_lattice, 2**12, 60, {"gamma": "j^-2"}),
        (cbc_lattice, 2039, 60, {"gamma": "j^-10"}),
        (cbc_lattice, 3000, 30, {"gamma": "j^-3", "gamma_order": "l!"}),
        (cbc_lattice, "2^8..2^12", 10, {"gamma": "j^-4", "space": "korobov", "alpha": 3}),
        (cbc_polylattice, 2**12, 6, {"alpha": 4, **SPOD}),
    ],
)
def test_the_shortcuts_change_nothing(build, n, s, keys, monkeypatch):
    quick = build(n, s, **keys)
    monkeypatch.setattr(rounding, "independent", lambda t: 1e3)
    exact = build(n, s, **keys)
    assert quick.vector == exact.vector
    assert quick.provenance.errors == pytest.approx(exact.provenance.errors, rel=1e-7, abs=0)


def test_results_do_not_depend_on_spare_memory(monkeypatch):
    roomy = cbc_polylattice(2**10, 3, alpha=6, **SPOD)
    monkeypatch.setattr("qmcgen.cbc.search.run.check_memory", lambda *args, **keys: 0)
    tight = cbc_polylattice(2**10, 3, alpha=6, **SPOD)
    assert (tight, tight.provenance) == (roomy, roomy.provenance)


@pytest.mark.parametrize("n", [5, 96, 4099, 10007, 2**15, 3**9, 5 * 4127, 30030])
def test_correlation_against_direct_sums(n):
    cycles, rng = LatticeCycles(n), np.random.default_rng(n)
    p, kernel, sums = rng.random(len(cycles.points)), rng.random(n // 2 + 1), np.zeros(len(cycles.points))
    correlator = Correlator(cycles, Workspace())
    correlator.correlate(p, correlator.spectrum(kernel[cycles.points], of_kernel=True), sums)
    for position in rng.integers(len(cycles.units), size=10):
        terms = p * kernel[cycles.times(cycles.points, int(cycles.units[position]))]
        direct = sum(block.weight * terms[block.start : block.stop].sum() for block in cycles.blocks)
        assert sums[cycles.blocks[-1].start + position] == pytest.approx(direct, rel=1e-12)


@pytest.mark.parametrize("count", [4, 9, 40])
def test_limb_arithmetic_against_fractions(count):
    def fractions(array):
        return np.array(
            [sum(Fraction(x) / 2 ** (20 * k) for k, x in enumerate(column, 1)) for column in array.T]
        )

    rng = np.random.default_rng(count)
    a, b = (rng.integers(-(2**19), 2**19, (count, 20)).astype(float) for _ in range(2))
    last = Fraction(count, 2 ** (20 * count))
    assert abs(fractions(limbs.finish(limbs.product(a, b))) - fractions(a) * fractions(b)).max() < last
    third = limbs.multiplier(limbs.from_fraction(Fraction(1, 3), count))[0]
    assert abs(fractions(limbs.finish(third @ a)) - fractions(a) / 3).max() < last
    assert abs(Fraction(limbs.dot(a, b), 2 ** (20 * count + 20)) - fractions(a) @ fractions(b)) < 20 * last


@pytest.mark.parametrize(
    ("s", "gamma", "order"),
    [
        (24, "0.7 * 0.013^(j-1)", None),
        (24, "0.7 * 0.013^(j-1)", "l!"),
        (150, "0.7 * 0.5^(j-1)", None),
        (150, "40 * j^-3", None),
        (150, "1e-9 / j", None),
    ],
)
@pytest.mark.parametrize("count", [4, 7])
def test_rows_in_limbs_against_fractions_as_the_weights_vanish(s, gamma, order, count):
    """Where the weights end far below the last limb, every number of leading limbs is skipped in turn.

    The long runs repeat their components, which are then taken together.
    """
    n = 31
    spec = make_spec(n=n, s=s, gamma=gamma, gamma_order=order).resolved("lattice")
    columns, workspace = LatticeColumns(spec.sizes, spec.function_space()), Workspace()
    recurrence, vector = Recurrence(spec.weights(), columns), [1 + 7 * j % 15 for j in range(s)]
    rows = ExactRows(ExactColumns(columns, workspace), recurrence, vector, count, workspace)
    span = columns.spans(columns.fixed, columns.length, n)[0]
    found, units = rows.rows(s, span), ceilings(rows.log_origins(s))
    assert bool(rows._grouping(0, s)) == (s > 100)
    for point in range(span.stop - span.start):
        exact = [Fraction(1)] + [Fraction(0)] * (s if order else 1)
        for j, z in enumerate(vector):
            x = Fraction(int(columns.keys(z, span.start, span.stop)[point]), n)
            term = Fraction(recurrence.gamma[j].to_float().item()) * (6 * x * x - 6 * x + 1)
            exact[1:] = [high + term * (low + high * (not order)) for low, high in itertools.pairwise(exact)]
        for row, unit, value in zip(found[1:], units[1:].tolist(), exact[1:], strict=False):
            held = sum(Fraction(limb) / 2 ** (20 * k) for k, limb in enumerate(row[:, point].tolist(), 1))
            assert abs(held - value / Fraction(2) ** unit) < Fraction(8 * count * s, 2 ** (20 * count))


@pytest.mark.parametrize(
    ("n", "gamma", "space"),
    [(2**13, "j^-4", "sobolev"), (8191, "j^-3", "korobov"), (2**12, "30*j^-5", "korobov")],
)
def test_a_plain_sum_keeps_within_its_bound(n, gamma, space):
    spec = make_spec(n=n, s=120, gamma=gamma, space=space).resolved("lattice")
    columns, shares = LatticeColumns(spec.sizes, spec.function_space()), []
    with decimal.localcontext(CONTEXT):
        search = Search(columns, Recurrence(spec.weights(), columns), Workspace())
        tracker, exact = search.tracker, search.tracker.new_scorer()
        for t in range(120):
            z = search.best()
            if t % 10 == 9:
                plain = tracker.step.plain_score(columns.column(t, z), tracker.history.most_uses)
                true = exact.score_within(t, 0, z, plain.error / 1000)
                shares.append(abs(plain.total - true.total) / plain.total_error)
            search.accept(z)
    assert 0 < max(shares) < 0.5
