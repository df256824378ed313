"""One candidate's score as a direct sum, whose rounding stays below that of its terms on any BLAS."""

import math

import numpy as np

from qmcgen.arrays import Floats
from qmcgen.cbc.merit.columns import Columns
from qmcgen.cbc.workspace import Workspace

HEAD = 2**15
"""The first points, which are added without error. They are those of the small lattices inside the rule.

There the terms have so few bits that additions round with a bias, and a good candidate can equal an
earlier component modulo a small divisor of n, which makes the partial sums large.
"""
_DOT_LENGTH = 2**9
"""The other points go into short dot products, which are added pairwise."""
_FEW = 64
_ONES = np.ones(HEAD)


class Sums:
    """Σ p·ω over a range of points, for each size."""

    def __init__(self, columns: Columns, start: int, stop: int, workspace: Workspace) -> None:
        self._workspace = workspace
        self._head = slice(start, min(stop, start + HEAD))
        head = columns.spans(start, self._head.stop, HEAD)
        self._cuts = np.array([span.start - start for span in head], np.intp)
        self._tail = columns.spans(self._head.stop, stop, columns.length)
        self._weights = columns.weights(head + self._tail)
        self._first_weights: list[float] = self._weights[:, :1].ravel().tolist()
        self.is_one_span = len(head) == 1 and not self._tail

    def __call__(self, p: Floats, column: Floats) -> Floats:
        if self.is_one_span:
            return np.array(self.listed(p, column))
        first = p[self._head], column[self._head]
        totals = np.empty(self._weights.shape[1])
        if len(self._cuts):
            totals[: len(self._cuts)] = np.add.reduceat(self._split(*first), self._cuts, axis=1).sum(axis=0)
        for index, span in enumerate(self._tail, len(self._cuts)):
            totals[index] = _dot(p[span.start : span.stop], column[span.start : span.stop])
        return self._weights @ totals

    def plain(self, p: Floats, column: Floats) -> float:
        """For one span and one size: a long sum, which rounds as much as an FFT does."""
        return self._weights.item() * float(p[self._head].dot(column[self._head]))

    def listed(self, p: Floats, column: Floats) -> list[float]:
        """The same as a call, and quicker for a few points."""
        if not self.is_one_span:
            return list(self(p, column).tolist())
        total = self._sum(p[self._head], column[self._head])
        return [weight * total for weight in self._first_weights]

    def _sum(self, p: Floats, column: Floats) -> float:
        if len(p) <= _FEW:
            return math.fsum((p * column).tolist())
        remainders, coarse = (self._split(p, column) @ _ONES[: len(p)]).tolist()
        return float(coarse + remainders)

    def _split(self, p: Floats, column: Floats) -> Floats:
        """Each term is split into a multiple of a coarse unit, which adds exactly, and a tiny remainder."""
        parts = self._workspace.scratch(2, len(p))
        terms, coarse = parts[0], parts[1]
        np.multiply(p, column, out=terms)
        shift = 4 * math.sqrt(len(terms) * terms.dot(terms))  # at least 4·Σ|terms|
        np.add(terms, shift, out=coarse)
        coarse -= shift
        terms -= coarse
        return parts


def _dot(p: Floats, column: Floats) -> float:
    whole = len(p) - len(p) % _DOT_LENGTH
    pieces = np.vecdot(p[:whole].reshape(-1, _DOT_LENGTH), column[:whole].reshape(-1, _DOT_LENGTH))
    return float(pieces.sum() + p[whole:] @ column[whole:])
