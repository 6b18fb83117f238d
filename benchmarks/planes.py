"""Time a plane and a coarse curve beside the grids that a user of highspy would solve.

The plane is growth against the uptake of glucose and of oxygen in COBRApy's iJO1366, beside a warm
grid of 30 by 30. With --curve, it is the coarse curve of a model's cap and its picture, beside 21
warm solves from the model's own cap down to the curve's end. Both solvers start from cold, and
highspy has the quicker of its defaults and its plain simplex method. Each time is the least CPU
time of several runs. The exit status is 1 if a target is missed or an answer differs.
"""

import sys
import tempfile
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from functools import partial
from pathlib import Path
from time import process_time

from shared.measuring import least_times, warm_up

# isort: split
import numpy as np

import orchard
from orchard.inputs.files import as_model
from support.highs import STATUSES, loaded_highs

GRID, UPTAKES, SOLVES, TOLERANCE = 30, {"EX_glc__D_e": 20, "EX_o2_e": 40}, 21, 1e-3


def with_highspy(model, defaults, change, cases):
    """The objectives, and the seconds of the first solve."""
    highs, objectives, first = loaded_highs(model, defaults=defaults), [], 0
    for case in cases:
        change(highs, *case)
        began = process_time()
        highs.run()
        first = first or process_time() - began
        is_optimal = STATUSES.get(highs.getModelStatus()) == "optimal"
        objectives.append(highs.getObjectiveValue() if is_optimal else np.nan)
    return np.array(objectives), first


def growth(runs) -> bool:
    from cobra.io import load_model

    model = as_model(load_model("iJO1366"))
    columns = np.array([*map(model.column_index, UPTAKES)], np.int32)
    x, y = ({"lower": {name: -1}} for name in UPTAKES)
    # With x and y at these values, the lower bounds are 0.
    zeros = model.lower[columns]
    x_range, y_range = zip(zeros, zeros + np.array([*UPTAKES.values()]), strict=True)
    # Each line of the grid starts where the last one ended.
    xs, ys = np.linspace(*x_range, GRID), np.linspace(*y_range, GRID)
    points = [(a, b) for k, a in enumerate(xs[::-1]) for b in ys[:: 1 if k % 2 else -1]]

    def change(highs, *point):
        highs.changeColsBounds(2, columns, zeros - point, model.upper[columns])

    (ours, plane), *grids = least_times(
        runs,
        partial(orchard.plane, model, x=x, y=y, x_range=x_range, y_range=y_range),
        *(partial(with_highspy, model, defaults, change, points) for defaults in (True, False)),
    )
    theirs, (objectives, _) = min(grids, key=lambda run: run[0])
    agrees = np.allclose(plane.objective_at(*zip(*points, strict=True)), objectives, 0, 1e-6, True)
    print(
        f"iJO1366: {len(plane.regions)} regions in {ours:.2f} s; highspy's grid {theirs:.2f} s; "
        f"ratio {ours / theirs:.2f} (target 1); the answers {'agree' if agrees else 'differ'}"
    )
    return agrees and ours < theirs


def cap(path, row, runs) -> bool:
    model = orchard.read(path)
    i = model.row_index(row)
    traced = partial(orchard.parametric, model, rhs={row: -1}, tolerance=TOLERANCE)

    def change(highs, t):
        highs.changeRowBounds(i, model.row_lower[i] - t, model.row_upper[i] - t)

    ts = np.linspace(0, (curve := traced()).points[-1].t, SOLVES)
    with tempfile.TemporaryDirectory() as folder:
        (ours, _), (drawing, _), *loops = least_times(
            runs,
            traced,
            partial(curve.plot, Path(folder) / "curve.png"),
            *(partial(with_highspy, model, each, change, ts[:, None]) for each in (True, False)),
        )
    theirs, (objectives, first) = min(loops, key=lambda run: run[0])
    off, ratio = abs(curve.objective_at(ts) / objectives - 1).max(), (ours + drawing) / theirs
    print(
        f"{Path(path).name}: {len(curve.points)} points in {ours:.2f} s, and {drawing:.2f} s for "
        f"the picture; highspy's {SOLVES} solves {theirs:.2f} s, of which the first {first:.2f} s; "
        f"ratio {ratio:.2f} (target 2); the objectives differ by a share of at most {off:.1e}"
    )
    return ratio <= 2 and off <= TOLERANCE


def main() -> int:
    parser = ArgumentParser(description=__doc__, formatter_class=RawDescriptionHelpFormatter)
    parser.add_argument("--curve", nargs=2, metavar=("MODEL", "ROW"))
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    warm_up(["auto"])
    return int(not (cap(*options.curve, options.runs) if options.curve else growth(options.runs)))


if __name__ == "__main__":
    sys.exit(main())
