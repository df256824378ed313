"""Shifts that the user gives."""

from pathlib import Path

import numpy as np
import pytest

from qmcgen import InputError, generate_points
from tests.points.reference import LATTICE, NET, PRIME

SHIFT = [0.1, 0.875, 0.3]


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8"):
        path = Path(tmp_path, "shift.txt")
        path.write_bytes(content.encode(encoding))
        return path

    return save


@pytest.mark.parametrize("rule", [LATTICE, PRIME])
def test_a_lattice_is_shifted_as_other_codes_shift_it(rule):
    assert np.array_equal(generate_points(rule, s=3, shift=SHIFT), (generate_points(rule, s=3) + SHIFT) % 1)


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        ("0.1 0.875 0.3", "utf-8"),
        ("0.1\n0.875\n0.3\n", "utf-8"),
        ("0.1 0.875 0.3 0.7\n", "utf-8"),
        ("x,y,z\r\n0.1,0.875,3e-1\r\n\r\n", "utf-8-sig"),
        ("0,1;0,875;0,3\r", "utf-16"),
        ("# shiftmod1\n# three\n3  # s\n0.1\n0.875\n0.3\n", "utf-8"),
        ("#SHIFTMOD1\r\n3\r\n0.1\r\n0.875\r\n0.3", "utf-16"),
    ],
)
def test_files_as_people_save_them(saved, content, encoding):
    assert generate_points(LATTICE, s=3, shift=saved(content, encoding), count=1).tolist() == [SHIFT]


def test_each_row_is_a_replication(saved):
    path = saved("0.1 0.2\n0.3 0.4\n0.5 0.6\n")
    assert generate_points(PRIME, s=2, shift=path)[:, 0].tolist() == [[0.1, 0.2], [0.3, 0.4], [0.5, 0.6]]
    assert generate_points(PRIME, s=2, shift=path, replications=2).shape == (2, 1021, 2)
    assert generate_points(PRIME, s=1, shift=saved("0.1\n0.3\n"))[:, 0].tolist() == [[0.1], [0.3]]


def test_a_net_is_shifted_digitally_unless_the_file_says_modulo_1(saved):
    plain = generate_points(NET, s=2)
    expected = ((plain * 2**31).astype(int) ^ [2**30 + 5, 77]) / 2**31
    dshift = saved(f"# dshift\n2\n2\n31\n{2**30 + 5}\n77\n")
    assert np.array_equal(generate_points(NET, s=2, shift=dshift), expected)
    assert np.array_equal(generate_points(NET, s=2, shift=dshift, centre=True), expected + 2.0**-32)
    assert np.array_equal(generate_points(NET, s=2, shift=expected[0]), expected)
    modulo_one = saved("# shiftmod1\n2\n0.1\n0.7\n")
    assert np.array_equal(generate_points(NET, s=2, shift=modulo_one), (plain + [0.1, 0.7]) % 1)  # noqa: RUF005


def test_a_shift_just_below_1_stays_there(saved):
    for rule, content in [(NET, f"# dshift\n2\n1\n64\n{2**64 - 1}\n"), (LATTICE, "0." + "9" * 30)]:
        assert generate_points(rule, s=1, shift=saved(content), count=1) == 1 - 2.0**-53


def test_a_given_shift_follows_a_random_one():
    options = {"s": 3, "randomize": "shift", "seed": 1, "replications": 2}
    expected = (generate_points(LATTICE, **options) + SHIFT) % 1
    assert np.array_equal(generate_points(LATTICE, shift=SHIFT, **options), expected)


@pytest.mark.parametrize(
    ("rule", "content", "words"),
    [
        (LATTICE, "", "empty"),
        (LATTICE, "0.1 0.2", "2 coordinates"),
        (LATTICE, "0.1 0.2 0.3\n0.1 0.2\n", "line 2"),
        (LATTICE, "0.1 0.2 0.3\n0.1 1.0 0.3\n", "line 2: 1.0"),
        (LATTICE, "-0.1 0.2 0.3", "line 1: -0.1"),
        (LATTICE, "0.1 nan 0.3", "line 1"),
        (LATTICE, "# shiftmod1\n4\n0.1\n0.2\n0.3\n", "line 2.*4.*3"),
        (LATTICE, "# dshift\n2\n3\n4\n1\n2\n3\n", "lattice"),
        (NET, "# dshift\n3\n3\n4\n1\n2\n3\n", "line 2.*base"),
        (NET, "# dshift\n2\n3\n4\n1\n16\n3\n", "line 6: 16"),
        (NET, "# dshift\n2\n3\n4\n1\n", "cut short"),
        (NET, "# dshift\n2\n", "cut short"),
    ],
)
def test_a_bad_file_is_named_with_its_line_and_the_cause(saved, rule, content, words):
    with pytest.raises(InputError, match=f"shift.txt.*{words}"):
        generate_points(rule, s=3, shift=saved(content))


@pytest.mark.parametrize(
    "shift", [[0.1, 1, 0.2], [0.1, float("nan"), 0.2], [], [[0.1], [0.1, 0.2]], object()]
)
def test_a_bad_array_is_refused(shift):
    with pytest.raises(InputError, match="shift"):
        generate_points(LATTICE, s=3, shift=shift)
