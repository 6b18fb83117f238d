"""Proofs in the VIPR format, version 1.1: the model, a claim, and one weighted sum of constraints.

The text also suits the format's own checker, viprchk, in the versions that ask for more than the
format does. So numbers are fractions and never decimals, and a space follows the % of a comment.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

from attrs import frozen

from orchard.formats.common.fractions import fraction_text
from orchard.formats.common.spelling import legal_names
from orchard.vm.kernels.exact.arithmetic import EXACT
from orchard.vm.model.model import Model
from orchard.vm.model.names import FreshNames
from orchard.vm.model.numbers import Vector

# An integer or a rational of any library, or ±∞ for a side that is missing.
_Exact = Any


@frozen
class _Line:
    """A column or a row, as a sum of terms that lies between two sides."""

    name: str
    terms: dict[int, _Exact]
    lower: _Exact
    upper: _Exact

    def sides(self) -> dict[str, _Exact]:
        """The right-hand side of each constraint that states it, by the letter of its sense."""
        if self.lower == self.upper:
            return {"E": self.lower}
        both = {"G": self.lower, "L": self.upper}
        return {sense: side for sense, side in both.items() if abs(side) != math.inf}


class Vipr:
    """A model as VIPR states it. Each method gives a whole file, from an exact answer."""

    def __init__(self, model: Model, comments: Iterable[str] = ()) -> None:
        def vector(part: str) -> list[_Exact]:
            return list(EXACT.read(getattr(model, part), part, model.exact_values))

        self._maximize, self._comments = model.maximize, list(comments)
        self._costs = vector("costs")
        matrix = model.coefficients
        terms: list[dict[int, _Exact]] = [{} for _ in model.row_names]
        places = zip(matrix.indices.tolist(), matrix.columns().tolist(), strict=True)
        for (i, j), value in zip(places, EXACT.matrix(model).values[: matrix.nnz], strict=True):
            terms[i][j] = value
        names = legal_names(model.row_names, "row", _legal, self._comments)
        self._rows = list(map(_Line, names, terms, vector("row_lower"), vector("row_upper")))
        names = legal_names(model.column_names, "column", _legal, self._comments)
        units = ({j: 1} for j in range(len(names)))
        self._columns = list(map(_Line, names, units, vector("lower"), vector("upper")))

        constant = EXACT.constant(model)
        # Older versions of viprchk refuse a problem without a constraint, so that gets one too.
        if constant or not any(line.sides() for line in self._columns + self._rows):
            name = FreshNames(names).like("constant")
            self._columns.append(_Line(name, {len(names): 1}, 1, 1))
            self._costs.append(constant)
            self._comments.append(
                f"VIPR's objective has no constant, so that is the cost of an added column, "
                f"'{name}', which is fixed at 1"
            )
        if model.integer_names:
            self._comments.append("the integer marks are left out: this proof is of the relaxation")

    def optimum(self, objective: _Exact, x: Vector, duals: Vector) -> str:
        """The point reaches the objective, and the duals show that no point does better."""
        value = fraction_text(objective)
        point = [*x, 1][: len(self._columns)]
        return self._text(
            [f"RTP range {value} {value}", "SOL 1", f"optimum {_sparse(enumerate(point))}"],
            f"{'L' if self._maximize else 'G'} {value} OBJ",
            self._sum_that_gives(self._costs, duals, -1 if self._maximize else 1),
        )

    def infeasibility(self, farkas: Vector | None) -> str:
        """Constraints add up to 0 ≥ a positive number. Crossed bounds need no Farkas vector."""
        lines = enumerate(self._columns + self._rows)
        if (at := next((at for at, line in lines if line.lower > line.upper), None)) is not None:
            weights = {(at, "G"): 1, (at, "L"): -1}
        else:
            assert farkas is not None
            weights = self._sum_that_gives([0] * len(self._columns), farkas, 1)
        # A falsehood implies any constraint, so the size of this one need not be worked out.
        return self._text(["RTP infeas", "SOL 0"], "G 1 0", weights)

    def _sum_that_gives(
        self, target: Sequence[_Exact], y: Vector, way: int
    ) -> dict[tuple[int, str], _Exact]:
        """Weights by line and sense: y for the rows, and for the bounds what is left of the target.

        The sum is a ≥ if `way` is 1, and a ≤ if it is -1.
        """
        rest, of_rows = list(target), list(EXACT.numbers(y))
        for row, weight in zip(self._rows, of_rows, strict=True):
            for j, entry in row.terms.items():
                rest[j] -= weight * entry
        lines = zip(self._columns + self._rows, rest + of_rows, strict=True)
        return {
            (at, "E" if line.lower == line.upper else "G" if way * weight > 0 else "L"): weight
            for at, (line, weight) in enumerate(lines)
            if weight
        }

    def _text(self, claim: list[str], derived: str, weights: dict[tuple[int, str], _Exact]) -> str:
        # A row keeps its own name if it makes just one constraint.
        fresh = FreshNames(row.name for row in self._rows)
        constraints: dict[tuple[int, str], str] = {}
        for at, line in enumerate(self._columns + self._rows):
            sides = line.sides()
            is_plain = at >= len(self._columns) and len(sides) == 1
            for sense, side in sides.items():
                suffix = {"G": "lower", "L": "upper", "E": "fixed"}[sense]
                name = line.name if is_plain else fresh.like(f"{line.name}.{suffix}")
                left = _sparse(line.terms.items())
                constraints[at, sense] = f"{name} {sense} {fraction_text(side)}  {left}"
        indices = {key: index for index, key in enumerate(constraints)}
        reason = _sparse((indices[key], weight) for key, weight in weights.items())
        # viprchk warns unless the name of a derived constraint holds its index.
        name = fresh.like(f"proof{len(constraints)}")
        lines = [
            *(f"% {_printable(comment)}" for comment in self._comments),
            "VER 1.1",
            f"VAR {len(self._columns)}",
            *(column.name for column in self._columns),
            "INT 0",
            f"OBJ {'max' if self._maximize else 'min'}",
            _sparse(enumerate(self._costs)),
            f"CON {len(constraints)} {sum(len(column.sides()) for column in self._columns)}",
            *constraints.values(),
            *claim,
            "DER 1",
            f"{name} {derived}  {{ lin {reason} }} -1",
        ]
        return "\n".join(lines) + "\n"


def _sparse(entries: Iterable[tuple[int, _Exact]]) -> str:
    """How many are not zero, and then the index and the value of each."""
    pairs = [f"{index} {fraction_text(value)}" for index, value in entries if value]
    return "  ".join([str(len(pairs)), *pairs])


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _legal(name: str) -> str:
    """White space would end a name, and a % at its start would make a comment of the line."""
    word = _printable(name).replace(" ", "_")
    return f"_{word}" if word[:1] in ("", "%") else word
