"""Running programs that carry their own expectations in comments.

    # output: TEXT    the next line that the program prints; it must print no others
    # error: TEXT     an error is reported on this line, with TEXT in its message or hint
    # status: STATUS  the status after the statement beside it, or if it stands alone at the end
    # exact           alone on a line: run in exact arithmetic
    # set: NAME=TEXT  alone on a line: as `--set` does

A program needs one of the first three, or an `expect` statement, and each must be put to the test.
An error that belongs to another file, such as a module, may be expected on any line.
A file whose name starts with `_` is a module for others to use, and is not run.
"""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path

from attrs import evolve, frozen

from orchard.formats.files.text import read_text
from orchard.inputs.arguments import PathLike, as_path
from orchard.lab.following import FollowingRunner
from orchard.pseudocode.loading.sources import SUFFIX
from orchard.pseudocode.parsing.spelling import TEXT
from orchard.solving.programs import load_script
from orchard.solving.settings import Settings
from orchard.vm.bytecode import Instruction
from orchard.vm.errors import FileError, OrchardError, Place, suggest
from orchard.vm.execution.run import Listeners
from orchard.vm.signals import OTHER_STATUSES, STATUSES

_KINDS = ("output", "error", "status")
# The first alternative passes over text in quotes, where `#` starts no comment.
_EXPECTATION = re.compile(rf"{TEXT}|#\s*(?P<kind>output|error|status): ?(?P<text>.*)")
# A comment that starts with one word, and goes on with a colon, an equals sign or a status.
_LOOKALIKE = re.compile(rf"{TEXT}|#+\s*(?:(\w+)\s*(?:[:=]|(?:{'|'.join(STATUSES[1:])})\s*$))?.*")
_EXACT = re.compile(r"^[ \t]*#[ \t]*exact[ \t\r]*$", re.MULTILINE)
_SETTING = re.compile(r"^[ \t]*#[ \t]*set:[ \t]*([\w.]+)=(\S*)[ \t\r]*$", re.MULTILINE)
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


def find_programs(path: PathLike) -> list[Path]:
    """The programs in a folder and those below it, or the one that a file's path names."""
    root = Path(path)
    if not root.is_dir():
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
    for file in files:
        with suppress(OrchardError):
            linked = {os.path.realpath(name) for name in load_script(file).program.sources}
            used |= linked - {os.path.realpath(file)}
    return [file for file in files if os.path.realpath(file) not in used or _is_test(file)]


def _is_test(path: Path) -> bool:
    """Whether it has expectations in comments, or `expect` statements outside its routines."""
    with suppress(OrchardError):
        has_comments = bool(read_expectations(read_text(str(path))))
        return has_comments or _has_expect(load_script(path).program.top_level)
    return True


def _has_expect(code: Iterable[Instruction]) -> bool:
    return any(one.opcode == "EXPECT" for one in code)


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


def check_program(path: PathLike, settings: Settings = _USUAL_SETTINGS) -> str:
    """Run a program. Say how it differs from its expectations, or return "" if it meets them."""
    try:
        text = read_text(str(path))
    except FileError as unreadable:
        return str(unreadable)
    if _EXACT.search(text):
        settings = evolve(settings, exact=True, kernels="numpy")
    expectations = read_expectations(text)
    outputs, errors, statuses = (
        [expectation for expectation in expectations if expectation.kind == kind] for kind in _KINDS
    )
    printed: list[str] = []

    def write(lines: str) -> None:
        if len(printed) <= len(outputs) + _MOST_EXTRA_LINES:
            printed.extend(line.rstrip() for line in lines.split("\n"))

    error, status, reason = None, "none", ""
    runner = FollowingRunner(settings, {one.line for one in statuses})
    try:
        script = load_script(path, variables=dict(_SETTING.findall(text)))
        if not expectations and not _has_expect(script.program.code):
            return "\n".join([*_near_misses(text), _NOTHING_EXPECTED])
        verdict = runner.run(runner.machine(None), script, Listeners(write=write)).machine.verdict
        status, reason = verdict.status or "none", verdict.reason
    except OrchardError as raised:
        error = raised
    if status == "interrupted":
        # Ctrl-C is meant for the whole suite, and is no fault of this program.
        raise KeyboardInterrupt
    differences = (
        *_near_misses(text),
        _error_difference(errors, error, Path(path)),
        _output_difference(outputs, printed),
        *_status_differences(statuses, outputs, runner, status, reason),
    )
    # After an unexpected error, it is no news that the rest did not run.
    idle = () if error and not errors else runner.idle_expectations(has_others=bool(expectations))
    never_ran = (f"line {line}: this expectation never ran" for line in idle)
    return "\n".join(filter(None, [*differences, *never_ran]))


def _error_difference(expected: list[Expectation], error: OrchardError | None, path: Path) -> str:
    unmet = [one for one in expected if error is None or not _is_described(error, one, path)]
    lines = [f"line {one.line}: expected an error with '{one.text}'" for one in unmet]
    if unmet:
        lines.append(f"but got: {error}" if error else "but there was none")
    elif error and not expected:
        lines.append(f"unexpected error: {error}")
    return "\n".join(lines)


def _is_described(error: OrchardError, expectation: Expectation, path: Path) -> bool:
    if error.place is None:
        return False
    elsewhere = Path(error.place.file).name != path.name
    return (elsewhere or error.place.line == expectation.line) and (
        expectation.text in error.message or expectation.text in error.hint
    )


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


def _status_differences(
    expected: list[Expectation],
    outputs: list[Expectation],
    runner: FollowingRunner,
    status: str,
    reason: str,
) -> Iterator[str]:
    # `print status  # output: unverified` foresees it too.
    is_foreseen = any(status in one.text.split() for one in (*outputs, *expected))
    wrong = []
    for one in expected:
        found = runner.statuses_after(one.line, (status, reason))
        wrong += [(one, *each) for each in found if each[0] != one.text.strip()][:1]
    for one, got, why in wrong:
        yield f"line {one.line}: expected the status {one.text}, but got {_worded(got, why)}"
    if status in OTHER_STATUSES and not (is_foreseen or wrong):
        yield f"the program did not finish with a checked verdict: {_worded(status, reason)}"


def _worded(status: str, reason: str) -> str:
    return f"{status} ({reason})" if reason else status
