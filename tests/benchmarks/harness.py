"""Timing for the benchmarks. Every figure is a ratio of times taken in one run."""

import os
import shlex
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.fft

ENVIRONMENT = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def best_time(call, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def unit():
    """Seconds for a real FFT of 2^18 doubles and its inverse, on one thread: the best of 20."""
    # Once a large block has been freed, malloc reuses memory, and page faults no longer inflate the unit.
    np.ones(2**21)
    x = np.random.default_rng(0).random(2**18)
    return best_time(lambda: scipy.fft.irfft(scipy.fft.rfft(x)), 20)


@dataclass
class Run:
    seconds: float
    megabytes: float
    out: str


# A child's peak memory counts its parent's at the fork, so a small process starts the command.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(f"\\n{time.perf_counter() - start} {peak / 1e6}")
"""


def run(command, repeats=3, folder=None):
    """The quickest of several runs of a whole process, with its peak memory and its output."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as scratch:
            arguments = [sys.executable, "-c", _LAUNCHER, *shlex.split(command)]
            done = subprocess.run(arguments, cwd=folder or scratch, env=ENVIRONMENT, capture_output=True)
        if done.returncode:
            raise RuntimeError(f"{command} failed:\n{done.stderr.decode()}")
        out, _, figures = done.stdout.decode().rstrip("\n").rpartition("\n")
        runs.append(Run(*map(float, figures.split()), out))
    return min(runs, key=lambda r: r.seconds)


def run_in_units(command, repeats=5):
    """The median run, and its time in units taken just before and after it: the machine's speed drifts."""
    runs, before = [], unit()
    for _ in range(repeats):
        done, after = run(command, 1), unit()
        runs.append((done, 2 * done.seconds / (before + after)))
        before = after
    return sorted(runs, key=lambda pair: pair[1])[repeats // 2]


def report(job, value, what, at_most=None, at_least=None):
    """Print one row, with its target if it has one."""
    verdict = ""
    if at_most is not None:
        verdict = f"at most {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    if at_least is not None:
        verdict = f"at least {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    figure = f"{value:.0f}" if value >= 100 else f"{value:.3g}"
    print(f"{job:<66}{figure:>9} {what:<26}{verdict}", flush=True)
