"""e² after the first coordinates, from the rows in limbs: far quicker than a score for each of them."""

from collections.abc import Sequence
from decimal import Decimal

from qmcgen.cbc.exact import limbs
from qmcgen.cbc.exact.columns import ExactColumns
from qmcgen.cbc.exact.rows import LOG_UNITS_LOST, ExactRows, ceilings, limbs_for
from qmcgen.cbc.exact.scalars import power_of_two
from qmcgen.cbc.merit.columns import Columns
from qmcgen.cbc.merit.recurrence import Recurrence
from qmcgen.cbc.workspace import Workspace

_MAX_LIMBS = 400


class ExactTotals:
    """With product weights, e² is the mean of the one row, ∏(1 + γ_j·W_j) − 1."""

    def __init__(
        self, columns: Columns, recurrence: Recurrence, components: Sequence[int], workspace: Workspace
    ) -> None:
        self._columns, self._recurrence, self._components = columns, recurrence, components
        self._workspace, self._exact_columns = workspace, ExactColumns(columns, workspace)
        self._rows, self.j = self._new_rows(limbs_for(0, 0)), 0
        """The most coordinates asked for so far. Fewer mean starting again."""
        self.applies = recurrence.is_bare_product and columns.kernel(0).has_exact_mean
        """Whether that mean is the sum of the steps' increments, to the last digit."""

    def _new_rows(self, count: int) -> ExactRows:
        return ExactRows(self._exact_columns, self._recurrence, self._components, count, self._workspace)

    def within(self, j: int, level: int, goal: Decimal, enough: Decimal) -> tuple[Decimal, Decimal]:
        """e² at one size after j > 0 coordinates, and a bound on its error.

        That meets the goal, unless the rows so far give `enough`: more limbs mean starting again.
        """
        columns, exponent = self._columns, int(ceilings(self._rows.log_origins(j))[1])

        def error(count: int) -> Decimal:
            return count * (j + 2) * power_of_two(exponent - limbs.BITS * count + LOG_UNITS_LOST)

        count = self._rows.count
        if not self.j or error(count) > enough:
            while error(count) > goal and count < _MAX_LIMBS:
                count += 1
        self.j = max(self.j, j)
        if count > self._rows.count:
            self._rows = self._new_rows(count)
        rows, total = self._rows, 0
        spans = columns.spans(0, columns.ends[level], limbs.MAX_DOT_LENGTH)
        rows.catch_up(j, spans)
        for span in spans:
            total += span.weight * limbs.total(rows.rows(j, span)[1])
        return power_of_two(exponent - limbs.BITS * count) * total / columns.sizes[level], error(count)
