"""A linear program as its user wrote it."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from attrs import field, frozen

from orchard.vm.errors import ArgumentError, suggest
from orchard.vm.model.coefficients import Coefficients
from orchard.vm.model.numbers import Mask, Vector

if TYPE_CHECKING:
    from scipy.sparse import csc_array, sparray

# One number of a model: ("constant",), ("costs", j), ("rhs", i), ("matrix", i, j) and so on.
Entry: TypeAlias = tuple[str, *tuple[int, ...]]

# A bound or right-hand side of this size or more is infinite.
INFINITE = 1e20
# A bound of this size may be real, but most often stands for none. A value that is put on it
# swamps the digits of the others.
FAR = 1e9
_RELAXED = "marked as integer; Orchard solves the LP relaxation, so values may be fractional"


def _coefficients(matrix: Coefficients | sparray) -> Coefficients:
    return matrix if isinstance(matrix, Coefficients) else Coefficients.of(matrix)


@frozen(eq=False, kw_only=True, repr=False)
class Model:
    """Minimize or maximize `costs @ x + constant`, subject to
    `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.

    Orchard never changes a model; a change makes a new one. Its owner may write to its arrays.
    """

    # It is given as `matrix`, and may be one of scipy's sparse arrays.
    coefficients: Coefficients = field(alias="matrix", converter=_coefficients)
    costs: Vector
    lower: Vector
    upper: Vector
    row_lower: Vector
    row_upper: Vector
    # The side of each row that counts as its right-hand side. It is finite: 0 for a free row.
    rhs: Vector = field()
    column_names: tuple[str, ...]
    row_names: tuple[str, ...]
    maximize: bool = False
    constant: float = 0.0
    name: str = ""
    objective_name: str = "objective"
    # What the reader had to say about the file, and that any integer marks are not heeded.
    warnings: tuple[str, ...] = ()
    # Every RHS set and every N row of an MPS file, by name, for use as directions.
    rhs_sets: Mapping[str, Mapping[str, float]] = field(factory=dict)
    cost_sets: Mapping[str, Mapping[str, float]] = field(factory=dict)
    # Exact arithmetic reads each float as its shortest decimal, so 0.1 is 1/10. These are the
    # numbers for which that is wrong, such as 1/3 or a decimal of twenty digits.
    exact_values: Mapping[Entry, Fraction] = field(factory=dict)
    # It is given as `integer`, and may be a truth for each column. Names follow a column about.
    integer_names: frozenset[str] | Mask | Vector = field(default=frozenset(), alias="integer")
    # `rhs` as it was made, which tells a write to it from a write to a row's side.
    _first_rhs: bytes = field(init=False)

    def __attrs_post_init__(self) -> None:
        if not isinstance(names := self.integer_names, frozenset):
            marks = np.asarray(names)
            if marks.shape != (self.shape[1],) or not np.isin(marks, (0, 1)).all():
                raise ArgumentError(f"integer must be {self.shape[1]} truths, one for each column")
            names = frozenset(compress(self.column_names, marks))
            object.__setattr__(self, "integer_names", names)
        if names or self.warnings:
            object.__setattr__(self, "warnings", _with_relaxation(self.warnings, len(names)))

    @_first_rhs.default
    def _rhs_bytes(self) -> bytes:
        return np.asarray(self.rhs, float).tobytes()

    @rhs.default
    def _finite_side(self) -> Vector:
        other = np.where(np.isfinite(self.row_lower), self.row_lower, 0.0)
        lower_counts = dwarfs(self.row_upper, self.row_lower) | np.isinf(self.row_upper)
        return np.where(lower_counts, other, self.row_upper)

    @cached_property
    def matrix(self) -> csc_array[np.float64]:
        """The coefficients, with sorted indices and no duplicates or zeros."""
        from scipy.sparse import csc_array

        own = self.coefficients
        return csc_array((np.asarray(own.data, float), own.indices, own.indptr), own.shape)

    @cached_property
    def integer(self) -> Mask:
        """Which columns are marked as integer. Orchard solves the relaxation all the same."""
        marks = np.array([name in self.integer_names for name in self.column_names], bool)
        marks.flags.writeable = False
        return marks

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return len(self.row_names), len(self.column_names)

    @cached_property
    def _row_numbers(self) -> dict[str, int]:
        return numbered(self.row_names)

    @cached_property
    def _column_numbers(self) -> dict[str, int]:
        return numbered(self.column_names)

    def row_index(self, name: str) -> int:
        """The position of the named row, counting from 0."""
        return _position(self, name, "row", "column")

    def column_index(self, name: str) -> int:
        """The position of the named column, counting from 0."""
        return _position(self, name, "column", "row")

    def states_the_same(self, other: Model) -> bool:
        """Whether the two have the same rows and columns, with the same numbers."""
        plain = ("column_names", "row_names", "maximize", "constant", "exact_values")
        vectors = ("costs", "lower", "upper", "row_lower", "row_upper")
        return self is other or (
            all(getattr(self, name) == getattr(other, name) for name in plain)
            and all(np.array_equal(getattr(self, name), getattr(other, name)) for name in vectors)
            and self.coefficients.equals(other.coefficients)
        )

    def dual(self) -> Model:
        """The dual model, which has the same optimum.

        It has a row for each column and a column for each row, with their names. The other side of
        a ranged row, and each bound that is not 0, get further columns such as `x_upper`.
        """
        from orchard.vm.model.duality import dual_fields
        from orchard.vm.model.writes import consistent

        return Model(**dual_fields(consistent(self))[0])

    def __repr__(self) -> str:
        (rows, columns), nonzeros = self.shape, self.coefficients.nnz
        return f"<Model {self.name!r}: {rows} rows, {columns} columns, {nonzeros} nonzeros>"


def relaxation_warning(integers: int) -> str:
    columns = "1 column is" if integers == 1 else f"{integers} columns are"
    return f"{columns} {_RELAXED}"


def _with_relaxation(warnings: tuple[str, ...], integers: int) -> tuple[str, ...]:
    """The warnings, with one that counts the integer columns as they are, if there are any."""
    wanted = relaxation_warning(integers)
    # A reader's has the file's name in front.
    if any(text.rpartition(": ")[2] == wanted for text in warnings):
        return warnings
    others = tuple(text for text in warnings if not text.endswith(_RELAXED))
    return (*others, wanted) if integers else others


def positions_by_name(model: Model, kind: str) -> Mapping[str, int]:
    """Those of the rows or of the columns, which the model looks up only once."""
    return model._row_numbers if kind == "row" else model._column_numbers


def pass_on_positions(old: Model, new: Model, kind: str) -> None:
    """Save the new model a lookup that the old has made. Its names must start with the old's."""
    slot, names = f"_{kind}_numbers", getattr(new, f"{kind}_names")
    try:
        # Unlike a plain look, this does not make it.
        known = object.__getattribute__(old, slot)
    except AttributeError:
        return
    if (count := len(getattr(old, f"{kind}_names"))) < len(names):
        known = known | numbered(names[count:], count)
    object.__setattr__(new, slot, known)


def numbered(names: tuple[str, ...], first: int = 0) -> dict[str, int]:
    return dict(zip(names, range(first, first + len(names)), strict=True))


def dwarfs(side: Vector, other: Vector) -> Mask:
    """Where one side of a row is far, and the other is not."""
    return np.asarray((abs(side) >= FAR) & (abs(other) < FAR), dtype=bool)


def _position(model: Model, name: str, axis: str, other_axis: str) -> int:
    if not isinstance(name, str):
        raise ArgumentError(f"a {axis} is given by its name, not as {name!r}")
    numbers = positions_by_name(model, axis)
    if name in numbers:
        return numbers[name]
    if name in positions_by_name(model, other_axis):
        hint = f"'{name}' is a {other_axis}"
    else:
        first = ", ".join(list(numbers)[:5]) + (", ..." if len(numbers) > 5 else "")
        hint = suggest(name, numbers) or (f"the {axis}s are {first}" if numbers else "")
    raise ArgumentError(f"the model has no {axis} '{name}'", hint=hint)
