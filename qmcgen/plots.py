"""Figures, drawn with matplotlib (the extra `plot`) and saved whole or not at all."""

import contextlib
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from qmcgen.errors import InputError, import_extra
from qmcgen.files.atomic import check_writable, open_output

# Without these, each file would hold a time stamp.
_METADATA: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def check_plot_path(path: str | os.PathLike[str]) -> str:
    """The picture's format. Refuses what `figure` would, before any work is done for it."""
    kind = PurePath(path).suffix.lower().lstrip(".")
    if kind not in _METADATA:
        raise InputError(f"cannot tell what kind of picture {path} is; end its name in .png, .svg or .pdf")
    check_writable(path)
    import_extra("matplotlib", "plot")
    return kind


@contextlib.contextmanager
def figure(path: str | os.PathLike[str], panels: int = 1) -> Iterator[list[Any]]:
    """Yield a row of matplotlib Axes, and save what was drawn on them."""
    kind = check_plot_path(path)
    with import_extra("matplotlib", "plot").rc_context({"svg.hashsalt": "qmcgen"}):
        picture = import_extra("matplotlib.figure", "plot").Figure((5.5 * panels, 4.2), layout="constrained")
        axes = list(picture.subplots(1, panels, squeeze=False)[0])
        yield axes
        with open_output(path) as stream:
            picture.savefig(stream, format=kind, dpi=130, metadata=_METADATA[kind])


def plot_errors(
    path: str | os.PathLike[str], results: Sequence[tuple[str, Mapping[int, Sequence[float]]]]
) -> None:
    """Named results of `evaluate`: the error against n, and against the dimension at the largest n."""
    with figure(path, panels=2) as (by_size, by_dimension):
        for _, errors in results:
            last = errors[max(errors)]
            by_size.plot(list(errors), [row[-1] for row in errors.values()], marker="o", markersize=4)
            by_dimension.plot(range(1, len(last) + 1), last, marker="." if len(last) < 30 else "")
        sizes = sorted({max(errors) for _, errors in results})
        dimensions = sorted({len(row) for _, errors in results for row in errors.values()})
        by_size.set_xscale("log", base=2)
        by_size.set(xlabel="points n", title=f"s = {', '.join(map(str, dimensions))}")
        by_dimension.set(xlabel="dimension", xscale="log", title=f"n = {', '.join(map(str, sizes))}")
        positive = any(row[-1] > 0 for _, errors in results for row in errors.values())
        for axes in (by_size, by_dimension):
            axes.set(ylabel="worst-case error", yscale="log" if positive else "linear")
            axes.grid(alpha=0.3, which="both")
        legend = by_size.legend(by_size.get_lines(), [name for name, _ in results], fontsize="small")
        for text in legend.get_texts():
            text.set_parse_math(False)  # a dollar sign in a file's name starts no formula
