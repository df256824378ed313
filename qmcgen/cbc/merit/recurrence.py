"""The weights as a recurrence over the coordinates.

Row ℓ sums, over the sets of earlier coordinates with total order ℓ, the products of γ_j(ν)·W_j, where
W_j is coordinate j's column. Row 0 is 1. Adding a coordinate adds W_j·Σ_ν γ_j(ν)·row_{ℓ−ν} to row ℓ,
and adds the mean of W_j·Σ_ℓ,ν Γ_{ℓ+ν}·γ_j(ν)·row_ℓ to the error. Product weights need one row for all ℓ.
Kuo and Nuyens (2016) give these recurrences for product, POD and SPOD weights.
"""

import math
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from qmcgen.arrays import Floats, Ints
from qmcgen.cbc.exact.scalars import ROUNDOFF, log_sizes, to_decimal
from qmcgen.cbc.merit.columns import Columns
from qmcgen.cbc.merit.orders import DroppedOrders
from qmcgen.cbc.merit.subsets import SubsetTerms, subset_terms
from qmcgen.formulas.wide import Wide
from qmcgen.weights.family import Weights

TINY_EXPONENT = -(2**24)
"""A γ_j of 0 is taken as 2 to this power. That adds nothing to e, and gives the components of a tiny γ_j."""
_LARGEST_EXPONENT = 2**30
_ZERO = Wide.of([0.0])


def _bounded(values: Wide) -> Wide:
    return Wide(values.mantissa, np.clip(values.exponent, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))


