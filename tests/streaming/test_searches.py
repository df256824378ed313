"""The random and Korobov searches, against brute force."""

import math
from fractions import Fraction as F

import numpy as np
import pytest

from qmcgen import InputError, cbc_lattice, cbc_polylattice, evaluate
from qmcgen.cbc.recipe import make_recipe
from qmcgen.cbc.streaming import contest, korobov, random_search
from qmcgen.cbc.streaming.draws import Candidates
from tests.cbc.plain import LatticePoints, Plain, PolynomialPoints
from tests.streaming.brute import Brute, korobov_vector, pair_mean, set_weights

pytestmark = pytest.mark.filterwarnings("ignore::qmcgen.QmcgenWarning")

WEIGHTS = {
    "product": ([1, 1 / 2, 1 / 4, 1 / 8], None, None),
    "equal": ([0.5] * 4, None, None),
    "tiny": ([1e-30] * 4, None, None),
    "large": ([1e6] * 4, None, None),
    "POD": ([1, 1 / 4, 1 / 8, 1 / 16], [1, 2, 6, 24], None),
    "listed": ([1e-3] * 4, None, {(1, 3): 1.0, (2, 3, 4): 0.5}),
}
SPACES = [(60, None), (64, 1), (83, 4), (6, None)]


def keys_of(name, alpha=None):
    keys = dict(zip(("gamma", "gamma_order", "gamma_subset"), WEIGHTS[name], strict=True))
    return keys | ({"space": "korobov", "alpha": alpha} if alpha else {})


def brute(name, n, alpha=None):
    return Brute(n, set_weights(4, *WEIGHTS[name]), alpha)


def best_korobov(judge, candidates=None):
    vectors = (korobov_vector(a, judge.n, 4) for a in sorted(candidates or judge.candidates))
    return min(vectors, key=judge.square)


def best_of_draws(judge, wanted, seed, vector=(1,)):
    while len(vector) < 4:
        drawn = sorted(Candidates(judge.n).draw(wanted, seed, len(vector)))
        vector = min(((*vector, z) for z in drawn), key=judge.square)
    return vector


@pytest.mark.parametrize("name", WEIGHTS)
@pytest.mark.parametrize(("n", "alpha"), SPACES)
def test_every_korobov_vector(name, n, alpha):
    """Equal weights tie a with 1/a, and the smaller must win."""
    judge, rule = brute(name, n, alpha), cbc_lattice(n, 4, search="korobov", **keys_of(name, alpha))
    assert rule.vector == best_korobov(judge)
    assert rule.provenance.errors == pytest.approx(judge.errors(rule.vector), rel=1e-9, abs=0)
    assert rule.provenance.bound is None


@pytest.mark.parametrize("name", WEIGHTS)
@pytest.mark.parametrize(("n", "alpha"), SPACES)
def test_random_cbc_takes_the_best_of_its_draws(name, n, alpha):
    judge = brute(name, n, alpha)
    rule = cbc_lattice(n, 4, search="random", candidates=7, seed=n, **keys_of(name, alpha))
    assert rule.vector == best_of_draws(judge, 7, n)
    assert rule.provenance.errors == pytest.approx(judge.errors(rule.vector), rel=1e-9, abs=0)


@pytest.mark.parametrize("name", ["equal", "POD", "listed"])
def test_machine_code(compiles, name):
    compiles(True)
    judge = brute(name, 101)
    assert cbc_lattice(101, 4, search="korobov", **keys_of(name)).vector == best_korobov(judge)
    rule = cbc_lattice(101, 4, search="random", seed=3, **keys_of(name))
    assert rule.vector == best_of_draws(judge, 32, 3)


def test_drawn_korobov_vectors():
    rule = cbc_lattice(211, 4, search="korobov", candidates=9, seed=5, **keys_of("product"))
    assert rule.vector == best_korobov(brute("product", 211), Candidates(211).draw(9, 5, 0))


def test_candidates_in_several_contests(monkeypatch):
    monkeypatch.setattr(korobov, "AT_ONCE", 1)
    monkeypatch.setattr(random_search, "AT_ONCE", 5)
    judge = brute("equal", 131)
    assert cbc_lattice(131, 4, search="korobov", **keys_of("equal")).vector == best_korobov(judge)
    rule = cbc_lattice(131, 4, search="random", candidates=999, seed=0, **keys_of("equal"))
    assert rule.vector == best_of_draws(judge, 999, 0)


