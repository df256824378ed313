"""From a problem's bounds or weights to a rule, by the component-by-component search."""

import json
import warnings
from dataclasses import replace

import numpy as np

from qmcgen.cbc.construct import cbc_lattice, cbc_polylattice
from qmcgen.errors import InputError, QmcgenWarning
from qmcgen.integrate.problem import Bounds, Problem
from qmcgen.rules import Lattice, PolynomialLattice
from qmcgen.weights.bounds import weights_from_bounds
from qmcgen.weights.spec import Spec, make_spec

LAMBDA = 0.6
DEFAULT_GAMMA = "j^-2"
SEARCHED = {"lattice": 1024, "polylattice": 256}
"""Later components are drawn at random: their weights are too small, or too alike, to guide a search."""
SCALES = {"lattice": (1.0, 0.1, 0.01), "polylattice": (1.0, 0.1, 0.01, 0.001)}

Built = Lattice | PolynomialLattice


class Designer:
    """Builds rules of one kind, and remembers them, since the levels of a hierarchy often share weights."""

    def __init__(self, kind: str, alpha: int | None) -> None:
        self.kind = "polylattice" if kind == "polylattice" else "lattice"
        self.alpha = alpha or 2
        self.scales = SCALES[self.kind]
        self.usual_scale = self.scales[1]
        self.searched = SEARCHED[self.kind]
        self._built: dict[tuple[str, int, int, int], Built] = {}

    def build(self, problem: Problem, low: int, high: int, scale: float) -> Built:
        """For n from `low` to `high`, with each γ_j times `scale`."""
        s = min(problem.s, self.searched, max(64, high))
        with warnings.catch_warnings():
            # Warnings of repeated components and of norms that overflow are advice on choosing weights.
            warnings.simplefilter("ignore", QmcgenWarning)
            spec = _scaled(replace(self._spec(problem, s), norm=None), scale)
            key = json.dumps(spec.settings()), s, low, high
            if key not in self._built:
                if self.kind == "lattice":
                    self._built[key] = cbc_lattice(high if low == high else (low, high), s, spec=spec)
                else:
                    self._built[key] = cbc_polylattice(high, s, spec=spec)
        return _padded(self._built[key], problem.s)

    def _spec(self, problem: Problem, s: int) -> Spec:
        weights = problem.weights()
        if isinstance(weights, Bounds):
            return self._from_bounds(weights, problem, s)
        spec = replace(make_spec(weights), s=s, sizes=None, modulus=None, kind=None, extend=())
        if not spec.has_weights:
            spec = make_spec(spec, gamma=DEFAULT_GAMMA)
        if self.kind == "polylattice":
            plain = replace(spec, density=None, dof=None, weight_function=None, rate=None)
            return replace(plain, space="smooth", alpha=self.alpha)
        if spec.space == "smooth":
            raise InputError("the weights are for the smooth space; add --rule polylattice")
        if spec.space is None and _has_kernel(problem):
            return make_spec(spec, space="unbounded", density=problem.domain.density, dof=problem.domain.dof)
        return spec

    def _from_bounds(self, bounds: Bounds, problem: Problem, s: int) -> Spec:
        domain = problem.domain
        low, high = domain.interval or (0, 1)
        # The spaces are on the unit cube, where a wider interval makes the derivatives larger.
        b = np.asarray(bounds.b, float)[:s] * (high - low)
        if self.kind == "polylattice":
            lam = LAMBDA if self.alpha == 1 else 1
            return weights_from_bounds(
                b, s, b_order=bounds.order, space="smooth", alpha=self.alpha, lambda_=lam
            )
        if not _has_kernel(problem):
            return weights_from_bounds(b, s, b_order=bounds.order, lambda_=LAMBDA)
        grows = bounds.growth is not None and domain.density == "normal"
        return weights_from_bounds(
            b,
            s,
            b_order=bounds.order,
            space="unbounded",
            density=domain.density,
            dof=domain.dof,
            growth=np.asarray(bounds.growth)[:s] if grows else None,
            bound=None if grows else "norm",
            lambda_=LAMBDA
            if domain.dof is None
            else max(LAMBDA, (1 + domain.dof / (2 * domain.dof - 1)) / 2),
        )


def _has_kernel(problem: Problem) -> bool:
    """Over R^s, Student's density has a finite kernel only with more than one degree of freedom."""
    return problem.domain.density is not None and (problem.domain.dof or 2) > 1


def _scaled(spec: Spec, scale: float) -> Spec:
    if scale == 1:
        return spec
    gamma = spec.gamma.plain() if spec.gamma else 1
    if isinstance(gamma, list):
        return make_spec(spec, gamma=np.asarray(gamma, float) * scale)
    return make_spec(spec, gamma=f"{scale}*({gamma})")


def _padded(rule: Built, s: int) -> Built:
    """The rule with random components up to s coordinates. They are the same in every run."""
    if s == rule.s:
        return rule
    rng = np.random.default_rng(0)
    if isinstance(rule, PolynomialLattice):
        more = rng.integers(1, rule.n, (s - rule.s) * rule.alpha).tolist()
        return PolynomialLattice(rule.modulus, (*rule.vector, *more), rule.alpha)
    drawn = rng.integers(1, rule.n, s - rule.s)
    while (shared := np.gcd(drawn, rule.n) > 1).any():
        drawn[shared] = rng.integers(1, rule.n, shared.sum())
    return Lattice(rule.n, (*rule.vector, *drawn.tolist()), rule.n_min)
