"""Names and folders as RULE arguments, and the commands that only read."""

import json
import shutil
from pathlib import Path

import pytest

import qmcgen as api
from tests.catalogue.shop import LATTICE, MINE, POLYNOMIALS, ROOT, SHOP, contents, edit, write_recipe

FROZEN = ROOT / "tests/fixtures/catalogue-v1"


@pytest.mark.parametrize("command", [LATTICE, POLYNOMIALS])
def test_a_name_or_folder_gives_the_whole_rule(qmcgen, monkeypatch, command):
    built = qmcgen(*command, *MINE).out
    for source in (("mine", *SHOP), ("shop/mine",), ("shop/mine/",)):
        assert qmcgen("convert", *source).out == built
    assert api.read_rule("shop/mine/result.json") == api.read_rule("shop/mine")
    monkeypatch.setenv("QMCGEN_CATALOGUE", "shop")
    assert qmcgen("convert", "mine").out == built
    assert qmcgen(command[0], "--extend", "mine", "-s", 8).out == qmcgen(*command, "-s", 8).out
    monkeypatch.chdir("shop/mine")
    assert qmcgen("convert", ".").out == built


def test_a_file_comes_first_then_the_users_entry_then_the_shipped_one(qmcgen):
    def found():
        return api.read_rule("prime-1021", n=8, catalogue="shop").n

    assert found() == 1021
    qmcgen(*LATTICE, *SHOP, "--name", "prime-1021")
    assert found() == 1024
    Path("prime-1021").write_text("1\n3\n")
    assert found() == 8


def test_the_default_is_always_the_shipped_sequence(qmcgen):
    qmcgen(*LATTICE, *SHOP, "--name", "seq-decay2")
    rule = api.read_rule(catalogue="shop")
    assert (rule.n_min, rule.n, rule.s, rule.provenance.spec["gamma"]) == (2**10, 2**20, 3600, "j^-2")
    assert api.read_rule("default") == rule


def test_an_unknown_name_suggests_near_ones(qmcgen):
    qmcgen(*LATTICE, *MINE)
    for command in (("points",), ("catalogue", "show"), ("catalogue", "build"), ("catalogue", "verify")):
        assert "did you mean 'mine'?" in qmcgen(*command, "Mien", *SHOP, status=2).err
    assert "'seq-decay2'" in qmcgen("points", "seq_decay2", status=2).err
    assert "catalogue list" in qmcgen("points", "z.txt", status=2).err
    assert "shoq is no folder" in qmcgen("points", "mine", "--catalogue", "shoq", status=2).err
    assert "is a folder" in qmcgen("points", "shop", status=2).err


def test_options_that_contradict_an_entry_are_refused(qmcgen):
    qmcgen(*POLYNOMIALS, *MINE)
    assert "interlacing factor 2" in qmcgen("convert", "shop/mine", "--alpha", 3, status=2).err


def test_a_stale_entry_is_served_with_a_warning(qmcgen):
    built = qmcgen(*LATTICE, *MINE).out
    edit("shop/mine/recipe.toml", "j^-2", "j^-3")
    used = qmcgen("convert", "mine", *SHOP)
    assert used.out == built and "gamma is j^-3, not j^-2" in used.err


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ((), "p9 p10 range smooth"),
        (("--kind", "lattice"), "p9 p10 range"),
        (("--kind", "sequence"), "range"),
        (("--kind", "polynomial-lattice"), "smooth"),
        (("-n", "2^9"), "p9 range smooth"),
        (("-n", "2^6..2^8"), "range"),
        (("-n", 32), ""),
        (("-n", 300), ""),
        (("-s", 6), "p10"),
        (("-n", 512, "-s", 5, "--kind", "lattice"), "p9 range"),
    ],
)
def test_list_filters(qmcgen, filters, expected):
    write_recipe("p9")
    write_recipe("p10", n=1021, s=6)
    write_recipe("range", n="2^6..2^9")
    write_recipe("smooth", space="smooth")
    listed = json.loads(qmcgen("catalogue", "list", *SHOP, *filters, "--format", "json").out)
    assert [item["name"] for item in listed] == expected.split()
    table = qmcgen("catalogue", "list", *SHOP, *filters).out
    assert [row.split()[0] for row in table.splitlines()[1:]] == expected.split()


def test_list_and_show_tell_each_state(qmcgen):
    for name in ("broken", "built", "damaged", "stale"):
        write_recipe(name)
    qmcgen("catalogue", "build", *SHOP)
    write_recipe("broken", gamma="j^")
    edit("shop/damaged/z.txt", "1", "2")
    write_recipe("stale", s=7)
    write_recipe("unbuilt")
    summaries = api.Catalogue("shop").summaries()
    assert len(summaries) == 5 and all(item.state == item.name for item in summaries)
    for name in ("built", "unbuilt"):
        facts = dict(row.split(None, 1) for row in qmcgen("catalogue", "show", name, *SHOP).out.splitlines())
        assert (facts["state"], facts["gamma"], "error" in facts) == (name, "j^-2", name == "built")
    qmcgen("catalogue", "show", "built", *SHOP, "-o", "rule.json")
    assert api.read_rule("rule.json") == api.read_rule("shop/built")


def test_entries_of_format_1_are_read_verified_and_left_as_they_are(qmcgen):
    shutil.copytree(FROZEN, "shop")
    assert api.read_rule("shop/lattice").vector == (1, 275, 179, 319, 299, 451)
    assert api.read_rule("shop/polynomials").vector == (1, 800, 162, 660)
    assert api.read_rule("shop/sequence").n_min == 16
    qmcgen("catalogue", "verify", "--rebuild", *SHOP)
    qmcgen("catalogue", "build", *SHOP)
    assert contents("shop") | {"README.md": b""} == contents(FROZEN) | {"README.md": b""}


def test_a_newer_format_is_refused_and_not_rebuilt(qmcgen):
    qmcgen(*LATTICE, *MINE)
    edit("shop/mine/result.json", '"format-version": 1', '"format-version": 2')
    before = contents("shop/mine")
    for command in (("points", "mine", *SHOP), ("catalogue", "build", *SHOP), (*LATTICE, *MINE)):
        assert "upgrade qmcgen" in qmcgen(*command, status=2).err
    assert contents("shop/mine") == before
