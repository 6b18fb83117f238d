"""The prompt's own words. This module is light, so that the prompt can appear before the solver."""

from __future__ import annotations

import re

VIEWS = ("tableau", "basis", "eta", "ratios", "system", "model")

# For each command, how it is written and what it does. All else is pseudo-code.
COMMANDS = {
    "help": ("help [WORD]", "explain an operation, register, function or command"),
    "show": ("show VIEW|ROUTINE", f"show a routine's source, or a view: {', '.join(VIEWS)}"),
    "pivot": ("pivot ROW COLUMN", "pivot where you choose, by name"),
    "undo": ("undo", "take back the last input that changed anything"),
    "load": ("load FILE", "read a model, and start from its slack basis"),
    "exact": ("exact on|off", "compute in fractions, or in floating point"),
    "ranging": ("ranging [--two-sided]", "report shadow prices and their ranges"),
    "parametric": ("parametric --rhs ROW=RATE ...", "trace and draw a curve, as the command does"),
    "explain": (
        "explain [--relax ROW]",
        "name the rows and bounds that conflict, or the unbounded ray",
    ),
    "plot": ("plot [FILE]", "draw the region of a model of two columns, with the path taken"),
    "run": ("run FILE", "run a script on this machine"),
    "reload": ("reload", "run the last script again, as its file now stands"),
    "debug": ("debug STATEMENT|FILE", "start it, and pause before its first line"),
    "step": ("step [N]", "run one line of the paused program, or N"),
    "iterate": ("iterate [N]", "run the paused program through one iteration, or N"),
    "continue": ("continue", "let the paused program go on"),
    "break": ("break [FILE:LINE|ROUTINE|when CONDITION]", "set a stop, or list the stops"),
    "unbreak": ("unbreak [N]", "remove stop N, or all the stops"),
    "pause": ("pause at N", "pause as Ctrl-C would, once there have been N iterations"),
    "where": ("where", "show the paused program's calls and variables"),
    "abort": ("abort", "give up the paused program, and restore the model's costs and bounds"),
    "save": ("save FILE", "write this conversation as a script for `orchard run`"),
    "reset": ("reset", "forget variables, routines and `use`, and return to the slack basis"),
    "quit": ("quit", "leave; so do `exit` and Ctrl-D"),
}

# The first line of a saved conversation.
CONVERSATION = "# An Orchard conversation. `orchard run` replays it, input by input."

_QUOTED_OR_COMMENT = re.compile(r'"[^"]*"|#.*')
_BLOCK_WORD = re.compile(
    r"(loop|while|for|if|else|routine|replace|model)\b(?!\s*[-+*/]?=)|(before|after)\s+\w+\."
)


def code_of(line: str) -> str:
    """The line with its strings emptied and its comment gone."""
    return _QUOTED_OR_COMMENT.sub(lambda found: '""' * (found[0][0] == '"'), line).strip()


def brackets_opened(code: str) -> int:
    """How many more brackets the code opens than it closes."""
    return sum(map(code.count, "([")) - sum(map(code.count, ")]"))


def opens_block(line: str) -> bool:
    """Whether indented lines must follow this one."""
    code = code_of(line)
    return bool(_BLOCK_WORD.match(code)) and ":" not in code.removesuffix(":")
