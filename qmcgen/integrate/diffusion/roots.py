"""The square root of a positive definite matrix, applied to columns through matrix products alone."""

import math
from collections.abc import Callable

import numpy as np

from qmcgen.arrays import Floats
from qmcgen.errors import InputError

Product = Callable[[Floats], Floats]
_MOST_STEPS = 400


class _Krylov:
    """Lanczos's three-term recurrence, run on every column at once."""

    def __init__(self, product: Product, columns: Floats) -> None:
        self._product = product
        self.basis: list[Floats] = []
        self._alphas: list[Floats] = []
        self._betas: list[Floats] = []
        self._next = columns

    def step(self) -> None:
        beta = np.sqrt(np.einsum("ij,ij->j", self._next, self._next))
        # A column whose Krylov space is exhausted goes on as zeros.
        vector = self._next / np.where(beta > 0, beta, np.inf)
        self._next = self._product(vector)
        if self.basis:
            self._next -= beta * self.basis[-1]
        alpha = np.einsum("ij,ij->j", self._next, vector)
        self._next -= alpha * vector
        self.basis.append(vector)
        self._alphas.append(alpha)
        self._betas.append(beta)

    def root(self) -> tuple[Floats, Floats]:
        """Each column's Ritz values, and its root's coefficients in the basis: |y|·√T·e₁."""
        k = np.arange(len(self.basis))
        tridiagonal = np.zeros((self._next.shape[1], len(k), len(k)))
        tridiagonal[:, k, k] = np.transpose(self._alphas)
        tridiagonal[:, k[1:], k[:-1]] = np.transpose(self._betas)[:, 1:]
        values, vectors = np.linalg.eigh(tridiagonal)
        weights = np.sqrt(np.maximum(values, 0)) * vectors[:, 0] * self._betas[0][:, None]
        return values, np.einsum("cij,cj->ci", vectors, weights)


def _probe(product: Product, size: int, tolerance: float, fewest: int = 0) -> tuple[int, float, float]:
    """The steps that Lanczos takes on white noise, and the ends of the spectrum after `fewest` or more."""
    krylov = _Krylov(product, np.random.default_rng(0).standard_normal((size, 2)))
    last, enough = np.zeros((2, 0)), 0
    for steps in range(1, _MOST_STEPS):
        krylov.step()
        values, root = krylov.root()
        if values.min() < -1e-9 * values.max():
            break
        change = np.linalg.norm(root - np.pad(last, ((0, 0), (0, 1))))
        if not enough and change <= tolerance * np.linalg.norm(root):
            enough = steps
        if enough and steps >= fewest:
            return enough, float(values[values > 1e-9 * values.max()].min()), float(values.max())
        last = root
    raise InputError(
        "the covariance matrix is not positive definite to the accuracy asked for; "
        "check that the function is a covariance, or raise the tolerance"
    )


class LanczosRoot:
    """√A·y ≈ |y|·V·√T·e₁. The number of steps is fixed once, so a result is a smooth function of y alone."""

    def __init__(self, product: Product, size: int, tolerance: float) -> None:
        self._product = product
        self.products, _, _ = _probe(product, size, tolerance)

    def __call__(self, columns: Floats) -> Floats:
        krylov = _Krylov(self._product, columns)
        for _ in range(self.products):
            krylov.step()
        total = np.zeros(columns.shape)
        for vector, coefficient in zip(krylov.basis, krylov.root()[1].T, strict=True):
            total += coefficient * vector
        return total


class SchulzRoot:
    """The coupled iteration Y ← Y·S, Z ← S·Z with S = a·(3 − a²·Z·Y)/2, from Y = A and Z = 1, so Y → √A.

    No iterate is formed. M = Z·Y obeys M ← M·S², so step k applies A to a vector 3^k times. If the spectrum
    of √M lies in [x, 1], then a² = 3/(1 + x + x²) narrows it most.
    """

    def __init__(self, product: Product, size: int, tolerance: float) -> None:
        self._product = product
        # An eigenvalue above the top would diverge, so look for long, and leave a margin.
        _, lowest, highest = _probe(product, size, tolerance, fewest=min(size, 30))
        self._top = 1.02 * highest
        low = math.sqrt(0.9 * lowest / self._top)
        self._gains: list[float] = []
        while 1 - low > 2 * tolerance:
            gain = math.sqrt(3 / (1 + low + low * low))
            low *= gain * (3 - (gain * low) ** 2) / 2
            self._gains.append(gain)
        self._factor = math.sqrt(self._top) * 2 / (1 + low)
        self.products = (3 ** len(self._gains) + 1) // 2

    def __call__(self, columns: Floats) -> Floats:
        columns = self._m(0, columns)
        for k in range(len(self._gains)):
            columns = self._s(k, columns)
        return self._factor * columns

    def _m(self, k: int, columns: Floats) -> Floats:
        if k == 0:
            return self._product(columns) / self._top
        return self._m(k - 1, self._s(k - 1, self._s(k - 1, columns)))

    def _s(self, k: int, columns: Floats) -> Floats:
        gain = self._gains[k]
        return 1.5 * gain * columns - 0.5 * gain**3 * self._m(k, columns)


ROOTS: dict[str, type[LanczosRoot | SchulzRoot]] = {"lanczos": LanczosRoot, "schulz": SchulzRoot}


def check_root(name: str) -> str:
    if name not in ROOTS:
        raise InputError(f"sqrt is {name!r}; use {' or '.join(ROOTS)}")
    return name
