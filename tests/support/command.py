"""Running the `orchard` command."""

import io
import json
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import Any

from attrs import frozen

from orchard.repl.cli.main import main

ORCHARD = (sys.executable, "-m", "orchard")


@frozen
class Finished:
    """A command's exit status and what it wrote."""

    status: int
    out: str
    err: str

    def json(self) -> Any:
        """Standard output as strict JSON, which has no NaN or Infinity."""

        def refuse(constant: str) -> None:
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


def command(*arguments: object) -> Finished:
    """Run it in this process, which is quick."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = main([str(argument) for argument in arguments])
    return Finished(status, out.getvalue(), err.getvalue())


def process(*arguments: object, **environment: str) -> Finished:
    """Run it as a process of its own, with these additions to the environment."""
    done = subprocess.run(
        [*ORCHARD, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | environment,
        timeout=120,
    )
    return Finished(done.returncode, done.stdout, done.stderr)
