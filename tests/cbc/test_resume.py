"""Extending rules, and resuming from checkpoints."""

import subprocess
import time
from pathlib import Path

import pytest

from qmcgen import InputError, Lattice, cbc_lattice, cbc_polylattice, write_rule
from qmcgen.cbc import checkpoint
from tests.cbc.plain import LatticePoints, Plain

pytestmark = pytest.mark.filterwarnings("ignore::qmcgen.QmcgenWarning")
JOBS = [
    (cbc_lattice, {"n": 1000, "gamma": "j^-2", "gamma_order": "l!"}),
    (cbc_lattice, {"n": 64, "gamma": 2, "space": "korobov", "distinct": True}),
    (cbc_lattice, {"n": "2^4..2^9", "gamma": "j^-8", "space": "korobov", "alpha": 2}),
    (
        cbc_lattice,
        {"n": 251, "gamma": "1/j", "space": "unbounded", "weight_function": "gaussian", "rate": "0.2/j"},
    ),
    (cbc_polylattice, {"n": 256, "alpha": 3, "gamma": "(0.3*j^-2)^nu", "gamma_order": "l!"}),
]


def whole(rule):
    return rule, rule.provenance


@pytest.mark.parametrize(("build", "keys"), JOBS)
def test_extending_equals_building(build, keys):
    short, direct = build(s=5, **keys), build(s=20, **keys)
    assert whole(build(s=20, extend=short, **keys)) == whole(direct)
    assert whole(build(s=20, extend=short)) == whole(direct)


def test_extending_a_borrowed_vector_keeps_it_and_records_it():
    gamma = [0.5**j for j in range(6)]
    rule = cbc_lattice(s=6, gamma=gamma, extend=Lattice(128, (5, 99, 2)))
    plain = Plain(LatticePoints(128), gamma, [1] * 6).run((5, 99, 2))
    assert rule.vector == tuple(plain.vector)
    assert rule.provenance.errors == pytest.approx(plain.errors, rel=1e-7)
    assert whole(cbc_lattice(128, 6, spec=rule.provenance.spec)) == whole(rule)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("cbc-lattice -s 2 --extend lattice.txt", "already has 3"),
        ("cbc-lattice -s 5 -n 128 --extend lattice.txt", "only 64"),
        ("cbc-lattice -s 5 --extend polynomials.txt", "cbc-polylattice"),
        ("cbc-polylattice -s 5 --extend lattice.txt", "cbc-lattice"),
        ("cbc-polylattice -s 5 -n 32 --extend polynomials.txt", "64"),
        ("cbc-polylattice -s 5 --alpha 3 --extend polynomials.txt", "alpha"),
    ],
)
def test_a_rule_that_cannot_be_extended(qmcgen, arguments, words):
    write_rule(cbc_lattice(64, 3, gamma=1), "lattice.txt")
    write_rule(cbc_polylattice(64, 3, gamma=1), "polynomials.txt")
    assert words in qmcgen(*arguments.split(), status=2).err


@pytest.mark.parametrize(("build", "keys"), JOBS)
def test_resuming_gives_the_same_rule(build, keys, tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint.Checkpoint, "is_due", True)
    direct, steps = build(s=20, **keys), []

    def stop_now_and_then(done, _total):
        steps.append(done)
        if done in (1, 7, 17):
            raise KeyboardInterrupt

    for _ in range(3):
        with pytest.raises(KeyboardInterrupt):
            build(s=20, checkpoint=tmp_path / "state", progress=stop_now_and_then, **keys)
    for _ in range(2):
        resumed = build(s=20, checkpoint=tmp_path / "state", progress=stop_now_and_then, **keys)
        assert whole(resumed) == whole(direct)
    assert steps == list(range(1, len(direct.vector) + 1))


def test_a_killed_run_resumes_with_less_work(tmp_path):
    command = "qmcgen cbc-lattice -n 2^16 -s 1500 --gamma j^-2 --checkpoint state -o z.txt"
    with subprocess.Popen(command.split(), cwd=tmp_path) as process:
        while not (tmp_path / "state").exists():
            assert process.poll() is None
            time.sleep(0.005)
        process.kill()
    assert not (tmp_path / "z.txt").exists()
    steps = []
    resumed = cbc_lattice(
        2**16, 1500, gamma="j^-2", checkpoint=tmp_path / "state", progress=lambda k, _: steps.append(k)
    )
    assert 0 < len(steps) < 1500
    assert whole(resumed) == whole(cbc_lattice(2**16, 1500, gamma="j^-2"))


@pytest.mark.parametrize(
    "change", [{"n": 128}, {"s": 4}, {"gamma": 0.5}, {"distinct": True}, {"extend": [3]}]
)
def test_another_recipes_checkpoint_is_refused_and_kept(tmp_path, change):
    keys = {"n": 64, "s": 3, "gamma": 1, "checkpoint": tmp_path / "state"}
    cbc_lattice(**keys)
    saved = keys["checkpoint"].read_bytes()
    with pytest.raises(InputError, match=f"another recipe: its {next(iter(change))} is"):
        cbc_lattice(**keys | change)
    assert keys["checkpoint"].read_bytes() == saved


def test_a_damaged_checkpoint_is_refused_or_harmless(tmp_path):
    keys = {"n": 64, "s": 3, "gamma": 1, "checkpoint": tmp_path / "state"}
    rule, saved, refused = cbc_lattice(**keys), keys["checkpoint"].read_bytes(), 0
    flipped = (saved[:k] + bytes([saved[k] ^ 0x41]) + saved[k + 1 :] for k in range(0, len(saved), 13))
    for damaged in (b"", b"my notes", saved[:-30], *flipped):
        keys["checkpoint"].write_bytes(damaged)
        try:
            assert whole(cbc_lattice(**keys)) == whole(rule)
        except InputError:
            refused += 1
    assert refused > 100


def test_a_checkpoint_of_format_1_resumes(tmp_path):
    (tmp_path / "state").write_bytes((Path(__file__).parents[1] / "fixtures/checkpoint-1.npz").read_bytes())
    keys, steps = {"n": "2^3..2^5", "s": 6, "gamma": "j^-2", "gamma_order": "l!"}, []
    resumed = cbc_lattice(**keys, checkpoint=tmp_path / "state", progress=lambda k, _: steps.append(k))
    assert (resumed, steps) == (cbc_lattice(**keys), [4, 5, 6])