class Recurrence:
    def __init__(self, weights: Weights, columns: Columns) -> None:
        self.s = weights.s
        factors = Wide.of([columns.factor(j) for j in range(self.s)])
        gamma, order = _bounded(weights.gamma * factors[:, None]), _bounded(weights.order)
        absent: NDArray[np.bool_] = gamma.mantissa.max(axis=1) == 0
        tiny = Wide.of(factors.mantissa, factors.exponent + TINY_EXPONENT)[:, None]
        gamma = Wide.where(absent[:, None] & (np.arange(weights.nu_max) == 0), tiny, gamma)
        first = order[:1]
        self.is_product = bool(
            first.mantissa[0]
            and ((order.mantissa == first.mantissa) & (order.exponent == first.exponent)).all()
        )
        self.gamma = gamma.sum()[:, None] if self.is_product else gamma
        """γ_j(ν), times what the scaling of W_j leaves out."""
        self.nu_max = self.gamma.shape[1]
        self.log_gamma: Floats = log_sizes(self.gamma)
        self.log_origin = math.log2(columns.origin(columns.interlacing))
        self.log_remaining = np.logaddexp2.accumulate(self.log_gamma.max(axis=1)[::-1])[::-1]
        """log₂ of the sum of the weights from each coordinate on."""

        sums_so_far = np.logaddexp2.accumulate(self.log_gamma.max(axis=1))
        self.weight_shares: Floats = np.exp2(np.maximum(self.log_gamma.max(axis=1) - sums_so_far, -1000))
        """Each weight, over the sum of the weights up to it."""

        # Scores leave out the largest γ_j(ν).
        largest = self.gamma[np.arange(self.s), self.log_gamma.argmax(axis=1)]
        self._scales = largest * first if self.is_product else largest
        self._ratios = self.gamma / largest[:, None]
        self.log_ratios = log_sizes(self._ratios)
        if self.is_product:
            order = Wide.of(np.ones(2))
        room = (0, 3 * self.nu_max)
        self._order = Wide(np.pad(order.mantissa, room), np.pad(order.exponent, room))
        self._first = self._order[:1]

        self._whole_from, self.dropped = self.s, None
        if self.is_product:
            terms = self.log_gamma[:, 0] + self.log_origin
            growth = np.cumsum(np.logaddexp2(0, terms))
            self.log_product_origins: Floats = np.logaddexp2.accumulate(terms + np.append(0, growth[:-1]))
            """log₂ of ∏(1 + γ_j·W_j) − 1 at the origin, up to each coordinate."""
            self._whole_from = 1 + int(np.searchsorted(growth, math.log2(16 * columns.sizes[-1])))
        else:
            self.dropped = DroppedOrders(
                self.log_gamma + self.log_origin, log_sizes(self._order), self.log_ratios
            )
        self.subsets: dict[int, SubsetTerms] = {}
        """For each coordinate, the listed sets that end there."""
        if weights.subsets:
            free = absent | ~self._meets_earlier(absent)
            self.subsets = subset_terms(weights.subsets, factors, self._scales, free, TINY_EXPONENT // 2)
        self.is_bare_product = self.is_product and not self.subsets and to_decimal(first, 0) == 1
        """Whether γ_u is ∏ γ_j and nothing else."""

    def _meets_earlier(self, absent: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """For each j, whether the recurrence weighs a set of j and some earlier coordinates."""
        weighted = np.flatnonzero(self._order.mantissa[1:]) + 2
        earlier: Ints = np.cumsum(~absent) - ~absent
        meets: NDArray[np.bool_] = (earlier > 0) & (
            (earlier + 1) * self.nu_max >= weighted.min(initial=2**62)
        )
        return meets

    def only_adds_terms(self, j: int) -> bool:
        """Whether j's vector is that of any earlier such coordinate, plus positive multiples of products.

        The search skips work only where this holds, so a new kind of weight must answer it.
        """
        return self.nu_max == 1 and j not in self.subsets

    def scale(self, j: int) -> Decimal:
        """The factor that `coefficients` leaves out."""
        return to_decimal(self._scales, j)

    def coefficients(self, j: int, rows: int) -> Wide:
        """Those of rows 0 … rows in the vector that coordinate j's column multiplies."""
        if self.nu_max == 1:
            return self._order[: rows + 1]
        index = np.add.outer(np.arange(rows + 1), np.arange(self.nu_max))
        return (self._order[index] * self._ratios[j]).sum()

    def constant(self, j: int) -> Wide:
        """The one coefficient that is kept out of j's vector: that of the set {j} alone."""
        constant = (
            _ZERO
            if self.includes_constant(j)
            else self._first
            if self.nu_max == 1
            else self.coefficients(j, 0)
        )
        return constant + self.subsets[j].alone if j in self.subsets else constant

    def log_pair_coefficient(self, j: int) -> float:
        """Without SPOD: log₂ of the coefficient of coordinate j's column alone in the later vectors."""
        mantissa = self._order.mantissa.item(1)
        return (
            self.log_gamma.item(j, 0) + math.log2(mantissa) + self._order.exponent.item(1)
            if mantissa
            else -math.inf
        )

    def includes_constant(self, j: int) -> bool:
        """Whether the vector for coordinate j has row 0 added in.

        Row 0 drowns the rest while weights are small, so it is kept apart. Once the origin outweighs all
        other points, the search drives ∏(1 + γω) towards 0 at those, and taking 1 away would drown that.
        """
        return j >= self._whole_from

    def rows(self, j: int, limit: int) -> int:
        """The rows past row 0 that are in use after j coordinates."""
        return min(j * self.nu_max, limit)

    def row_limit(self, log_precision: float) -> int:
        """The rows to keep, so that those dropped are below this fraction of the first."""
        return self.dropped.limit(log_precision) if self.dropped else 1

    def double_rows(self, n: int) -> int:
        """The rows to keep in doubles: enough that the rest are well below the rounding noise."""
        return self.row_limit(math.log2(ROUNDOFF / math.sqrt(n) / 16))

    def log_dropped(self, j: int, limit: int) -> float:
        """log₂ of a bound, at any point, on what the rows past the limit would add to j's vector."""
        return self.dropped.log_bound(j, limit) if self.dropped and j * self.nu_max > limit else -math.inf
