"""Running programs that carry their own expectations in comments.

    # output: TEXT    the next line that the program prints; it must print no others
    # error: TEXT     an error is reported on this line, with TEXT in its message or hint
    # status: STATUS  the status after the statement beside it, or if it stands alone at the end
    # exact           alone on a line: run in exact arithmetic
    # set: NAME=TEXT  alone on a line: as `--set` does, and whatever that says

A program needs one of the first three, or an `expect` statement, and each must be put to the test.
An error that belongs to another file, such as a module, may be expected on any line.
A file whose name starts with `_` is a module for others to use, and is not run.
"""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path

from attrs import evolve, frozen

from orchard.formats.files.text import read_text
from orchard.inputs.arguments import PathLike, as_path
from orchard.lab.entrants import unknown_variable
from orchard.lab.noting import NotingRunner
from orchard.pseudocode.loading.sources import SUFFIX
from orchard.pseudocode.parsing.spelling import TEXT
from orchard.solving.programs import load_script
from orchard.solving.settings import Settings
from orchard.solving.variables import names_of
from orchard.vm.errors import ArgumentError, FileError, OrchardError, Place, suggest
from orchard.vm.execution.run import Listeners
from orchard.vm.signals import OTHER_STATUSES, STATUSES
from orchard.vm.state.verdict import NO_VERDICT, Verdict

_KINDS = ("output", "error", "status")
# The first alternative passes over text in quotes, where `#` starts no comment.
_EXPECTATION = re.compile(rf"{TEXT}|#\s*(?P<kind>output|error|status): ?(?P<text>.*)")
# A comment that starts with one word, and goes on with a colon, `=`, a number or a status.
_SEQUEL = rf"\s*[:=]|\s+(?:is )?(?:[-\d.]+|{'|'.join(STATUSES[1:])})\s*$"
_LOOKALIKE = re.compile(rf"{TEXT}|#+\s*(?:(\w+)(?:{_SEQUEL}))?[^#]*")
_EXACT = re.compile(r"^[ \t]*#[ \t]*exact[ \t\r]*$", re.MULTILINE)
_SETTING = re.compile(r"^[ \t]*#[ \t]*set:[ \t]*([\w.]+) ?= ?(\S*)[ \t\r]*$", re.MULTILINE)
_USUAL_SETTINGS = Settings(time_limit=60)
# A loop that prints for ever must neither fill the memory nor bury the report.
_MOST_EXTRA_LINES = 20
_NOTHING_EXPECTED = (
    "it expects nothing, so it cannot pass\n"
    "hint: add an `expect` statement, or a comment `# output: TEXT`, `# status: STATUS` or "
    "`# error: TEXT`; if it is a module, start its name with `_`"
)


@frozen
class Expectation:
    """One comment that says what must happen."""

    kind: str
    text: str
    line: int

    def describes(self, place: Place | None, texts: Iterable[str], test: PathLike) -> bool:
        """Whether it expects the error at this place that has this message and hint."""
        if place is None:
            return False
        is_elsewhere = Path(place.file).name != Path(test).name
        return (is_elsewhere or place.line == self.line) and any(
            self.text in each for each in texts
        )


def find_programs(path: PathLike) -> list[Path]:
    """The programs in a folder and those below it, or the one that a file's path names."""
    if not (root := Path(path)).is_dir():
        return [root]
    return sorted(file for file in root.rglob("*.pseudo") if not file.name.startswith("_"))


def collect_tests(paths: Iterable[PathLike]) -> list[Path]:
    """The tests at these paths, once each. A path that has none is an error."""
    tests: dict[str, Path] = {}
    for path in paths:
        root = Path(as_path(path, "a test's path"))
        place = Place(str(root))
        if not os.path.exists(root):
            beside = (str(file) for file in root.parent.glob("*") if file.suffix in ("", SUFFIX))
            raise FileError("there is no such file or folder", place, suggest(str(root), beside))
        if not root.is_dir() and root.suffix != SUFFIX:
            raise FileError("this is not a test", place, f"give a {SUFFIX} file, or a folder")
        found = _without_modules(find_programs(root))
        if not found:
            hint = f"a test is a {SUFFIX} file whose name does not start with `_`"
            raise FileError("there are no tests in this folder", place, hint)
        for file in found:
            tests.setdefault(os.path.realpath(file), file)
    return list(tests.values())


def _without_modules(files: list[Path]) -> list[Path]:
    """Leave out what only serves the others, such as a rule that lies beside its tests."""
    used: set[str] = set()
    plain = set()
    for file in files:
        with suppress(OrchardError):
            program = load_script(file).program
            used |= {*map(os.path.realpath, program.sources)} - {os.path.realpath(file)}
            expects = any(step.opcode == "EXPECT" for step in program.top_level)
            if not (expects or read_expectations(program.sources[program.name])):
                plain.add(file)
    return [file for file in files if not (file in plain and os.path.realpath(file) in used)]


def read_expectations(text: str) -> list[Expectation]:
    """The expectations of a program, in order."""
    return [
        Expectation(match["kind"], match["text"].rstrip(), number)
        for number, line in enumerate(text.split("\n"), start=1)
        for match in _EXPECTATION.finditer(line)
        if match["kind"]
    ]


def _near_misses(text: str) -> Iterator[str]:
    """The comments that look like expectations, and would be passed over."""
    for number, line in enumerate(text.split("\n"), start=1):
        for word in [] if read_expectations(line) else _LOOKALIKE.findall(line):
            for meant in difflib.get_close_matches(word.lower(), _KINDS, 1, 0.8):
                yield f"line {number}: this is no expectation; write `# {meant}: ...`, or reword it"


