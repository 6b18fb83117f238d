"""What the opening comments of an MPS file tell of how its writer meant it."""

from __future__ import annotations

import re

from orchard.formats.common.complaints import Warnings
from orchard.formats.common.decimals import negate

_PULP_SENSE = re.compile(r"\*\s*SENSE:\s*(MAX|MIN)", re.IGNORECASE)
# PuLP 4 negates the costs under that comment. Only its unpadded exponents tell its files apart, as
# in " 3.000000000000e0". A search is quickest if it starts from the letter.
_PULP_4_NUMBER = r"(?m)e(?=(\d+|-\d)[^\S\n]*$)((?<= \d\.\d{12}e)|(?<= -\d\.\d{12}e))"
_GLPK_BANNERS = ("* Format:     Free MPS", "* Format:     Fixed MPS")


def as_meant(
    comments: list[str], text: str, maximize: bool | None, constant: float, warnings: Warnings
) -> tuple[bool, bool, float]:
    """Whether to maximize, whether to negate the costs, and the objective's constant.

    It is given the sense and the constant by the usual rules, and None if there is no OBJSENSE.
    """
    # A program that puts the constant itself, and not minus it, in the RHS section.
    writer = ""
    pulp_maximizes = lp_solve_maximizes = negates_costs = False
    for line in comments:
        if sense := _PULP_SENSE.match(line):
            pulp_maximizes = sense[1].upper() == "MAX"
        elif line.startswith(_GLPK_BANNERS):
            writer = "GLPK"
        elif line.startswith("*<meta creator='lp_solve"):
            writer = "lp_solve"
        elif line.startswith("*<meta origsense='MAX'"):
            lp_solve_maximizes = True
    if pulp_maximizes and maximize is None:
        maximize, negates_costs = True, bool(re.search(_PULP_4_NUMBER, text))
        message = "maximizing, as PuLP's comment *SENSE:Maximize asks; other solvers ignore it"
        if negates_costs:
            message = "maximizing the negated costs, as PuLP 4 means by *SENSE:Maximize"
        warnings.add("sense", message)
    elif lp_solve_maximizes and maximize is None:
        message = "lp_solve wrote a maximization as this minimization"
        warnings.add("sense", f"{message}, so the objective has the opposite sign")
    if writer and constant:
        if lp_solve_maximizes and maximize:
            # Under OBJSENSE it restores the signs of the costs, but not that of the constant.
            doubt = "lp_solve itself reads the opposite sign back"
        else:
            constant = negate(constant)
            doubt = "other solvers read the opposite sign"
        message = f"{writer} wrote this file, so the objective's constant is"
        warnings.add("constant", f"{message} {constant:g}; {doubt}")
    return bool(maximize), negates_costs, constant
