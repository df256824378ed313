"""Densities and weight functions, which are even, on the half-line y ≤ 0, where tails keep their digits."""

import math
from dataclasses import dataclass

import numpy as np

from qmcgen.arrays import Floats


@dataclass(frozen=True)
class Density:
    """'normal', 'logistic', or 'student' with `dof` degrees of freedom."""

    name: str
    dof: float = math.inf

    def cdf(self, y: Floats) -> Floats:
        from scipy import special

        if self.name == "student":
            return np.asarray(special.stdtr(self.dof, y))
        return np.asarray(special.ndtr(y) if self.name == "normal" else special.expit(y))

    def quantile(self, x: Floats) -> Floats:
        from scipy import special

        if self.name == "student":
            return np.where(x == 0.5, 0.0, special.stdtrit(self.dof, x))
        return np.asarray(special.ndtri(x) if self.name == "normal" else special.logit(x))

    def log_pdf(self, y: Floats) -> Floats:
        from scipy import special

        if self.name == "normal":
            return -(y * y + math.log(2 * math.pi)) / 2
        if self.name == "logistic":
            return np.asarray(y - 2 * np.log1p(np.exp(y)))
        nu = self.dof
        return np.asarray(
            -(nu + 1) / 2 * np.log1p(y * y / nu) - special.betaln(nu / 2, 0.5) - math.log(nu) / 2
        )

    @np.errstate(divide="ignore", invalid="ignore")
    def log_cdf(self, y: Floats) -> Floats:
        from scipy import special

        if self.name != "student":
            return np.asarray(special.log_ndtr(y) if self.name == "normal" else special.log_expit(y))
        # Where Φ underflows, the first step of the incomplete beta function's continued fraction is enough.
        nu, cdf = self.dof, self.cdf(y)
        mills = -y * (1 + y * y / nu) / (y * y + nu / (nu + 2))
        return np.where(cdf > 1e-290, np.log(cdf), self.log_pdf(y) + np.log(mills))

    @np.errstate(all="ignore")
    def log_moment(self, g: Floats) -> Floats:
        """log ∫ exp(g|y|)·φ(y) dy, for g ≥ 0; inf where it diverges."""
        from scipy import special

        if self.name == "normal":
            return np.asarray(g * g / 2 + np.log1p(special.erf(g / math.sqrt(2))))
        if self.name == "logistic":
            finite = np.log1p(g * (special.digamma(1 - g / 2) - special.digamma((1 - g) / 2)))
            return np.where(g < 1, finite, np.inf)
        return np.where(g > 0, np.inf, g)


@dataclass(frozen=True)
class WeightFunction:
    """ϖ² = 1 ('one'), exp(−2·rate·|y|) ('exponential') or exp(−rate·y²) ('gaussian')."""

    name: str
    rate: float = 0.0

    def log_inverse(self, y: Floats) -> Floats:
        """log(1/ϖ²)."""
        return self.rate * (y * y if self.name == "gaussian" else -2 * y)

    def inverse(self, y: Floats) -> Floats:
        return np.exp(self.log_inverse(y))
