"""How the names and numbers of a model are spelled in a file that is being written."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction

from attrs import frozen

from orchard.formats.common.complaints import quoted
from orchard.formats.common.decimals import LENGTH_LIMIT
from orchard.vm.errors import ArgumentError, counted
from orchard.vm.model.model import INFINITE, Model
from orchard.vm.model.names import FreshNames

# Clp takes 100 characters in an LP file, which is the least of any reader.
NAME_LIMIT = 100
_ROOM_FOR_SUFFIX = 10


@frozen
class Spelling:
    """A model's names and numbers as text. An infinite side or bound is None."""

    objective: str
    rows: list[str]
    columns: list[str]
    constant: str
    costs: list[str]
    # In the order of the matrix's data.
    entries: list[str]
    lower: list[str | None]
    upper: list[str | None]
    row_lower: list[str | None]
    row_upper: list[str | None]
    warnings: list[str]


def spell(model: Model, legal_name: Callable[[str], str]) -> Spelling:
    """Spell a model for a format, where `legal_name` leaves a name alone if it is legal."""
    warnings: list[str] = []
    row_names = (*model.row_names, model.objective_name)
    *rows, objective = legal_names(row_names, "row", legal_name, warnings)
    columns = legal_names(model.column_names, "column", legal_name, warnings)
    parts = {
        part: [_number(value) for value in getattr(model, part).tolist()]
        for part in ("lower", "upper", "row_lower", "row_upper")
    }
    finite = {
        "constant": _coefficients([model.constant]),
        "costs": _coefficients(model.costs.tolist()),
        "matrix": _coefficients(model.coefficients.data.tolist()),
    }
    rounded = 0
    for (part, *place), fraction in model.exact_values.items():
        if part == "rhs":
            continue
        if (text := decimal_text(fraction)) is None:
            rounded += 1
        elif part == "matrix":
            matrix = model.coefficients
            start, end = matrix.indptr[place[1] : place[1] + 2]
            finite[part][start + matrix.indices[start:end].searchsorted(place[0])] = text
        else:
            (finite[part] if part in finite else parts[part])[place[0] if place else 0] = text
    if rounded:
        warnings.append(f"numbers with no finite decimal are rounded to floats ({rounded} in all)")
    return Spelling(
        objective=objective,
        rows=rows,
        columns=columns,
        constant=finite["constant"][0],
        costs=finite["costs"],
        entries=finite["matrix"],
        **parts,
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
            written.append(fresh.like(legal_name(name[: NAME_LIMIT - _ROOM_FOR_SUFFIX])))
    if changes := [(old, new) for old, new in zip(names, written, strict=True) if old != new]:
        shown = ", ".join(f"{quoted(old)} to {quoted(new)}" for old, new in changes[:3])
        more = ", ..." if len(changes) > 3 else ""
        warnings.append(f"renamed {counted(len(changes), axis)} to suit the format: {shown}{more}")
    return written
