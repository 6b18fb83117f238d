"""A comparison as performance profiles.

E. D. Dolan and J. J. Moré, "Benchmarking optimization software with performance profiles",
Mathematical Programming 91 (2002).
"""

from __future__ import annotations

import math
from bisect import bisect_right
from itertools import cycle, pairwise

from orchard.display.picture import COLOURS, Axis, Dashes, Picture, Shape, Style
from orchard.lab.reports import counted_instances
from orchard.lab.tally import Figure, Tally

# Dashes keep curves apart where they coincide, and in print.
_DASHES: tuple[Dashes, ...] = ("-", "--", "-.", ":")
# The axis runs past the worst ratio, so that every curve shows the level at which it ends.
_MARGIN = 1.1


def performance_pictures(tally: Tally) -> list[Picture]:
    """For each program, the share of instances that it solved within a factor of the best."""
    return [_panel(tally, "iterations", "Iterations"), _panel(tally, "seconds", "Time")]


def _panel(tally: Tally, figure: Figure, title: str) -> Picture:
    curves = {program: tally.ratios(program, figure) for program in tally.programs}
    end = max([2.0, *(ratios[-1] for ratios in curves.values() if ratios)]) * _MARGIN
    instances, shapes = len(tally.instances), []
    for (program, ratios), colour, dashes in zip(curves.items(), cycle(COLOURS), cycle(_DASHES)):
        steps = pairwise(sorted({1.0, *ratios, end}))
        points = [(x, bisect_right(ratios, step[0]) / instances) for step in steps for x in step]
        label = f"{program} ({len(ratios)}/{instances} solved)"
        shapes.append(Shape("line", points, Style(colour, dashes=dashes), label))
    doublings = int(math.log2(end))
    powers = [2.0**k for k in range(0, doublings + 1, doublings // 8 + 1)]
    factors = {x: f"{x:g}" for x in ((1, 1.25, 1.5, 2, 2.5, 3) if end < 4 else powers) if x <= end}
    shares = {k / 5: f"{k / 5:.0%}" for k in range(6)}
    return Picture(
        title=title,
        x=Axis("within this factor of the best", (1, end), ticks=factors, logarithmic=True),
        y=Axis(f"share of {counted_instances(tally)}", margin=0.02, ticks=shares),
        shapes=shapes,
    )
