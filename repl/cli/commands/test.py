"""`orchard test`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from textwrap import indent

from orchard.lab import TEST_TIME_LIMIT
from orchard.repl.options.common import (
    add_kernels,
    add_limits,
    add_seed,
    add_variables,
    settings_of,
    variables_of,
)
from orchard.repl.terminal import console
from orchard.repl.terminal.console import ExitStatus

SUMMARY = "run programs, and compare what they do with what they expect"


def configure(parser: ArgumentParser) -> None:
    parser.epilog = (
        "A test has `expect` statements, or comments: `# output: TEXT`, `# error: TEXT`, "
        "`# status: STATUS`. Exit status: 0 if all pass, 1 if any fails, 2 for a faulty path."
    )
    parser.add_argument(
        "paths", metavar="PATH", nargs="+", help="a .pseudo file, or a folder to search"
    )
    add_variables(parser, more=", in each program that has it and has no `# set:` for it")
    add_limits(parser, "stop each program", TEST_TIME_LIMIT)
    add_seed(parser)
    parser.add_argument("--exact", action="store_true", help="run every program in rationals")
    add_kernels(parser)
    parser.add_argument("-v", "--verbose", action="store_true", help="name those that pass too")


def execute(options: Namespace) -> int:
    from orchard.lab.testing import check_program, collect_tests, count_takers

    settings, variables = settings_of(options), variables_of(options)
    tests = collect_tests(options.paths)
    for name, count in count_takers(tests, variables).items():
        if count < len(tests):
            console.note(f"--set {name} applies to {count} of the {len(tests)} programs")
    passed = failed = 0
    try:
        for path in tests:
            if difference := check_program(path, settings, variables):
                failed += 1
                console.show(f"FAILED {path}\n{indent(difference, '    ')}\n")
            else:
                passed += 1
                if options.verbose:
                    console.show(f"passed {path}")
            console.flush()
    except KeyboardInterrupt:
        console.note(f"interrupted in {path}")
    left = len(tests) - passed - failed
    console.show(f"{passed} passed, {failed} failed" + (f", {left} not run" if left else ""))
    return ExitStatus.SUCCESS if passed == len(tests) else ExitStatus.NO_VERDICT
