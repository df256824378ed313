import shutil
import subprocess

import pytest

from qmcgen.formats import read_rule_file, write_rule
from qmcgen.rules import Lattice
from tests.formats.strategies import BUILT, EXAMPLES

PROGRAM = r"""
#include <stdio.h>
#include "2d rule.h"
#include "poly.h"
#include "poly.h"
#include "wide.h"
#define SHOW(x) printf("%llu\n", (unsigned long long) (x))
int main(void) {
    SHOW(RULE_2D_RULE_N); SHOW(rule_2d_rule_vector[RULE_2D_RULE_S - 1]);
    SHOW(POLY_MODULUS); SHOW(poly_vector[5]); SHOW(POLY_DIGITS); SHOW(poly_matrices[2][POLY_M - 1]);
    SHOW(WIDE_DIGITS); SHOW(wide_matrices[0][0]);
    return 0;
}
"""


@pytest.mark.parametrize(
    "compiler", [["cc", "-std=c99"], ["c++", "-x", "c++", "-std=c++11"]], ids=["C", "C++"]
)
def test_headers_compile_together_whatever_their_comments_hold(tmp_path, compiler):
    if not shutil.which(compiler[0]):
        pytest.skip(f"{compiler[0]} is not installed")
    polynomials = EXAMPLES["polynomials"]
    write_rule(Lattice(2**64 - 59, (1, 5, 2**63 + 1), None, BUILT), tmp_path / "2d rule.h")
    write_rule(polynomials, tmp_path / "poly.h", bits=15)
    write_rule(EXAMPLES["interlaced net"], tmp_path / "wide.h")
    (tmp_path / "main.c").write_text(PROGRAM)
    subprocess.run(
        [*compiler, "-Wall", "-Wextra", "-pedantic", "-Werror", "main.c"], cwd=tmp_path, check=True
    )
    shown = subprocess.run([tmp_path / "a.out"], capture_output=True, check=True).stdout
    last_column = polynomials.net().interlaced().matrices[2][-1] >> 5
    assert list(map(int, shown.split())) == [2**64 - 59, 2**63 + 1, 1033, 150, 15, last_column, 64, 3 << 62]
    assert read_rule_file(tmp_path / "poly.h") == polynomials
