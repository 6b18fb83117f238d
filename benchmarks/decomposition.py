"""Time the methods that work in parts, beside the same methods written with highspy.

Each time is the best of a few, and runs from a model in memory to its optimal x.
"""

import sys
from argparse import ArgumentParser
from functools import partial
from time import perf_counter

from shared import with_highspy
from shared.measuring import least_times

# isort: split
import orchard
from support.structured import multicommodity, tall, two_stage

LINE = "{:<46} {:>8} {:>7}   {:<16} {:>8} {:>7} {:>6}"

quickest = partial(least_times, clock=perf_counter, enough=8)


def compare(title: str, ours, other: str, theirs, repeats: int) -> float:
    (seconds, result), (their_seconds, (objective, rounds)) = quickest(repeats, ours, theirs)
    if result.status != "optimal" or abs(result.objective - objective) > 1e-5 * abs(objective):
        sys.exit(f"{title}: {result}, but {other} found {objective}")
    own = f"{seconds:.3f}", f"{result.variables['rounds']:.0f}"
    ratio = f"{seconds / their_seconds:.2f}"
    print(LINE.format(title, *own, other, f"{their_seconds:.3f}", rounds, ratio), flush=True)
    return seconds


def by_default(model: orchard.Model) -> tuple[float, str]:
    return orchard.solve(model).objective, ""


def visit_microseconds(scenarios: int, visits: int) -> float:
    """Into a block and out again, with a vector passed each way."""
    text = """
        var visits = 0
        let block = part(rows named "plant_?_1 market_?_1", columns named "build_* ship_1_*")
        let given = c
        let taken = c
        for visit in 1 to visits: in block: taken = given
    """
    model, program = two_stage(0, scenarios, 5, 10), orchard.program(text)
    works = (partial(orchard.solve, model, program, variables={"visits": n}) for n in (0, visits))
    (few, _), (many, _) = quickest(3, *works)
    return (many - few) / visits * 1e6


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--commodities", type=int, default=20)
    parser.add_argument("--scenarios", type=int, default=200)
    parser.add_argument("--rows", type=int, default=20_000)
    parser.add_argument("--repeats", type=int, default=10)
    parser.add_argument("--visits", type=int, default=50_000)
    options = parser.parse_args()
    run = partial(compare, repeats=options.repeats)
    print(LINE.format("method", "seconds", "rounds", "beside", "seconds", "rounds", "ratio"))
    for nodes, arcs in (20, 100), (50, 250), (100, 600):
        model = multicommodity(0, options.commodities, nodes, arcs)
        ours = partial(orchard.solve, model, "dantzig_wolfe", variables={"linking": "cap_*"})
        title = f"dantzig_wolfe, {options.commodities} commodities, {arcs} arcs"
        run(title, ours, "highspy", partial(with_highspy.dantzig_wolfe, model, "cap_", 100))
    for plants, markets in (5, 10), (10, 30):
        times = []
        for scenarios in options.scenarios, 10 * options.scenarios:
            model = two_stage(0, scenarios, plants, markets)
            given = {"linking": "build_*", "groups": 20}
            ours = partial(orchard.solve, model, "benders", variables=given)
            title = f"benders, {scenarios} scenarios of {plants} x {markets}"
            theirs = partial(with_highspy.benders, model, "build_", given["groups"])
            times.append(run(title, ours, "highspy", theirs))
        print(f"ten times the scenarios take {times[1] / times[0]:.1f} times as long")
    model = tall(0, options.rows, 20)
    ours = partial(orchard.solve, model, "row_generation")
    run(f"row_generation, {options.rows} x 20", ours, "the default", partial(by_default, model))
    for scenarios in options.scenarios, 10 * options.scenarios:
        spent = visit_microseconds(scenarios, options.visits)
        print(f"a visit to one of {scenarios} blocks takes {spent:.0f} µs")


if __name__ == "__main__":
    main()
