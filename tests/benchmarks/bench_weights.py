"""The search over R^s beside the Sobolev search, and the time to choose λ."""

from tests.benchmarks.harness import report, run, unit

SEARCH = "qmcgen cbc-lattice -n 2^20 -s 100 --gamma j^-2 --quiet"
BOUNDS = "qmcgen weights-from-bounds -s 1000 --b 0.5*j^-2 --b-order l! --quiet"


def main():
    sobolev = run(SEARCH).seconds
    for job, flags, target in [
        ("one kernel", "", 1.3),
        ("a rate for each coordinate", "--weight-function exponential --rate 0.2+0.2/j", 4),
    ]:
        seconds = run(f"{SEARCH} --space unbounded {flags}").seconds
        report(f"over R^s, n = 2^20, s = 100, {job}", seconds / sobolev, "times Sobolev", at_most=target)
    for space, flags in [("sobolev", ""), ("unbounded", "--growth 0.3*j^-2"), ("smooth", "--alpha 3")]:
        seconds = run(f"{BOUNDS} --space {space} {flags}").seconds
        report(
            f"weights-from-bounds, s = 1000, automatic lambda, {space}",
            seconds / unit(),
            "units",
            at_most=400,
        )
