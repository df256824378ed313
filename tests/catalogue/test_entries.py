"""Storing a construction as an entry, and answering from it."""

import hashlib
import json
import os
from pathlib import Path

import pytest

import qmcgen as api
from tests.catalogue.shop import LATTICE, MINE, POLYNOMIALS, SHOP, contents, dates, edit, write_recipe


def test_an_entry_holds_the_shops_files_and_their_checksums(qmcgen):
    qmcgen(*POLYNOMIALS, *MINE)
    files = contents("shop/mine")
    assert files.keys() == {"recipe.toml", "result.json", "z.txt", "Bs53.col", "Bs64.col"}
    assert files["z.txt"].decode() == qmcgen(*POLYNOMIALS, "--format", "mps").out
    for bits in (53, 64):
        assert files[f"Bs{bits}.col"].decode() == qmcgen(*POLYNOMIALS, "--format", "col", "--bits", bits).out
    for name, checksum in json.loads(files["result.json"])["checksums"].items():
        assert hashlib.sha256(files[name]).hexdigest() == checksum


@pytest.mark.parametrize(
    "command",
    [
        LATTICE,
        POLYNOMIALS,
        ("cbc-lattice", "-n", "2^5..2^8", "-s", 4, "--gamma", "1,0.5,0.1,1e-500", "--norm", 3),
        ("cbc-lattice", "-n", 31, "-s", 20, "--gamma", 5),
        ("cbc-lattice", "-n", 64, "-s", 3, "--gamma", 1, "--space", "unbounded", "--distinct"),
        ("cbc-lattice", "-n", 64, "-s", 20, "--gamma", "1e30"),
        ("cbc-lattice", "-n", 64, "-s", 5, "--gamma", 1, "--extend", "start.txt"),
    ],
)
def test_an_answer_has_the_bytes_and_warnings_of_a_fresh_build(qmcgen, forbid_search, command):
    Path("start.txt").write_text("1\n6\n58\n")
    runs = [(*command, "-q", "--format", format) for format in ("text", "json", "h5")]
    fresh = [qmcgen(*run) for run in runs]
    assert qmcgen(*runs[0], *MINE) == fresh[0]
    assert qmcgen(command[0], "-q", "-w", "shop/mine/recipe.toml") == fresh[0]
    qmcgen("catalogue", "verify", *SHOP)
    forbid_search()
    before = dates("shop")
    assert [qmcgen(*run, *MINE) for run in runs] == fresh
    assert dates("shop") == before


def test_another_recipe_needs_force_and_leaves_nothing_of_the_old(qmcgen):
    qmcgen(*POLYNOMIALS, *MINE)
    Path("shop/mine/notes.txt").write_text("kept")
    before = contents("shop")
    refusal = qmcgen(*LATTICE, *MINE, status=2).err
    assert "mine" in refusal and "2^8, not 2^10" in refusal and "--force" in refusal
    assert contents("shop") == before
    qmcgen(*LATTICE, *MINE, "--force")
    assert sorted(os.listdir("shop/mine")) == ["notes.txt", "recipe.toml", "result.json", "z.txt"]
    assert Path("shop/mine/z.txt").read_text() == "1\n275\n179\n319\n299\n451\n"


def test_a_recipe_written_by_hand_is_kept(qmcgen):
    recipe = write_recipe("mine", n=1024, s=6, description="For | tests")
    written = recipe.read_text()
    assert qmcgen(*LATTICE, *MINE).out == qmcgen(*LATTICE).out
    assert qmcgen(*LATTICE, *MINE).out == qmcgen(*LATTICE).out
    assert recipe.read_text() == written
    assert r"For \| tests" in Path("shop/README.md").read_text()


def test_weights_from_a_file_are_stored_with_the_entry(qmcgen):
    Path("gamma.txt").write_text("1\n0.5\n0.25\n")
    command = ("cbc-lattice", "-n", 128, "-s", 3, "--gamma", "@gamma.txt", *MINE)
    qmcgen(*command)
    Path("gamma.txt").write_text("1\n0.5\n0.125\n")
    assert "gamma" in qmcgen(*command, status=2).err
    Path("gamma.txt").unlink()
    qmcgen("catalogue", "verify", "--rebuild", *SHOP)


@pytest.mark.parametrize("file", ["z.txt", "result.json"])
def test_a_damaged_entry_is_never_served(qmcgen, file):
    fresh = qmcgen(*LATTICE, *MINE).out
    whole = contents("shop")
    edit(f"shop/mine/{file}", "275", "277")
    refusal = qmcgen("convert", "mine", *SHOP, status=2).err
    assert file in refusal and "catalogue build mine" in refusal
    again = qmcgen(*LATTICE, *MINE)
    assert again.out == fresh and "written again" in again.err
    assert contents("shop") == whole


@pytest.mark.parametrize("file", ["z.txt", "recipe.toml"])
def test_files_of_unknown_origin_need_force(qmcgen, file):
    Path("shop/mine").mkdir(parents=True)
    Path("shop/mine", file).write_text("1 2 3")
    assert "--force" in qmcgen(*LATTICE, *MINE, status=2).err
    qmcgen(*LATTICE, *MINE, "--force")
    qmcgen("catalogue", "verify", *SHOP)


@pytest.mark.parametrize(
    "name", ["../out", "a/b", "a\\b", "..", ".", "", ".hidden", "-x", "readme.md", "a b", "a\n", "x" * 300]
)
def test_a_name_cannot_leave_the_folder(qmcgen, name):
    assert "name" in qmcgen(*LATTICE, *SHOP, f"--name={name}", status=2).err
    assert "name" in qmcgen("catalogue", "show", "--", name, status=2).err
    assert not os.listdir()


def test_nothing_is_written_through_a_link_that_leaves_the_folder(qmcgen):
    Path("shop").mkdir()
    Path("outside").mkdir()
    Path("shop/mine").symlink_to("../outside")
    assert "link" in qmcgen(*LATTICE, *MINE, status=2).err
    assert not os.listdir("outside")


def test_a_bad_folder_is_refused_before_the_search(qmcgen, forbid_search):
    forbid_search()
    Path("shop").touch()
    assert "no folder" in qmcgen(*LATTICE, *MINE, status=2).err
    assert "--catalogue" in qmcgen(*LATTICE, "--name", "mine", status=2).err


def test_a_shipped_entry_answers_without_a_folder(qmcgen, forbid_search):
    forbid_search()
    command = ("cbc-lattice", "-n", 1021, "-s", 100, "--gamma", "j^-2", "--distinct", "--name", "prime-1021")
    assert "from the entry" in qmcgen(*command).err


def test_a_readme_of_the_users_own_is_left_alone(qmcgen):
    Path("README.md").write_text("# My project\n")
    assert "left alone" in qmcgen(*LATTICE, "--catalogue", ".", "--name", "mine").err
    assert Path("README.md").read_text() == "# My project\n"


def test_python_obtains_with_or_without_a_search_of_its_own(tmp_path):
    shop, spec = api.Catalogue(tmp_path), {"n": 1024, "s": 3, "gamma": "j^-2"}
    rule = api.Lattice(1024, (1, 275, 179))
    assert [shop.obtain("mine", spec) for _ in range(2)] == [(rule, True), (rule, False)]
    with pytest.raises(api.InputError, match="did not follow"):
        shop.obtain("other", spec, lambda: api.cbc_lattice(512, 3, gamma=1))
