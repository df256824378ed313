"""A sequence's steps that skip the FFTs of its largest sizes."""

import numpy as np
import pytest

from qmcgen import Lattice, cbc_lattice
from qmcgen.cbc.merit import columns
from qmcgen.cbc.search import stale
from qmcgen.spaces import Sobolev
from tests.cbc.plain import plain_sequence

pytestmark = pytest.mark.filterwarnings("ignore::qmcgen.QmcgenWarning", "error::RuntimeWarning")


def allow_small_sequences(monkeypatch):
    """Gives the components that the shortcut then finds."""
    winner, found = stale.StaleScores.winner, []

    def watched(*arguments):
        if z := winner(*arguments):
            found.append(z)
        return z

    monkeypatch.setattr(stale, "_FEWEST_POINTS", 2**7)
    monkeypatch.setattr(stale.StaleScores, "winner", watched)
    return found


def test_against_exact_fractions(monkeypatch):
    found, gamma = allow_small_sequences(monkeypatch), [j**-2.0 for j in range(1, 9)]
    vector, _ = plain_sequence([8, 16, 32, 64, 128], gamma, [1] * 8)
    assert cbc_lattice("2^3..2^7", 8, gamma=gamma).vector == vector
    assert found


@pytest.mark.parametrize("beam", [16, 2048])
@pytest.mark.parametrize(
    ("n", "s", "keys"),
    [
        ("2^5..2^12", 40, {"gamma": "j^-2"}),
        ("2..2^9", 40, {"gamma": "j^-3"}),
        ("2^10..2^11", 30, {"gamma": "j^-2", "gamma_order": "l!"}),
        ("2^4..2^10", 60, {"gamma": "2^-j"}),
        ("2^4..2^10", 40, {"gamma": 0.05, "space": "korobov"}),
        ("2^4..2^10", 25, {"gamma": "j^-4", "space": "korobov", "alpha": 2}),
        ("2^4..2^10", 25, {"gamma": "j^-2", "space": "unbounded"}),
        ("2^4..2^10", 25, {"gamma": "j^-2", "gamma_subset": {(2, 14): 0.1, (9, 20): 0.5}}),
        ("2^3..2^7", 80, {"gamma": "j^-2", "distinct": True}),
        ("2^4..2^10", 25, {"gamma": "j^-2", "extend": Lattice(1024, (1, 18))}),
    ],
)
def test_the_shortcut_changes_nothing(n, s, keys, beam, monkeypatch):
    whole = cbc_lattice(n, s, **keys)
    found = allow_small_sequences(monkeypatch)
    monkeypatch.setattr(stale, "_BEAM", beam)
    quick = cbc_lattice(n, s, **keys)
    assert (quick, quick.provenance) == (whole, whole.provenance)
    assert found or beam == 16


@pytest.mark.parametrize("n", [2**10, 3**7, 1021, 2 * 7**3])
def test_a_long_table_scores_as_its_columns_do(n, monkeypatch):
    monkeypatch.setattr(columns, "_SHORT_TABLE", 0)
    monkeypatch.setattr(columns, "_PIECE", 64)
    table = columns.LatticeColumns((n,), Sobolev())
    vector = np.random.default_rng(n).random(table.length)
    for position, z in list(enumerate(table.cycles.units.tolist()))[::7]:
        x = table.cycles.points.astype(int) * z % n / n
        terms = vector * (6 * x * x - 6 * x + 1)
        expected = sum(block.weight * terms[block.start : block.stop].sum() for block in table.cycles.blocks)
        if len(table.cycles.shape) == 1:
            assert table.quick_score(0, position, vector) == pytest.approx(expected, abs=1e-11)
        assert table.column(0, z) == pytest.approx(6 * x * x - 6 * x + 1, abs=1e-14)
