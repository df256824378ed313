"""An estimate as text, as JSON, and in one line."""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING

from qmcgen.counts import format_count

if TYPE_CHECKING:
    from qmcgen.integrate.result import Estimate

FORMAT_VERSION = 1


def as_json(problem: str, estimate: "Estimate") -> str:
    return (
        json.dumps({"format-version": FORMAT_VERSION, "problem": problem, **estimate.as_dict()}, indent=2)
        + "\n"
    )


def as_text(estimate: "Estimate") -> str:
    """Any table, then a name and a value on each line."""
    table: list[Sequence[str]] = []
    if estimate.levels:
        table = [("level", "n", "mean", "variance", "cost", "size")]
        for level in estimate.levels:
            figures = f"{level.mean:.6e}", f"{level.variance:.2e}", f"{level.cost:.2e}"
            table.append((",".join(map(str, level.index)), str(level.n), *figures, level.description))
    elif len(estimate.table) > 1:
        table = [("n", "estimate", "stderr", "mc-stderr")]
        for row in estimate.table:
            table.append((str(row.n), f"{row.estimate:.15g}", f"{row.stderr:.3e}", f"{row.mc_stderr:.3e}"))
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in table] + [""] * bool(table)

    fields = {"estimate": repr(estimate.estimate), "stderr": f"{estimate.stderr:.3g}"}
    if estimate.bias is not None:
        fields["bias"] = f"{estimate.bias:.3g}"
    if estimate.rate is not None:
        fields["rate"] = f"{estimate.rate:.2f}"
    if active := estimate.active_set:
        fields["active-set"] = str(active.size)
        fields["largest-order"] = str(active.largest_order)
        fields["largest-variable"] = str(active.largest_variable)
    fields |= {
        "evaluations": str(estimate.evaluations),
        "cost": f"{estimate.cost:.4g}",
        "seed": str(estimate.seed),
    }
    width = max(map(len, fields))
    return "\n".join([*lines, *(f"{name:<{width}}  {value}" for name, value in fields.items())]) + "\n"


def in_brief(problem: str, estimate: "Estimate") -> str:
    points = "up to " * (estimate.method != "single") + format_count(estimate.n)
    scale = "" if estimate.weight_scale is None else f" with the weights times {estimate.weight_scale:g}"
    return (
        f"{problem}: {estimate.replications} replications of {points} points, s = {estimate.s}, "
        f"rule {estimate.rule}{scale}, seed {estimate.seed}"
    )
