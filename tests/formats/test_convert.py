import json
import subprocess
import sys
from pathlib import Path

import pytest

from qmcgen.errors import InputError
from qmcgen.formats import write_rule
from qmcgen.rules import Lattice
from tests.formats.strategies import EXAMPLES

VECTOR = "1 275 179"


@pytest.mark.parametrize(
    ("name", "start"),
    [("z", b"# dnet"), ("z.JSON", b"{"), ("z.h5", b"\x89HDF"), ("z.h", b"/*"), ("z.col", b"16 4 17\n")],
)
def test_the_suffix_picks_the_format(qmcgen, name, start):
    # 1/(x³ + x + 1) = 0.00101… has the columns 001, 010 and 101; here they alternate with zeros.
    qmcgen("convert", "-", "--modulus", 11, "--alpha", 2, "-o", name, stdin="1 0")
    assert Path(name).read_bytes().startswith(start)


def test_format_overrides_the_suffix(qmcgen):
    done = qmcgen("convert", "-", "-n", "2^10", "-o", "z.json", "--format", "kuo", "-s", 2, stdin=VECTOR)
    assert Path("z.json").read_text() == "    1         1\n    2       275\n"
    assert done.err == "lattice: n = 2^10, s = 2\n"


def test_bits_keeps_the_first_digits(qmcgen):
    assert (
        qmcgen("convert", "-", "--format", "col", "--bits", 2, "-q", stdin="1 2 4\n1 3 5").out
        == "1 2 0\n1 3 1\n"
    )


def test_a_range_marks_a_sequence_and_a_smaller_n_reduces_it(qmcgen):
    qmcgen("convert", "-", "-n", "2^6..2^10", "-o", "z", stdin=VECTOR)
    fields = json.loads(qmcgen("convert", "z", "-n", 128, "--format", "json").out)
    assert (fields["n_min"], fields["n"], fields["vector"]) == (64, 128, [1, 19, 51])


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("lattice", ["--format", "col"], "cannot hold a lattice"),
        ("net", ["--format", "mps"], "cannot hold a digital net"),
        ("lattice", ["--bits", "53"], "a lattice has none"),
        ("net", ["--bits", "53"], "--format col"),
        ("net", ["--bits", "65", "--format", "c"], "at most 64"),
        ("lattice", ["-n", "1000"], "-n 1024"),
        ("lattice", ["-n", "2^11"], "only 1024"),
        ("lattice", ["-n", "2^2..2^10"], "from 64"),
        ("net", ["-n", "2..8"], "only a lattice"),
        ("lattice", ["-s", "4"], "only 3"),
        ("lattice", ["-o", "z.npy"], "no .npy format"),
    ],
)
def test_refusals_leave_no_file(qmcgen, name, arguments, message):
    write_rule(EXAMPLES[name], "in")
    assert message in qmcgen("convert", "in", "-o", "out", *arguments, status=2).err
    assert [path.name for path in Path().iterdir()] == ["in"]


def test_the_api_validates_too():
    for rule, options in [([1, 3], {}), (Lattice(8, (1,)), {"format": "xml"})]:
        with pytest.raises(InputError):
            write_rule(rule, **options)


def test_hdf5_goes_through_a_pipe():
    command = "qmcgen convert - -n 1024 --format h5 | qmcgen convert - --format mps"
    done = subprocess.run(command, shell=True, input=VECTOR, capture_output=True, text=True)
    assert done.stdout == "1\n275\n179\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs ulimit")
@pytest.mark.parametrize("name", ["z.txt", "z.h5"])
def test_a_full_disk_leaves_the_old_file(tmp_path, name):
    (tmp_path / name).write_text("old")
    command = f"ulimit -f 1; qmcgen convert - -n 1024 -o {name}"
    done = subprocess.run(
        command, shell=True, cwd=tmp_path, input="1 " * 2000, capture_output=True, text=True
    )
    assert done.returncode == 1
    assert done.stderr.startswith(f"error: cannot write {name}") and done.stderr.count("\n") == 1
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "old"}
