"""Answering from an entry, and building many small entries with two jobs."""

import shutil
import tempfile
from pathlib import Path

from qmcgen.catalogue.names import SHIPPED
from tests.benchmarks.harness import report, run

ENTRIES = 48
ANSWER = "qmcgen cbc-lattice -n 2^10..2^20 -s 3600 --gamma j^-2 --distinct --name seq-decay2 -q"


def build_seconds(jobs):
    with tempfile.TemporaryDirectory() as folder:
        for k in range(ENTRIES):
            Path(folder, f"rule{k}").mkdir()
            Path(folder, f"rule{k}/recipe.toml").write_text(
                f'n = "2^10..2^15"\ns = 50\ngamma = "j^-{1 + k / 32}"\n'
            )
        return run(f"qmcgen catalogue build --catalogue {folder} --jobs {jobs} -q", 1).seconds


def main():
    start = run("qmcgen cbc-lattice -n 8 -s 1 --gamma 1 -q", 7).seconds
    bare = run("qmcgen --version", 7).seconds
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(SHIPPED, folder, dirs_exist_ok=True)
        answer = run(f"{ANSWER} --catalogue {folder}", 7).seconds
    job = "Answer from an entry of 3,600 components"
    report(job, answer / start, "times the smallest search", at_most=1.2)
    report(job, answer / bare, "times --version")
    report(
        "Convert a shipped entry by name",
        run("qmcgen convert seq-decay2 -q", 7).seconds / bare,
        "times --version",
    )
    one, two = map(min, zip(*((build_seconds(1), build_seconds(2)) for _ in range(4)), strict=True))
    report(f"Build {ENTRIES} small entries with two jobs", one / two, "times as fast as one", at_least=1.6)
