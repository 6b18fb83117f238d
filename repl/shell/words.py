"""The prompt's own words. This module is light, so that the prompt can appear before the solver."""

from __future__ import annotations

import re

from orchard.pseudocode.parsing.spelling import TEXT

# What each view shows.
VIEWS = {
    "tableau": "the tableau as a textbook has it. Slacks, surpluses and artificials are "
    "nonnegative, the objective's row has the reduced costs in the model's own sense, and the "
    "pivot is in brackets once it is chosen",
    "dictionary": "each basic variable, and the objective, in terms of the nonbasic ones",
    "ratios": "the last ratio test, with each candidate's room, rate and ratio",
    "model": "the objective, the rows and the bounds",
    "dual model": "the dual of the model, whose columns are the prices of the rows",
    "working tableau": "the tableau as the machine has it, with the signs and units of V and δ",
    "basis": "the column that is basic in each row, with its value and bounds, and the row's ρ",
    "eta": "the η vectors since the basis was last factorized",
    "system": "the complete dualized system, with which the paper ends",
}

# For each command, how it is written and what it does. All else is pseudo-code.
COMMANDS = {
    "help": ("help [WORD]", "explain a word, a command, a view or a file of the library"),
    "show": ("show VIEW|ROUTINE", "show a view, such as the tableau, or a routine's source"),
    "trace": (
        "trace on [VIEW]|off",
        "show a view after each pivot; by default, the last one shown",
    ),
    "pivot": ("pivot ROW COLUMN", "pivot where you choose, by name"),
    "undo": ("undo", "take back the last input that changed anything"),
    "redo": ("redo", "put back what `undo` has just taken"),
    "load": ("load FILE", "read a model, and start from its slack basis"),
    "exact": ("exact on|off", "compute in fractions, or in floating point"),
    "ranging": ("ranging [--only PATTERN] [--two-sided]", "report shadow prices and their ranges"),
    "parametric": ("parametric --rhs ROW=RATE ...", "trace and draw a curve, as the command does"),
    "plane": (
        "plane --x-rhs ROW=RATE --x-range FROM TO ...",
        "map two parameters, with the same for y, as the command does",
    ),
    "explain": (
        "explain [--relax ROW]",
        "name the rows and bounds that conflict, or the unbounded ray",
    ),
    "plot": ("plot [FILE]", "draw the region of two or three columns, with the path taken"),
    "walk": (
        "walk [FILE]",
        "show the pivots so far, or write them as a page (.html) or LaTeX (.tex)",
    ),
    "run": ("run FILE", "run a script on this machine"),
    "reload": ("reload", "run the last script again, as its file now stands"),
    "debug": ("debug STATEMENT|FILE", "start it, and pause before its first line"),
    "step": ("step [N]", "run one line, or N, of the paused program or else of the primal"),
    "iterate": (
        "iterate [N]",
        "run one iteration, or N, of the paused program or else of the primal",
    ),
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

# A user's module of the same name keeps its call, which it had before these were commands.
YIELDING = ("redo", "trace", "walk")

# The first line of a saved conversation.
CONVERSATION = "# An Orchard conversation. `orchard run` replays it, input by input."

_QUOTED_OR_COMMENT = re.compile(rf"{TEXT}|#.*")
_BLOCK_WORD = re.compile(
    r"(loop|while|for|in|if|else|routine|replace|model)\b(?!\s*[-+*/]?=)|(before|after)\s+\w+\."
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
