"""Time the prompt's first appearance, and completion, on the corpus's ken-13."""

import argparse
import os
import sys
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

import pexpect
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document

from orchard.repl.editor.completion import Completions
from orchard.repl.shell.commands import new_shell

START_TARGET = 0.7
COMPLETION_TARGET = 0.05


def seconds_to_prompt(model: Path) -> float:
    with tempfile.TemporaryDirectory() as state:
        variables = {**os.environ, "TERM": "xterm", "XDG_STATE_HOME": state}
        start = perf_counter()
        child = pexpect.spawn(sys.executable, ["-m", "orchard", str(model)], env=variables)
        child.expect("orchard>")
        seconds = perf_counter() - start
        child.close(force=True)
    return seconds


def seconds_to_complete(model: Path) -> dict[str, float]:
    shell, completions = new_shell(), Completions()
    if not shell.open(str(model)):
        sys.exit(2)
    completions.follow(shell)
    column = shell.machine.model.column_names[-1]
    lines = ["", "pr", "primal.", "use ", 'load "', 'x["', f'x["{column[:-2]}', "set rhs of "]
    seconds = {}
    for line in [*lines, "pivot ", f"print {column[0]}"]:
        start = perf_counter()
        found = list(completions.get_completions(Document(line), CompleteEvent()))
        seconds[line] = perf_counter() - start
        print(f"{line!r:20} {len(found):4} answers in {1000 * seconds[line]:5.1f} ms")
    return seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    ken_13 = Path(os.environ.get("ORCHARD_CORPUS", "corpus"), "large", "ken-13.mps.gz")
    parser.add_argument("model", nargs="?", type=Path, default=ken_13)
    model = parser.parse_args().model
    slowest = max(seconds_to_complete(model).values())
    start = median(seconds_to_prompt(model) for _ in range(5))
    print(f"slowest completion: {1000 * slowest:.1f} ms (target {1000 * COMPLETION_TARGET:.0f})")
    print(f"prompt appears, median of 5: {start:.2f} s (target {START_TARGET})")
    return int(start > START_TARGET or slowest > COMPLETION_TARGET)


if __name__ == "__main__":
    sys.exit(main())
