"""What other programs put in the comments of an LP file."""

from __future__ import annotations

import re

from orchard.formats.common.complaints import Warnings
from orchard.formats.common.decimals import parse_coefficient
from orchard.formats.lp.keywords import NUMBER

_PROBLEM_NAME = re.compile(r"\\\*? ?Problem(?: name)?: *([^\s*]+)", re.IGNORECASE)
_GLPK_CONSTANT = rf"\n\\\* constant term = (-?{NUMBER}) \*\\"
_TEXT_AFTER_COMMENT = r"\*\\[ \t]*+[^\s\\]"


def read_comments(
    source: str, first_line: int, constant: float, warnings: Warnings
) -> tuple[str, float]:
    """The model's name, and its constant, which is the given one unless that is 0."""

    def warn(found: re.Match[str], message: str) -> None:
        warnings.add(message, message, first_line + source.count("\n", 0, found.end()))

    name = _PROBLEM_NAME.search(source, 0, 1000)
    # Most files have comments only at their top.
    top = source[: source.rfind("\\") + 1]
    if "*\\" in top:
        if not constant and (found := re.search(_GLPK_CONSTANT, top)):
            constant = parse_coefficient(found[1])
            warn(found, "the objective's constant is taken from GLPK's comment")
        if hidden := re.search(_TEXT_AFTER_COMMENT, source):
            warn(hidden, "a comment runs to the end of its line, so the text after *\\ is ignored")
    return name[1] if name else "", constant
