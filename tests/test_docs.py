"""The docs' examples run, and say what the program does."""

import doctest
import importlib
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import click
import pytest

from qmcgen import Lattice, write_rule
from tests.surface import commands

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
COMMANDS = commands()


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def run(language, code, folder):
    program = [sys.executable, "-c"] if language == "python" else ["bash", "-eo", "pipefail", "-c"]
    done = subprocess.run(
        [*program, code], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{code}\n{done.stderr}"
    return done.stderr + done.stdout


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"sh", "python", "console"} & dict(blocks(page)).keys()],
    ids=lambda page: page.name,
)
def test_examples_run(page, tmp_path):
    """`sh` and `python` blocks must succeed. A `console` block must also print what it shows."""
    for language, code in blocks(page):
        if language == "console":
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", code, re.MULTILINE):
                assert run("sh", command, tmp_path).split() == shown.split()
        elif language in ("sh", "python"):
            run(language, code, tmp_path)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_example_in_each_help_runs(name, tmp_path):
    example = re.search(r"Examples?:\n((?:.+\n?)+)", COMMANDS[name].help)
    assert example
    assert "qmcgen" in example[1]
    # The files that the examples take to be the user's own.
    write_rule(Lattice(64, (1, 19, 27)), tmp_path / "z.txt")
    (tmp_path / "f.py").write_text("def f(x):\n    return 1 + x[:, 0] / 100\n")
    (tmp_path / "counts.txt").write_text("0 1 0 3 2 0\n")
    (tmp_path / "vectors/mine").mkdir(parents=True)
    (tmp_path / "vectors/mine/recipe.toml").write_text("n = 64\ns = 2\ngamma = 1\n")
    run("sh", textwrap.dedent(example[1]), tmp_path)


def test_every_option_has_help_and_is_in_the_docs():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    for name, command in COMMANDS.items():
        for option in filter(lambda parameter: isinstance(parameter, click.Option), command.params):
            assert option.help, (name, option.opts)
            assert re.search(f"{max(option.opts, key=len)}(?![\\w-])", manual), (name, option.opts)


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    linked = {}
    for page in PAGES:
        targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
        linked[page] = {(page.parent / target).resolve() for target in targets}
        assert [target for target in linked[page] if not target.exists()] == []
    assert set(PAGES[1:]) <= linked[PAGES[0]]


@pytest.mark.parametrize(
    "path",
    [path for path in sorted(ROOT.glob("qmcgen/**/*.py")) if ">>> " in path.read_text(encoding="utf-8")],
    ids=lambda path: path.stem,
)
def test_docstring_examples(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert attempted
    assert not failed
