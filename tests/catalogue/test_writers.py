"""Writers that run at once, or are killed."""

import itertools
import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import qmcgen as api
from tests.catalogue.shop import LATTICE, MINE, POLYNOMIALS, SHOP, contents


def test_processes_at_once_lose_nothing(qmcgen):
    command = ["qmcgen", *map(str, LATTICE), *SHOP, "-q", "--name"]
    writers = [subprocess.Popen([*command, name], stdout=subprocess.DEVNULL) for name in "aabc"]
    assert [writer.wait() for writer in writers] == [0] * 4
    for name in "abc":
        qmcgen(*LATTICE, "--catalogue", "in-turn", "--name", name)
    assert contents("shop") == contents("in-turn")


def test_the_second_of_two_recipes_for_one_name_is_refused(tmp_path):
    shop, spec = api.Catalogue(tmp_path), {"n": 64, "s": 2, "gamma": 1}

    def slow_search():
        shop.obtain("mine", spec | {"s": 3})
        return api.cbc_lattice(spec=spec)

    with pytest.raises(api.InputError, match="another recipe"):
        shop.obtain("mine", spec, slow_search)
    assert shop.rule("mine").s == 3


@pytest.mark.filterwarnings("error")
def test_a_reader_gets_a_whole_rule_while_it_is_replaced(tmp_path):
    shop, specs = (
        api.Catalogue(tmp_path),
        [{"n": 64, "s": 2, "gamma": 1, "space": x} for x in ("smooth", "sobolev")],
    )
    rules = [shop.obtain("mine", spec, force=True)[0] for spec in specs]

    def write():
        for k in range(40):
            shop.obtain("mine", specs[k % 2], lambda k=k: rules[k % 2], force=True)

    with ThreadPoolExecutor() as pool:
        writer = pool.submit(write)
        while not writer.done():
            assert shop.rule("mine") in rules
        writer.result()


@pytest.mark.parametrize("old", [None, POLYNOMIALS])
def test_a_writer_killed_at_any_step_leaves_the_old_entry_or_the_new(qmcgen, monkeypatch, old):
    Path("shop").mkdir()
    before = old and qmcgen(*old, *MINE).out
    moments = itertools.count()

    def after_a_copy(change):
        def call(*arguments, **options):
            # What is on disk now is what a kill would leave.
            shutil.copytree("shop", f"killed{next(moments)}")
            return change(*arguments, **options)

        return call

    with monkeypatch.context() as patch:
        for step in ("fsync", "rename", "replace", "unlink", "rmdir"):
            patch.setattr(os, step, after_a_copy(getattr(os, step)))
        after = qmcgen(*LATTICE, *MINE, "--force").out

    seen = set()
    for killed in Path().glob("killed*"):
        folder = ("--catalogue", killed)
        qmcgen("catalogue", "verify", "--quick", *folder)
        seen.add(qmcgen("convert", "mine", *folder).out if (killed / "mine").exists() else None)
        qmcgen(*LATTICE, *folder, "--name", "mine", "--force")
        qmcgen("catalogue", "build", *folder)
        assert contents(killed) == contents("shop")
    assert seen == {before, after}