@pytest.mark.parametrize("name", WEIGHTS)
def test_a_korobov_sequence(name):
    judges = [brute(name, n) for n in (4, 8, 16, 32, 64)]
    best = [judge.square(best_korobov(judge)) for judge in judges]

    def ratio(vector):
        return max(judge.square(vector) / least for judge, least in zip(judges, best, strict=True))

    rule = cbc_lattice("4..64", 4, search="korobov", **keys_of(name))
    assert rule.vector == min((korobov_vector(a, 64, 4) for a in judges[-1].candidates), key=ratio)
    assert (rule.n_min, rule.provenance.ratio) == (4, pytest.approx(math.sqrt(ratio(rule.vector)), rel=1e-8))


@pytest.mark.parametrize("name", ["product", "POD", "listed"])
def test_a_random_sequence(name):
    judges = [brute(name, n) for n in (16, 32, 64, 128)]
    references, vector = [best_of_draws(judge, 6, 11) for judge in judges], (1,)

    def ratio(ours):
        pairs = zip(judges, references, strict=True)
        return max(judge.square(ours) / judge.square(best[: len(ours)]) for judge, best in pairs)

    for t in range(1, 4):
        vector = min(((*vector, z) for z in sorted(Candidates(128).draw(6, 11, t))), key=ratio)
    rule = cbc_lattice("16..128", 4, search="random", candidates=6, seed=11, **keys_of(name))
    assert rule.vector == vector
    assert rule.provenance.ratio == pytest.approx(math.sqrt(ratio(vector)), rel=1e-8)


def test_a_choice_that_doubles_get_wrong():
    n, plain = 2003, Plain(LatticePoints(2003, 4), [1, 1], [1, 1])
    plain.add(1)
    drawn = Candidates(n).draw(400, 1, 1)
    exact = min(zip(plain.scores(drawn), drawn, strict=True))[1]
    kernel = plain.points.kernel.astype(float)
    assert min(drawn, key=lambda z: kernel @ kernel[np.arange(n) * z % n]) != exact
    rule = cbc_lattice(n, 2, space="korobov", alpha=4, gamma=1, search="random", candidates=400, seed=1)
    assert rule.vector == (1, exact)


def test_a_large_search_with_independent_roundings(compiles):
    compiles(True)
    n = 2**21 + 17
    best = min(sorted(Candidates(n).draw(8, 2, 1)), key=lambda z: pair_mean(n, z, 1))
    assert cbc_lattice(n, 2, gamma=1, search="random", candidates=8, seed=2).vector == (1, best)


@pytest.mark.parametrize("keys", [{"gamma": 0.1, "space": "korobov"}, {"gamma": "j^-2", "gamma_order": "l!"}])
def test_doubles_are_well_within_their_bound(monkeypatch, compiles, keys):
    compiles(True)
    shares, scores = [], contest._scores

    def checked(*arguments):
        rough, fine = scores(*arguments), scores(*arguments[:5], contest.Precision(2), arguments[6])
        shares.append((abs(rough.excess - fine.excess) / rough.error).max())
        return rough

    monkeypatch.setattr(contest, "_scores", checked)
    cbc_lattice(2**21, 5, search="random", candidates=4, seed=4, **keys)
    assert len(shares) == 4
    assert 0 < max(shares) < 0.25


def test_weights_so_large_that_the_origin_drowns_the_rest():
    exact = Plain(LatticePoints(19, 1), [4] * 18, [1] * 18).run()
    rule = cbc_lattice(19, 18, space="korobov", gamma=4, search="random", seed=0)
    assert list(rule.vector) == exact.vector


@pytest.mark.parametrize(("alpha", "order"), [(1, [1, 1, 1]), (2, [1, 2, 6]), (3, [1, 1, 1])])
def test_polynomial_lattices(alpha, order):
    exact = Plain(PolynomialPoints(67, alpha), [0.25, 0.125, 0.0625], order)
    exact.add(1)
    for t in range(1, 3 * alpha):
        drawn = sorted(Candidates(64, polynomials=True).draw(10, 8, t))
        exact.add(min(zip(exact.scores(drawn), drawn, strict=True))[1])
    keys = {"alpha": alpha, "gamma": "2^-(j+1)", "gamma_order": order, "modulus": 67}
    rule = cbc_polylattice(64, 3, search="random", candidates=10, seed=8, **keys)
    assert list(rule.vector) == exact.vector
    assert rule.provenance.errors == pytest.approx(exact.errors, rel=1e-9)


