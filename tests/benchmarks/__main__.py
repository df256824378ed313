"""Run the benchmarks: python -m tests.benchmarks [GROUP...]. A group is a bench_GROUP.py with a main()."""

import importlib
import sys
from pathlib import Path

from tests.benchmarks.harness import unit

groups = [path.stem.removeprefix("bench_") for path in sorted(Path(__file__).parent.glob("bench_*.py"))]
if unknown := set(sys.argv[1:]) - set(groups):
    sys.exit(f"unknown group {unknown.pop()!r}; choose from {', '.join(groups)}")
for group in sys.argv[1:] or groups:
    print(f"\n== {group} (1 unit = {unit() * 1e3:.2f} ms)", flush=True)
    importlib.import_module(f"tests.benchmarks.bench_{group}").main()
