"""What an estimator returns."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from qmcgen.errors import QmcgenError
from qmcgen.integrate.checks import number
from qmcgen.integrate.problem import Index
from qmcgen.version import __version__


@dataclass(frozen=True)
class Row:
    """The estimate after n points in each replication."""

    n: int
    estimate: float
    stderr: float
    mc_stderr: float
    """What Monte Carlo would give for as many evaluations, from the spread of the values."""


@dataclass(frozen=True)
class Level:
    """One difference of a hierarchy."""

    index: Index
    description: str
    n: int
    mean: float
    variance: float
    """The variance of `mean`."""
    cost: float


@dataclass(frozen=True)
class ActiveSet:
    """The subsets of variables that a decomposition kept, the empty one among them."""

    size: int
    largest_order: int
    largest_variable: int


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """An estimate, its standard error, and what it took."""

    estimate: float
    stderr: float
    bias: float | None = None
    """Estimated by the multilevel and multi-index methods, bounded by the decomposition."""
    tolerance: float | None = None
    evaluations: int
    """Those that the estimate is made of."""
    pilot_evaluations: int = 0
    """Those spent on calibration, and on rules that proved too small."""
    cost: float
    """Both kinds of evaluation, each weighted by its size."""
    method: str
    rule: str
    n: int
    """The points in a replication; the most, where terms differ."""
    s: int
    replications: int
    seed: int
    weight_scale: float | None = None
    """The factor on each γ_j of a rule that was built for the problem."""
    table: tuple[Row, ...] = ()
    levels: tuple[Level, ...] = ()
    active_set: ActiveSet | None = None

    @property
    def rate(self) -> float | None:
        """The r of the least-squares fit stderr ≈ c·n^−r to `table`."""
        rows = [(row.n, row.stderr) for row in self.table if row.stderr > 0]
        if len(rows) < 2:
            return None
        log_n, log_stderr = np.log(np.array(rows, float)).T
        return -float(np.polyfit(log_n, log_stderr, 1)[0])

    @property
    def error(self) -> float:
        """The root-mean-square error, bias included."""
        return math.hypot(self.stderr, self.bias or 0.0)

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Student's interval from the replications, widened by the bias."""
        from scipy.special import stdtrit

        level = number(confidence, "the confidence", above=0, below=1)
        half = float(stdtrit(self.replications - 1, (1 + level) / 2)) * self.stderr + (self.bias or 0.0)
        return self.estimate - half, self.estimate + half

    def as_dict(self) -> dict[str, Any]:
        """The fields that apply, as `--format json` gives them."""
        fields = {**asdict(self), "interval": self.interval(), "rate": self.rate, "version": __version__}
        return {name: value for name, value in fields.items() if value is not None and value != ()}


class ToleranceError(QmcgenError):
    """The tolerance is out of reach. `best` is the estimate that was reached."""

    def __init__(self, best: Estimate, reason: str) -> None:
        super().__init__(best, reason)
        self.best, self.reason = best, reason

    def __str__(self) -> str:
        return (
            f"the tolerance {self.best.tolerance:g} was not reached: the best estimate's error is "
            f"{self.best.error:.2g}; {self.reason}"
        )
