"""Talking to the prompt's shell, without a terminal."""

import io
from contextlib import redirect_stderr, redirect_stdout

from orchard.repl.shell.piped import inputs_of


def say(shell, text, faultless=True, encoding="utf-8"):
    """All that the shell answers, on a stream that has this encoding."""
    heard = io.TextIOWrapper(io.BytesIO(), encoding, newline="\n", write_through=True)
    with redirect_stdout(heard), redirect_stderr(heard):
        outcomes = [shell.execute(one) for one in inputs_of(text.splitlines())]
    answer = heard.buffer.getvalue().decode(encoding)
    assert all(outcomes) == faultless, answer
    assert "Orchard itself failed" not in answer
    return answer.rstrip("\n")