@pytest.mark.parametrize(
    "keys",
    [{"space": "unbounded"}, {"space": "korobov", "alpha": 2, "gamma": "(0.5/j)^nu", "gamma_order": "l!"}],
)
def test_with_every_candidate_it_is_cbc(keys):
    keys = {"gamma": "1/j"} | keys
    assert (
        cbc_lattice(250, 5, search="random", candidates=50, **keys).vector
        == cbc_lattice(250, 5, **keys).vector
    )


@pytest.mark.parametrize("n", [256, "128..256"])
@pytest.mark.parametrize("gamma", [[0, 1, 1], [1, 0, 1], [0, 0, 1], [0, 0, 0]])
def test_a_weight_of_0_acts_like_a_tiny_one(n, gamma):
    tiny = [g or 1e-30 for g in gamma]
    zero, small = (cbc_lattice(n, 3, gamma=g, search="random", seed=1).vector for g in (gamma, tiny))
    assert len(set(zero)) == 3
    assert zero == small or (n != 256 and not gamma[0])


def test_a_free_coordinate_is_judged_by_the_sets_that_go_on():
    rule = cbc_lattice(101, 4, gamma_subset={(1, 2): 1, (1, 3, 4): 1}, search="random", candidates=50)
    cut = Brute(101, {(0, 2): F(1)})
    assert rule.vector[2] == min(cut.candidates, key=lambda z: cut.square((1, 1, z)))


@pytest.mark.parametrize("n", [509, "2^6..2^8"])
def test_extending_gives_the_vector_of_one_run(n):
    keys = {"gamma": "2^-j", "search": "random", "seed": 6}
    whole, extended = cbc_lattice(n, 7, **keys), cbc_lattice(s=7, extend=cbc_lattice(n, 3, **keys))
    assert (extended, extended.provenance) == (whole, whole.provenance)
    assert evaluate(whole)[whole.n] == pytest.approx(whole.provenance.errors, rel=1e-8)


def test_given_components_are_kept():
    rule = cbc_lattice(64, 4, extend=[1, 18], search="random", candidates=5, seed=2, **keys_of("product"))
    assert rule.vector == best_of_draws(brute("product", 64), 5, 2, (1, 18))


def test_distinct_starts_a_new_round():
    vector = cbc_lattice(16, 10, gamma="j^-8", search="random", candidates=2, seed=1, distinct=True).vector
    assert sorted(vector[:4]) == sorted(vector[4:8]) == [1, 3, 5, 7]
    assert vector[8] != vector[9]


def test_a_seed_keeps_its_candidates():
    words = np.random.PCG64(np.random.SeedSequence(1, spawn_key=(3,))).random_raw(4).tolist()
    assert Candidates(2147483659).draw(4, 1, 3) == [1 + word % 1073741829 for word in words]
    assert cbc_lattice(4093, 5, gamma="j^-2", search="random", seed=1).vector == (1, 1775, 1657, 1450, 1692)
    drawn = Candidates(2**40 - 2**20).draw(200, 2**64, 1)
    assert len(set(drawn)) == 200
    assert all(math.gcd(z, 2**40 - 2**20) == 1 and z < 2**39 for z in drawn)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"search": "korobov", "extend": [1, 3]}, "extend has no meaning for a Korobov"),
        ({"search": "korobov", "distinct": True}, "has no meaning for a Korobov"),
        ({"search": "korobov", "n": 2**30}, "add candidates=100"),
        ({"search": "random", "n": 2**41}, "at most 2.{1,2}40 points"),
        ({"search": "random", "n": 2**30, "candidates": 10**7}, "use at most 2.{1,2}20"),
        ({"search": "random", "threads": 0}, "1 or more"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(InputError, match=words):
        cbc_lattice(**{"n": 64, "s": 3, "gamma": 1} | keys)


@pytest.mark.parametrize(
    ("keys", "count"),
    [({"n": 2**28}, 32), ({"n": "2^20..2^29"}, 96), ({"n": 2**31 + 11, "candidates": 5}, 5)],
)
def test_a_larger_rule_draws_more_candidates(keys, count):
    assert make_recipe("lattice", None, s=3, gamma=1, search="random", **keys).spec.candidates == count
