import contextlib
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qmcgen.errors import InputError, QmcgenWarning
from qmcgen.files.table import parse_table, read_numbers, read_table
from qmcgen.files.text import Text


@pytest.mark.parametrize(
    "content",
    [
        "1\n0.5\n0.25\n",
        "1 0.5 0.25",
        "1,0.5,0.25",
        "1, 0.5, 0.25,\n",
        "1\t0.5\t0.25",
        "1;0,5;0,25",
        "1 0,5 0,25",
        "1\t0,5\t0,25",
        '"1","0,5","0,25"',
        "1\n0,5\n0,25\n",
        "1,0\n0,5\n0,25\n",
        "gamma\n1.0\n\n5E-1\n  2.5D-01  \n\n",
        'Weights for run 7\n""\ngamma\n1\n.5\n0.25',
        "# made today\n1 # first\n% MATLAB's comment\n0.5\n// C's\n0.25",
        "j,gamma\n1,1\n2,0.5\n3,0.25\n,\n",
        "gamma,j\n1,1\n0.5,2\n0.25,3\n",
        "sep=;\nj;gamma\n1;1\n2;0,5\n3;0,25",
        ",0\n0,1.0\n1,0.5\n2,0.25\n",
        '"","x"\n"1",1\n"2",0.5\n"3",0.25\n',
        "month,value,remark\n1970-01,1,ok\n1970-02,0.5,ok\n1970-03,0.25,late\n",
        "[1, 0.5,\n 0.25]",
        "array([1.  , 0.5 , 0.25], dtype=float32)",
        "gamma = [1; 0.5; 0.25];",
        "gamma <- c(1, 0.5, 0.25)",
        "(1, 0.5, 0.25)",
        "１\n０.５\n0.25",
    ],
)
def test_a_list_as_people_save_it(content):
    assert read_numbers(Text("f", content)) == [1, Decimal("0.5"), Decimal("0.25")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1\n275\nl79\n", "line 3: 'l79' is not a number"),
        ("l79\n275\n", "line 1: 'l79'"),
        ("1O\n275\n", "line 1: '1O'"),
        ("nan\n1\n", "line 1: 'nan'"),
        ("gamma\nabout 1\n0.5\n", "line 2"),
        ("1\n#DIV/0!\n3\n", "line 2: '#DIV/0!'"),
        ("1\n2²\n", "line 2"),
        ("1\n(2)\n", "line 2"),
        ("1,,3", "line 1: a cell is empty"),
        ('1\n""\n3', "line 2: a cell is empty"),
        ("1\n182,667\n", "line 2.*thousands or decimals"),
        ("0,5;1.234", "line 1.*thousands or decimals"),
        ("1,5\n2,25\n", "line 1.*decimal comma"),
        ("0,5", "line 1.*decimal comma"),
        ("[1, 2,\n3", "line 2.*cut short"),
        ("[1 2 ... 9]", "'...'"),
        ("j,gamma\n1,\n2,\n", "line 2.*no values"),
        ("year,count\n1,\n2,\n3,\n", "line 2.*no values"),
        ("day\n1\n2\n3\n", "line 2.*no values"),
        ("k,gamma\n1,small\n2,tiny\n", "line 2: 'small'"),
        ("5 6\n7 9\n", "line 1.*2 columns"),
        ("1 2\n3\n", "line 2.*cut short"),
        ("gamma\n", "no row of numbers"),
    ],
)
def test_nothing_doubtful_is_guessed(content, message):
    with pytest.raises(InputError, match=f"^f, .*{message}|^f, {message}"):
        read_numbers(Text("f", content))


@pytest.mark.parametrize(
    "content",
    [
        "a b\n\n1234.5 -2\n0.5 4",
        "\n\n1.234,5;−2\n0,5;4",
        '\n\n"1,234.5",-2\n0.5,4',
        "\n[\n[1234.5, -2],\n[0.5, 4]]",
    ],
)
def test_rows_keep_their_line_numbers(content):
    assert read_table(Text("f", content)) == [(3, (Decimal("1234.5"), -2)), (4, (Decimal("0.5"), 4))]


def integers(content):
    table = parse_table(Text("f", content))
    return table.integers(table.rows[0])


def test_large_integers_are_exact():
    assert integers(f"{2**190 + 1} 9.007199254740993e+15 2.75e+02 1e6") == [2**190 + 1, 2**53 + 1, 275, 10**6]


@pytest.mark.parametrize("content", ["7.33008E+11", "1.04858e+06", "2.5", "-3", "1e999999", "9" * 5000])
def test_what_is_no_exact_integer_is_refused(content):
    with pytest.raises(InputError, match=r"^f, line 1"):
        integers(content)


def test_integers_that_went_through_a_double_get_one_warning():
    with pytest.warns(QmcgenWarning, match="rounded") as caught:
        integers(f"{float(2**62 + 12345):.18e} {float(2**61 + 54321):.18e}")
    assert len(caught) == 1


@settings(max_examples=600)
@given(
    st.lists(st.sampled_from([*"0123\n\n ,,;\t.eD-+\"'[](){}#=x_\u00a0", "000", "sep=", "c("])).map("".join)
)
def test_any_text_gives_finite_numbers_or_a_message(content):
    with contextlib.suppress(InputError):
        assert all(number.is_finite() for number in read_numbers(Text("f", content)))
    with contextlib.suppress(InputError):
        assert all(row.values for row in read_table(Text("f", content)))