def count_takers(tests: Iterable[PathLike], variables: Mapping[str, str]) -> dict[str, int]:
    """How many of the tests take each value. One that none takes, or that is unfit, is an error."""
    takers, programs = dict.fromkeys(variables, 0), []
    for path in tests if variables else ():
        try:
            program = load_script(path).program
        except OrchardError:
            # That is for its own test to report, or to expect.
            continue
        programs.append(program)
        taken = _taken(path, program.sources[program.name], variables)
        try:
            load_script(path, variables=taken)
        except ArgumentError as error:
            raise ArgumentError(f"{path}: {error.message}", hint=error.hint) from None
        takers |= {name: takers[name] + 1 for name in taken}
    for name in (name for name, count in takers.items() if programs and not count):
        if any(names_of(program).get(name) for program in programs):
            hint = "a program's own `# set:` line wins, so change that or take it out"
            raise ArgumentError(f"every program that has '{name}' sets it itself", hint=hint)
        raise unknown_variable(name, programs)
    return takers


def _taken(path: PathLike, text: str, variables: Mapping[str, str]) -> dict[str, str]:
    """Those that the program has. Its expectations rest on its `# set:` lines, so those stay."""
    if not variables:
        return {}
    names = names_of(load_script(path).program)
    closed = [None, *(names.get(name) for name, _ in _SETTING.findall(text))]
    return {name: value for name, value in variables.items() if names.get(name) not in closed}


def check_program(
    path: PathLike, settings: Settings = _USUAL_SETTINGS, variables: Mapping[str, str] | None = None
) -> str:
    """Run a program. Say how it differs from its expectations, or return "" if it meets them."""
    try:
        text = read_text(str(path))
    except FileError as unreadable:
        return str(unreadable)
    if _EXACT.search(text):
        settings = evolve(settings, exact=True, kernels="numpy")
    expectations = read_expectations(text)
    outputs, errors, statuses = ([e for e in expectations if e.kind == kind] for kind in _KINDS)
    printed: list[str] = []

    def write(lines: str) -> None:
        if len(printed) <= len(outputs) + _MOST_EXTRA_LINES:
            printed.extend(line.rstrip() for line in lines.split("\n"))

    lines = text.split("\n")
    beside = [one.line for one in statuses if not lines[one.line - 1].lstrip().startswith("#")]
    error, verdict, runner = None, NO_VERDICT, None
    try:
        given = _taken(path, text, variables or {}) | dict(_SETTING.findall(text))
        script = load_script(path, variables=given)
        runner = NotingRunner(settings, script.program, beside)
        if not expectations and not runner.idle:
            return "\n".join([*_near_misses(text), _NOTHING_EXPECTED])
        verdict = runner.run(runner.machine(None), script, Listeners(write=write)).machine.verdict
    except OrchardError as raised:
        error = raised
    if verdict.status == "interrupted":
        # Ctrl-C is meant for the whole suite, and is no fault of this program.
        raise KeyboardInterrupt
    differences = [
        *_near_misses(text),
        _error_difference(errors, error, Path(path)),
        _output_difference(outputs, printed),
    ]
    # After an unexpected error, it is no news that the rest did not run.
    if runner and (errors or not error):
        differences += _differences_of_run(runner, verdict, expectations)
    return "\n".join(filter(None, differences))


def first_line_of(difference: str, path: PathLike) -> int:
    """The first line of the program that `check_program` names, or 1."""
    found = re.search(rf"(?m)(?:^|{re.escape(str(path))}, )line (\d+)", difference)
    return int(found[1]) if found else 1


def _error_difference(expected: list[Expectation], error: OrchardError | None, path: Path) -> str:
    place, texts = (error.place, (error.message, error.hint)) if error else (None, ())
    unmet = [one for one in expected if not one.describes(place, texts, path)]
    lines = [f"line {one.line}: expected an error with '{one.text}'" for one in unmet]
    if unmet:
        lines.append(f"but got: {error}" if error else "but there was none")
    elif error and not expected:
        lines.append(f"unexpected error: {error}")
    return "\n".join(lines)


def _output_difference(expected: list[Expectation], printed: list[str]) -> str:
    wanted = [expectation.text for expectation in expected]
    if wanted == printed:
        return ""
    first = next(at for at, (one, other) in enumerate(zip_longest(wanted, printed)) if one != other)
    heading = "it printed more than was expected"
    if first < len(expected):
        heading = f"line {expected[first].line}: the output differs"
    most = len(wanted) + _MOST_EXTRA_LINES
    lines = difflib.unified_diff(wanted, printed[:most], "expected", "printed", lineterm="")
    return "\n".join([heading, *lines, *(["and more"] if len(printed) > most else [])])


def _differences_of_run(
    runner: NotingRunner, final: Verdict, expected: list[Expectation]
) -> Iterator[str]:
    """The statuses that are wrong, and the expectations that were never put to the test."""
    idle = [line for line in runner.idle.values() if line]
    for one in (each for each in expected if each.kind == "status"):
        found = runner.verdicts_after(one.line, final)
        idle += [] if found else [one.line]
        for wrong in (each for each in found if (each.status or "none") != one.text.strip()):
            yield f"line {one.line}: expected the status {one.text}, but got {_worded(wrong)}"
    # `print status  # output: unverified` foresees it too.
    is_foreseen = any(final.status in one.text.split() for one in expected)
    if final.status in OTHER_STATUSES and not is_foreseen:
        yield f"the program did not finish with a checked verdict: {_worded(final)}"
    yield from (f"line {line}: this expectation never ran" for line in sorted(set(idle)))
    if not (idle or expected or runner.has_expected):
        yield "none of its expectations ran"


def _worded(verdict: Verdict) -> str:
    return (verdict.status or "none") + (f" ({verdict.reason})" if verdict.reason else "")
