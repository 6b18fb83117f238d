"""Time a curve along one right-hand side, and then the checked path of a solution along it.

The curve is timed from the model, with its first solve, and from an optimal basis. The path is a
frame of all its points, with the row's dual and some groups of columns; the duals of all rows at
all the points; and the values of all columns there. Times are the least processor times of several
runs. The exit status is 1 if the frame takes longer than the curve from the model.

    python benchmarks/path.py pypsa-500.mps.gz GlobalConstraint-co2 '*_wind]' '*_solar]' '*_gas]'
"""

import sys
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from functools import partial

from shared.measuring import least_times, warm_up

# isort: split
import orchard


def main() -> int:
    parser = ArgumentParser(description=__doc__, formatter_class=RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("file")
    add("row", help="its right-hand side falls")
    add("groups", nargs="*", metavar="GROUP", help="a name or a pattern, whose sum is shown")
    add("--repeats", type=int, default=3, metavar="N", help="best of N runs (default: 3)")
    options = parser.parse_args()
    warm_up(["auto"])
    model = orchard.read(options.file)
    trace = partial(orchard.parametric, model, rhs={options.row: -1})
    curve, basis = trace(), orchard.solve(model).basis
    print(f"{len(curve.points)} points, {curve.iterations} pivots, ending as {curve.end}")
    ts = [point.t for point in curve.points]
    calls = {
        "curve": trace,
        "curve from a basis": partial(trace, basis=basis),
        "frame": partial(curve.to_frame, duals=options.row, show=options.groups),
        "x_at": partial(curve.x_at, ts),
        "duals_at": partial(curve.duals_at, ts),
    }
    seconds = {name: least_times(options.repeats, call)[0][0] for name, call in calls.items()}
    for name, taken in seconds.items():
        print(f"{name:20}{taken:7.2f} s")
    return int(seconds["frame"] > seconds["curve"])


if __name__ == "__main__":
    sys.exit(main())
