"""The C and QMCPy snippets of the manual give our points."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from qmcgen import generate_points, write_rule
from tests.points.reference import LATTICE, polynomial_lattice

PAGE = Path(__file__).parents[2] / "docs" / "other-codes.md"


def snippets(language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", PAGE.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.fixture(params=[1, 2, 6], ids="alpha {}".format)
def net(request, qmcgen):
    """Writes the page's files, from rules of its n. Alpha 6 gives more digits than a double holds."""
    rule = polynomial_lattice(10, 4, request.param)
    write_rule(rule, "net.json")
    write_rule(LATTICE, "lattice.json")
    for line in snippets("sh")[1].splitlines():
        qmcgen(*shlex.split(line)[1:])
    return rule


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_c(net):
    expected = [generate_points(LATTICE, order="linear"), generate_points(net, order="gray")]
    for source, points in zip(snippets("c"), expected, strict=True):
        Path("main.c").write_text(source)
        subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", "main.c", "-o", "main", "-lm"], check=True)
        printed = subprocess.run(["./main"], check=True, capture_output=True, text=True).stdout
        assert np.array_equal(np.loadtxt(printed.splitlines()), points)


def test_qmcpy(net):
    (source,), names = snippets("python"), {}
    exec(source, names)
    assert np.array_equal(names["lattice_points"], generate_points(LATTICE))
    assert np.array_equal(names["net_points"], generate_points(net))
