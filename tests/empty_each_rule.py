"""Empty each `replace`, `before` and `after` block of the library, and name a test that then fails.

A block that is empty already is taken out instead. No file is changed: the altered text is given to
the linker as it reads. The exit status is 1 if any block survives.
"""

import re
import sys
from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

from orchard import OrchardError
from orchard.lab.testing import check_program, find_programs
from orchard.pseudocode.loading.sources import library_directory
from orchard.solving import programs
from orchard.solving.settings import Settings

PROGRAMS = Path(__file__).parent / "programs"
BLOCK = re.compile(r"^((?:replace|before|after) [^:\n]*).*\n((?:[ \t]+.*\n|\n)*)", re.MULTILINE)


def mutants():
    """Each block's file and header, with the file's text without it."""
    for path in sorted(library_directory().glob("*.pseudo")):
        text = path.read_text(encoding="utf-8")
        for block in BLOCK.finditer(text):
            is_empty = block[0].split() in (block[1].split(), [*block[1].split(), "pass"])
            left = "" if is_empty else block[1] + "\n"
            yield path, block[1], text[: block.start()] + left + text[block.end() :]


def forget_links():
    for cached in (programs._loader_of, programs.library_script, programs.library_routine):
        cached.cache_clear()


def first_failure(tests, path, text):
    read = programs.read_text
    forget_links()
    try:
        with patch.object(programs, "read_text", lambda at: text if at == path else read(at)):
            return next((t for t in tests if check_program(t, Settings(time_limit=1))), None)
    finally:
        forget_links()


def results():
    """Each block, with a test that passes as the library is and fails without that block."""
    linked = {}
    for test in find_programs(PROGRAMS / "library"):
        with suppress(OrchardError):
            if not check_program(test):
                linked[test] = programs.load_script(test).program.sources
    for path, header, text in mutants():
        tests = [test for test in linked if f"stdlib/{path.name}" in linked[test]]
        tests.sort(key=lambda test: not test.stem.startswith(path.stem))
        yield f"{path.name}: {header}", first_failure(tests, path, text)


if __name__ == "__main__":
    survivors = 0
    for block, test in results():
        print(f"{block:<58} {test.relative_to(PROGRAMS).as_posix() if test else 'SURVIVES'}")
        survivors += test is None
    print(f"{survivors} blocks survive")
    sys.exit(bool(survivors))
