"""How the names and numbers of a model are spelled in a file that is being written."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from attrs import define

from orchard.formats.common.complaints import quoted
from orchard.formats.common.decimals import LENGTH_LIMIT
from orchard.vm.errors import ArgumentError, counted
from orchard.vm.model.model import INFINITE, Model
from orchard.vm.model.names import FreshNames

# Clp takes 100 characters in an LP file, which is the least of any reader.
NAME_LIMIT = 100
# The length to which a longer name is cut, so that a suffix still fits.
CUT_LENGTH = 90
# In MPS, Clp refuses a number with more digits after its point, or with over 30 before it.
_PLACES = 23
DIGIT_LIMIT = _PLACES + 30


@define
class Spelling:
    """A model's names and numbers as text. An infinite side or bound is None."""

    name: str
    maximize: bool
    objective: str
    rows: list[str]
    columns: list[str]
    constant: str
    costs: list[str]
    # For each column, by the row's number.
    entries: list[dict[int, str]]
    lower: list[str | None]
    upper: list[str | None]
    row_lower: list[str | None]
    row_upper: list[str | None]
    rhs_is_lower: list[bool]
    integer: list[bool]
    warnings: list[str]

    def add_column(self, name: str, cost: str, lower: str | None, upper: str | None) -> None:
        self.columns.append(name)
        self.costs.append(cost)
        self.entries.append({})
        self.lower.append(lower)
        self.upper.append(upper)
        self.integer.append(False)

    def add_row(self, name: str, upper: str) -> None:
        self.rows.append(name)
        self.row_lower.append(None)
        self.row_upper.append(upper)
        self.rhs_is_lower.append(False)


def spell(
    model: Model, legal_name: Callable[[str], str], legal_row_name: Callable[[str], str]
) -> Spelling:
    """Spell a model for a format, whose two functions leave a name alone if it is legal."""
    warnings: list[str] = []
    row_names = (*model.row_names, model.objective_name)
    *rows, objective = legal_names(row_names, "row", legal_row_name, warnings)
    columns = legal_names(model.column_names, "column", legal_name, warnings)
    parts = {
        part: [_number(value) for value in getattr(model, part).tolist()]
        for part in ("lower", "upper", "row_lower", "row_upper")
    }
    finite = {
        "constant": _coefficients([model.constant]),
        "costs": _coefficients(model.costs.tolist()),
    }
    matrix = model.coefficients
    indices, texts = matrix.indices.tolist(), _coefficients(matrix.data.tolist())
    entries = [
        dict(zip(indices[start:end], texts[start:end], strict=True))
        for start, end in pairwise(matrix.indptr.tolist())
    ]
    rounded = 0
    for (part, *place), fraction in model.exact_values.items():
        if part == "rhs":
            continue
        if (text := decimal_text(fraction)) is None:
            rounded += 1
        elif part == "matrix":
            entries[place[1]][place[0]] = text
        else:
            (finite[part] if part in finite else parts[part])[place[0] if place else 0] = text
    if rounded:
        warnings.append(f"numbers with no finite decimal are rounded to floats ({rounded} in all)")
    return Spelling(
        name=model.name,
        maximize=model.maximize,
        objective=objective,
        rows=rows,
        columns=columns,
        constant=finite["constant"][0],
        costs=finite["costs"],
        entries=entries,
        **parts,
        rhs_is_lower=(model.rhs == model.row_lower).tolist(),
        integer=model.integer.tolist(),
        warnings=warnings,
    )


def decimal_text(fraction: Fraction) -> str | None:
    """The decimal that equals a fraction, if there is one that is short enough to be read."""
    numerator, denominator = int(fraction.numerator), int(fraction.denominator)
    places = denominator.bit_length()
    if places > 4 * LENGTH_LIMIT or pow(10, places, denominator):
        return None
    sign, digits, _ = Decimal(numerator * 10**places // denominator).as_tuple()
    zeros = next((k for k, digit in enumerate(reversed(digits[-places:])) if digit), places)
    text = str(Decimal((sign, digits[: len(digits) - zeros], zeros - places))).lower()
    mantissa, _, exponent = text.partition("e")
    if (excess := len(mantissa.partition(".")[2]) - _PLACES) > 0:
        moved = Decimal((sign, Decimal(mantissa).as_tuple().digits, -_PLACES))
        text = f"{moved:f}e{int(exponent or 0) - excess}"
    return text if len(text) <= LENGTH_LIMIT else None


def _number(value: float) -> str | None:
    if math.isnan(value):
        raise ArgumentError("the model holds NaN, which no file can")
    return None if abs(value) >= INFINITE else repr(float(value) + 0.0).removesuffix(".0")


def _coefficients(values: list[float]) -> list[str]:
    texts = {}
    for value in set(values):
        if (text := _number(value)) is None:
            message = f"the coefficient {value:g} would be read as infinite"
            raise ArgumentError(message, hint="rescale the model to sizes below 1e20")
        texts[value] = text
    return [texts[value] for value in values]


def legal_names(
    names: Sequence[str], axis: str, legal_name: Callable[[str], str], warnings: list[str]
) -> list[str]:
    """The names, made legal and distinct. If any had to change, `warnings` gains a line."""
    legal = [name for name in names if len(name) <= NAME_LIMIT and legal_name(name) == name]
    fresh, unused = FreshNames(legal), set(legal)
    written = []
    for name in names:
        if name in unused:
            unused.remove(name)
            written.append(name)
        else:
            written.append(fresh.like(legal_name(name[:CUT_LENGTH])))
    if changes := [(old, new) for old, new in zip(names, written, strict=True) if old != new]:
        shown = ", ".join(f"{quoted(old)} to {quoted(new)}" for old, new in changes[:3])
        more = ", ..." if len(changes) > 3 else ""
        warnings.append(f"renamed {counted(len(changes), axis)} to suit the format: {shown}{more}")
    return written
