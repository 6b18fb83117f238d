"""The columns that another solver's basis may name, though the model lacks them.

Gurobi turns a ranged row of an MPS file into an equation and a column, and the stand-ins of a file
that Orchard wrote do the same. The state of that column is then the state of the row.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from orchard.formats.common.stand_ins import CONSTANT_NAME, range_name
from orchard.vm.model.model import Model
from orchard.vm.model.names import FreshNames

_GUROBI_HEADER = re.compile(r"^NAME (.*) \d+ Variables \d+ Constraints\s*$", re.MULTILINE)
_MIRRORED = {"lower": "upper", "upper": "lower", "basic": "basic"}


class AddedColumns:
    def __init__(self, model: Model) -> None:
        self._model = model
        fresh = FreshNames(model.column_names).like
        lower, upper = model.row_lower, model.row_upper
        ranged_or_free = (np.isfinite(lower) == np.isfinite(upper)) & (lower != upper)
        self._stand_ins = {i: fresh(range_name(i)) for i in np.flatnonzero(ranged_or_free).tolist()}
        # A range of 0 or of 1e30 gets a column too, so any row may have one.
        self._gurobis = [f"MPS_Rg{name}" for name in model.row_names]
        self.names = [*self._stand_ins.values(), *self._gurobis]
        if model.constant:
            self.names.append(fresh(CONSTANT_NAME))

    def row_states(self, states: Sequence[str], placed: Mapping[str, str], text: str) -> list[str]:
        """The rows' states, from those in a file's text and those of the added columns there."""
        # A column at its lower bound has no record, so Gurobi's header may be the only trace of
        # them. Gurobi calls a model from an LP file after its objective, and adds no columns to it.
        model, header = self._model, _GUROBI_HEADER.search(text)
        from_mps = header and (header[1] == model.name or header[1] != model.objective_name)
        by_gurobi = from_mps or any(name in placed for name in self._gurobis)
        if not (header or by_gurobi or any(name in placed for name in self._stand_ins.values())):
            return list(states)
        found = list(states)
        for i in (i for i, state in enumerate(states) if state != "basic"):
            if by_gurobi and self._stand_ins.get(i) not in placed:
                # Gurobi's column is the row's distance from its right-hand side.
                state = placed.get(self._gurobis[i], "lower")
                found[i] = state if model.rhs[i] == model.row_lower[i] else _MIRRORED[state]
            elif i in self._stand_ins:
                found[i] = placed.get(self._stand_ins[i], "lower")
        return found
