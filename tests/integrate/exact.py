"""True values, by methods that share nothing with the estimators."""

import math

import numpy as np
from scipy import integrate, special, stats


def reciprocal(decay, s=10_000):
    """1/(1 + x) is ∫ exp(−t(1 + x)) dt, and the mean of exp(−t·c·y) is sinh(tc/2)/(tc/2)."""
    halves = np.arange(1.0, s + 1) ** -decay / 2

    def laplace(t):
        return math.exp(-t + np.log(np.sinh(t * halves) / (t * halves)).sum())

    return integrate.quad(laplace, 0, 300, epsabs=1e-14, epsrel=1e-13, limit=200)[0]


def black_scholes(spot, strike, interest, volatility, maturity):
    """The call and the digital."""
    spread = volatility * math.sqrt(maturity)
    d = (math.log(spot / strike) + interest * maturity) / spread - spread / 2
    digital = math.exp(-interest * maturity) * special.ndtr(d)
    return spot * special.ndtr(d + spread) - strike * digital, digital


def asian_in_two_steps(spot, strike, interest, volatility, maturity):
    """Given the first price, the option is a European one on the second."""
    half = maturity / 2

    def given(x):
        first = spot * math.exp((interest - volatility**2 / 2) * half + volatility * math.sqrt(half) * x)
        call, digital = black_scholes(first, max(2 * strike - first, 1e-300), interest, volatility, half)
        call += max(first - 2 * strike, 0) * math.exp(-interest * half)
        return np.array([call / 2, digital]) * stats.norm.pdf(x)

    return math.exp(-interest * half) * integrate.quad_vec(given, -9, 9, epsabs=1e-11)[0]


def glmm(counts, beta, sigma2, kappa):
    """The forward recursion of a hidden Markov chain, on a fine grid."""
    spread = math.sqrt(sigma2 / (1 - kappa**2))
    y, step = np.linspace(-9 * spread, 9 * spread, 901, retstep=True)
    transition = stats.norm.pdf(y[:, None], kappa * y, math.sqrt(sigma2)) * step
    mass, total = stats.norm.pdf(y, 0, spread) * step, 0.0
    for count in counts:
        mass = mass * stats.poisson.pmf(count, np.exp(beta + y))
        total += math.log(mass.sum())
        mass = transition @ (mass / mass.sum())
    return total


def rms(estimates, truth):
    return math.sqrt(np.mean([(estimate.estimate - truth) ** 2 for estimate in estimates]))
