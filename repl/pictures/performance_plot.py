"""Performance profiles. matplotlib is imported on use.

E. D. Dolan and J. J. Moré, "Benchmarking optimization software with performance profiles",
Mathematical Programming 91 (2002).
"""

from __future__ import annotations

from bisect import bisect_right
from typing import TYPE_CHECKING

from orchard.lab.comparison import Comparison, Figure
from orchard.repl.terminal.console import printable
from orchard.vm.errors import counted

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

# Dashes keep curves apart where they coincide, and in print.
_DASHES = ("-", "--", "-.", ":")
# The axis runs past the worst ratio, so that every curve shows the level at which it ends.
_MARGIN = 1.1
_LONGEST_NAME = 45


def draw_profiles(comparison: Comparison) -> matplotlib.figure.Figure:
    """For each program, the share of cases that it solved within a factor of the best program."""
    import matplotlib.figure

    picture = matplotlib.figure.Figure(figsize=(10, 4.8), layout="constrained")
    left, right = picture.add_subplot(1, 2, 1), picture.add_subplot(1, 2, 2)
    _draw_panel(left, comparison, "iterations", "Iterations")
    _draw_panel(right, comparison, "seconds", "Time")
    noun = "case" if any(seed for _, seed in comparison.cases) else "model"
    left.set_ylabel(f"share of {counted(len(comparison.cases), noun)}")
    labels = [_label(comparison, program) for program in comparison.programs]
    picture.legend(left.get_lines(), labels, loc="outside lower center", ncols=2, frameon=False)
    return picture


def _label(comparison: Comparison, program: str) -> str:
    name, summary = printable(program), comparison.summary(program)
    name = name if len(name) <= _LONGEST_NAME else "..." + name[-_LONGEST_NAME:]
    return f"{name} ({summary.solved}/{summary.runs} solved)"


def _draw_panel(axes: Axes, comparison: Comparison, figure: Figure, title: str) -> None:
    from matplotlib.ticker import NullLocator, PercentFormatter

    curves = [comparison.ratios(program, figure) for program in comparison.programs]
    end = max([2.0, *(ratios[-1] for ratios in curves if ratios)]) * _MARGIN
    for place, ratios in enumerate(curves):
        factors = sorted({1.0, *ratios, end})
        shares = [bisect_right(ratios, factor) / len(comparison.cases) for factor in factors]
        axes.step(factors, shares, where="post", linestyle=_DASHES[place % len(_DASHES)])
    axes.set_xscale("log", base=2)
    axes.set(title=title, xlabel="within this factor of the best", xlim=(1, end))
    axes.set_ylim(-0.02, 1.02)
    if end < 4:
        axes.set_xticks([tick for tick in (1, 1.25, 1.5, 2, 2.5, 3) if tick <= end])
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
