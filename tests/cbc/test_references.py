"""A sequence's references in other processes, and its exact account of the ratios to them."""

import contextlib
import itertools
import pickle
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from qmcgen import InputError, cbc_lattice, forking, make_spec
from qmcgen.cbc.exact.totals import ExactTotals
from qmcgen.cbc.merit.columns import LatticeColumns
from qmcgen.cbc.merit.recurrence import Recurrence
from qmcgen.cbc.search import references
from qmcgen.cbc.search.audit import Ledger
from qmcgen.cbc.workspace import open_workspace

pytestmark = pytest.mark.filterwarnings("ignore::qmcgen.QmcgenWarning", "ignore:.*fork:DeprecationWarning")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def whole(rule):
    return rule, rule.provenance


def fork_with(monkeypatch, steps=None):
    """Even a small search then forks, and each copy is lost after so many steps. Gives what they sent."""
    run_ahead, sent = forking.run_ahead, []

    @contextlib.contextmanager
    def watched(items):
        with run_ahead(itertools.islice(items, steps)) as received:
            yield (sent.append(pickle.dumps(item)) or item for item in received)

    monkeypatch.setattr(references, "_WORTH_A_PROCESS", 1)
    monkeypatch.setattr(forking, "can_fork", lambda: True)
    monkeypatch.setattr(forking, "run_ahead", watched)
    return sent


@linux_only
@pytest.mark.parametrize(("threads", "steps"), [(2, None), (4, None), (2, 0), (3, 17)])
@pytest.mark.parametrize("keys", [{"gamma": "2^-j"}, {"gamma": "2^-j", "gamma_order": "l!"}])
def test_other_processes_change_nothing_even_if_they_are_lost(keys, threads, steps, monkeypatch):
    alone = cbc_lattice("2^5..2^8", 45, threads=1, **keys)
    sent = fork_with(monkeypatch, steps)
    assert whole(cbc_lattice("2^5..2^8", 45, threads=threads, **keys)) == whole(alone)
    assert len(sent) == (threads - 1) * (45 if steps is None else steps)


@linux_only
def test_an_error_is_reported_as_without_them(monkeypatch):
    fork_with(monkeypatch)
    with pytest.raises(InputError, match="passes 1e308"):
        cbc_lattice("2^5..2^8", 45, gamma=1e100, threads=2)


@pytest.mark.parametrize("cores", [1, 2, 3, 64])
def test_no_size_is_searched_twice_and_no_more_cores_are_taken_than_given(cores):
    shares = references._shares([2**m for m in range(10, 21)], np.zeros(100), cores)
    levels = [level for share in shares for level in share]
    assert len(levels) == len(set(levels))
    assert (cores > 1) <= len(shares) < cores
    assert not references._shares([16, 32], np.zeros(10), cores)


@pytest.mark.parametrize("gamma", ["2^-j", "30/j", "1e-40*j^-2"])
def test_exact_totals_against_fractions(gamma):
    sizes, vector = (8, 16, 32), [1, 7, 5, 13, 6, 9, 7, 15, 3, 11]
    spec = make_spec(n="2^3..2^5", s=len(vector), gamma=gamma).resolved("lattice")
    with open_workspace(1) as workspace:
        columns = LatticeColumns(sizes, spec.function_space())
        recurrence = Recurrence(spec.weights(), columns)
        totals = ExactTotals(columns, recurrence, vector, workspace)
        weights = [Fraction(g) for g in recurrence.gamma.to_float().ravel().tolist()]
        for (level, n), j, digits in itertools.product(enumerate(sizes), (10, 1, 6), (12, 50)):
            products = [Fraction(1)] * n
            for weight, z in zip(weights[:j], vector, strict=False):
                xs = (Fraction(i * z % n, n) for i in range(n))
                products = [
                    p * (1 + weight * (6 * x * x - 6 * x + 1)) for p, x in zip(products, xs, strict=True)
                ]
            exact = sum(products) / n - 1
            goal = Decimal(float(exact)) / 10**digits
            found, error = totals.within(j, level, goal, goal)
            assert abs(Fraction(found) - exact) <= error <= goal


@pytest.mark.parametrize(
    ("keys", "merges"),
    [
        ({"gamma": "2^-j"}, True),
        ({"gamma": "5*2^-j", "space": "korobov", "alpha": 2}, True),
        ({"gamma": "2^-j*(j!=9)"}, True),
        ({"gamma": "2^-j", "gamma_order": 3}, False),
        ({"gamma": "2^-j", "space": "unbounded"}, False),
    ],
)
def test_an_audit_from_whole_errors_agrees_with_one_of_each_step(keys, merges, monkeypatch):
    merge, counts = Ledger._merge, []
    monkeypatch.setattr(Ledger, "_merge", lambda self, count: counts.append(count) or merge(self, count))
    quick = cbc_lattice("2^4..2^10", 50, **keys)
    assert bool(counts) == merges
    start = ExactTotals.__init__
    monkeypatch.setattr(
        ExactTotals, "__init__", lambda self, *args: start(self, *args) or setattr(self, "applies", False)
    )
    assert whole(cbc_lattice("2^4..2^10", 50, **keys)) == whole(quick)
