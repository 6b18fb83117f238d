"""What the opening comments of an MPS file tell of how its writer meant it."""

from __future__ import annotations

import re
from collections.abc import Iterable

from attrs import Factory, define

from orchard.formats.common.decimals import negate
from orchard.formats.common.draft import Draft

_PULP_SENSE = re.compile(r"\*\s*SENSE:\s*(MAX|MIN)", re.IGNORECASE)
# PuLP 4 negates the costs under that comment. Only its unpadded exponents tell its files apart.
_PULP_4_NUMBER = re.compile(r" -?\d\.\d{12}e(\d+|-\d)\s*$")
_GLPK_BANNER = re.compile(r"\* Format: {5}(Free|Fixed) MPS")


@define(eq=False, repr=False)
class Comments:
    lines: list[str] = Factory(list)
    # A program that puts the constant itself, and not minus it, in the RHS section.
    _writer: str = ""
    _pulp_maximizes: bool = False
    _lp_solve_maximizes: bool = False

    def read(self, line: str) -> None:
        self.lines.append(line)
        if sense := _PULP_SENSE.match(line):
            self._pulp_maximizes = sense[1].upper() == "MAX"
        elif _GLPK_BANNER.match(line):
            self._writer = "GLPK"
        elif line.startswith("*<meta creator='lp_solve"):
            self._writer = "lp_solve"
        elif line.startswith("*<meta origsense='MAX'"):
            self._lp_solve_maximizes = True

    def apply(self, draft: Draft, lines: Iterable[str], *, states_sense: bool) -> None:
        """Amend a draft that was read by the usual rules. `states_sense` tells of an OBJSENSE."""
        if self._pulp_maximizes and not states_sense:
            draft.maximize = True
            message = "maximizing, as PuLP's comment *SENSE:Maximize asks; other solvers ignore it"
            if any(map(_PULP_4_NUMBER.search, lines)):
                draft.costs = {j: negate(cost) for j, cost in draft.costs.items()}
                message = "maximizing the negated costs, as PuLP 4 means by *SENSE:Maximize"
            draft.warnings.add("sense", message)
        elif self._lp_solve_maximizes and not states_sense:
            message = "lp_solve wrote a maximization as this minimization"
            draft.warnings.add("sense", f"{message}, so the objective has the opposite sign")
        if not self._writer or not draft.constant:
            return
        if self._lp_solve_maximizes and draft.maximize:
            # Under OBJSENSE it restores the signs of the costs, but not that of the constant.
            doubt = "lp_solve itself reads the opposite sign back"
        else:
            draft.constant = negate(draft.constant)
            doubt = "other solvers read the opposite sign"
        message = f"{self._writer} wrote this file, so the objective's constant is"
        draft.warnings.add("constant", f"{message} {draft.constant:g}; {doubt}")
