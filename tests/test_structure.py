"""What must stay as it is: the public surface, the direction of imports, and a light start."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

from tests.surface import surface

ROOT = Path(__file__).parents[1]
LAYERS = [
    {"cgroups", "wording"},
    {"version", "errors", "arrays", "jit"},
    {"counts", "keywords", "choices", "resources"},
    {"forking", "parallel", "seeds"},
    {"files"},
    {"cluster", "plots", "rules", "spaces"},
    {"formulas"},
    {"weights"},
    {"specs"},
    {"cbc", "formats"},
    {"merits"},
    {"catalogue", "points"},
    {"api", "lookup"},
    {"engine", "pictures", "integrate"},
    {"cli", "__init__"},
    {"__main__"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}


def test_the_public_surface_is_pinned():
    pinned = set((ROOT / "tests/fixtures/surface.txt").read_text(encoding="utf-8").splitlines())
    now = set(surface())
    # A parameter that gains a default breaks no call.
    assert not pinned - now - {line.replace("=None)", ")") for line in now}, "users' programs rely on these"
    assert not now - pinned, "add these to tests/fixtures/surface.txt"


def test_imports_run_one_way():
    faults = []
    for path in ROOT.glob("qmcgen/**/*.py"):
        home = path.relative_to(ROOT / "qmcgen").with_suffix("").parts[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom):
                names = [f"{node.module}.{alias.name}" for alias in node.names]
            for package, part, *_ in (f"{name}.".split(".") for name in names):
                upward = package == "qmcgen" and part != home and RANK[part] >= RANK[home]
                if upward or (package in ("click", "tqdm") and home != "cli"):
                    faults.append((path.name, package, part))
    assert not faults


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        ("--help", {"numpy", "scipy", "h5py"}),
        ("integrate --help", {"numpy", "scipy", "h5py"}),
        ("cbc-lattice -n 64 -s 3 --gamma 1 --gamma-order l!", {"scipy", "h5py"}),
    ],
)
def test_commands_import_only_what_they_use(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "qmcgen", *arguments.split()]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "click" in imported
    assert not imported & unwanted
