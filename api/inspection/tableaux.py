"""Tables of a machine's working numbers. None changes it, and none needs a current register."""

from __future__ import annotations

from attrs import evolve

from orchard.display.table import View
from orchard.display.wording import term
from orchard.inspection.cells import (
    MOST,
    computed,
    given,
    is_small,
    sides,
    window,
    window_notes,
    working_notes,
)
from orchard.vm.model.numbers import Scalar
from orchard.vm.state.machine import Machine

# The dualized system has a row for each of its columns too.
_MOST_IN_SYSTEM = 12


def tableau(m: Machine) -> View:
    """B⁻¹P beside V, over the reduced costs. The pivot is in brackets."""
    rows, columns = _windows(m, m.width)
    entries = {j: m.inverse.ftran(m.work.P.column(j)) for j in columns} if rows else {}
    table, pivot = [], (m.choice.r, m.choice.s)
    for i in rows:
        cells = (_bracketed(computed(m, entries[j][i]), (i, j) == pivot) for j in columns)
        basic = m.column_name(m.basis.column_of[i])
        table.append([_row_label(m, i), basic, *cells, computed(m, m.basis.V[i])])
    delta = m.reduced(m.work.c)
    table.append(["δ", "", *(computed(m, delta[j]) for j in columns), ""])
    if any(m.basis.value[j] for j in columns):
        values = (given(m, m.basis.value[j]) if m.basis.row_of[j] < 0 else "" for j in columns)
        table.append(["held at", "", *values, ""])
    title = f"Tableau, with objective {m.arithmetic.show(m.objective())}"
    header = ["row", "basic", *(_column_label(m, j) for j in columns), "V"]
    notes = _notes(m, rows, columns, m.width)
    return _wide_view(m, title, header, table, notes, _focus_on_s(m, columns))


def basis(m: Machine) -> View:
    """The column that is basic in each row, with its value and bounds, and the row's price."""
    rows, rho = window(m.height, m.choice.r, MOST), m.multipliers(m.work.c)
    table = []
    for i in rows:
        value, lower, upper = m.basis.V[i], m.basis.lower[i], m.basis.upper[i]
        remark = "violated" if max(lower - value, value - upper) > m.work.tolerance else ""
        numbers = computed(m, value), given(m, lower), given(m, upper), computed(m, rho[i])
        table.append([_row_label(m, i), _column_label(m, m.basis.column_of[i]), *numbers, remark])
    return View(
        f"Basis, with objective {m.arithmetic.show(m.objective())}",
        ["row", "basic", "V", "lower", "upper", "ρ", ""],
        table,
        window_notes("rows", rows, m.height) + working_notes(m),
        labels=2,
        totals=1,
        folds=True,
    )


def eta_file(m: Machine) -> View:
    """The η vectors since the last factorization, oldest first. Pivot rows are in brackets."""
    etas = m.inverse.eta_file()
    if not etas and m.inverse.updates:
        return View("η file", (), (), ["It is not kept while a large model runs at full speed."])
    if not etas:
        return View("η file", (), (), ["It is empty: no pivot since the basis was factorized."])
    shown = window(len(etas), len(etas), MOST)
    rows = window(m.height, m.choice.r if m.choice.r >= 0 else etas[-1][0], MOST)
    table = []
    for i in rows:
        cells = (
            _bracketed(computed(m, (1 if i == r else -Y[i]) / Y[r]), i == r)
            for r, Y in etas[shown.start :]
        )
        table.append([_row_label(m, i), *cells])
    table.append(["pivot row", *(m.row_name(etas[k][0]) for k in shown)])
    notes = [
        "Each η is 1 / Y[r] in its pivot row and -Y[i] / Y[r] elsewhere.",
        *window_notes("rows", rows, m.height),
        *window_notes("η vectors", shown, len(etas)),
        *working_notes(m),
    ]
    header = ["row", *(f"η{k + 1}" for k in shown)]
    return View("η file", header, table, notes, focus=len(shown) - 1, folds=is_small(m))


def system(m: Machine) -> View:
    """The closing figure of Orchard-Hays's paper: the primal reads across, and the dual down."""
    rows, columns = _windows(m, m.width, _MOST_IN_SYSTEM)
    rho, delta, x = m.multipliers(m.work.c), m.reduced(m.work.c), m.basis.x()
    entries = {j: m.work.P.column(j) for j in columns}
    x0 = computed(m, m.zero - m.work.c.dot(x))
    z = computed(m, m.zero + rho.dot(m.work.Q) - delta.dot(x))
    table = [
        ["multiplier", "", x0, *(computed(m, x[j]) for j in columns), ""],
        ["", "", "basic", *("basic" if m.basis.row_of[j] >= 0 else "" for j in columns), ""],
        ["costs", "1", "1", *(given(m, m.work.c[j]) for j in columns), "= 0"],
    ]
    for i in rows:
        cells = [given(m, entries[j][i]) if entries[j][i] else "" for j in columns]
        name = f"ρ {_row_label(m, i)}"
        table.append([name, computed(m, rho[i]), "", *cells, f"= {given(m, m.work.Q[i])}"])
    for k in columns:
        cells = ["-1" if j == k else "" for j in columns]
        name = f"δ {_column_label(m, k)}"
        table.append([name, computed(m, delta[k]), "", *cells, f"= {computed(m, -x[k])}"])
    table.append(["sum", "", "1", *("0" for _ in columns), f"z = {z}"])
    reading = (
        "Across, the entries times the multipliers on top make the right side: the primal. "
        "Down, the entries times the multipliers on the left make the sum: the dual. "
        "The maximand x0 equals z."
    )
    header = ["", "multiplier", "x0", *(_column_label(m, j) for j in columns), ""]
    notes = [reading, *_notes(m, rows, columns, m.width)]
    focus = _focus_on_s(m, columns) + 1
    return _wide_view(m, "The complete dualized system", header, table, notes, focus)


def model(m: Machine) -> View:
    """The objective, the rows as inequalities, and the columns' bounds."""
    n, sense = m.first_slack, m.form.sense
    rows, columns = _windows(m, n)
    entries = {j: m.work.P.column(j) for j in columns}
    constant = m.form.constant * m.work.cost_scale
    goal = _terms(m, {j: sense * m.work.c[j] for j in columns})
    tail = f"{'+' if constant > 0 else '-'} {given(m, abs(constant))}" if constant else ""
    table = [["maximize" if sense < 0 else "minimize", "", *goal, tail]]
    for i in rows:
        left, right = sides(m, *(m.work.Q[i] - b[n + i] for b in (m.work.upper, m.work.lower)))
        cells = _terms(m, {j: entries[j][i] for j in columns})
        table.append([_row_label(m, i), left, *cells, right])
    for name, bounds in (("lower bound", m.work.lower), ("upper bound", m.work.upper)):
        table.append([name, "", *(given(m, bounds[j]) for j in columns), ""])
    notes = _notes(m, rows, columns, n)
    if any(m.work.c[n:]):
        notes.append("Some slacks have costs, which are not shown.")
    header = ["", "", *(_column_label(m, j) for j in columns), ""]
    title = f"Model {m.model.name}".strip()
    return _wide_view(m, title, header, table, notes, _focus_on_s(m, columns))


def dual_model(m: Machine) -> View:
    """The same for the dual of the machine's model."""
    dual = m.model.dual()
    view = model(Machine(dual, arithmetic=m.arithmetic))
    reading = "Each column is the price of the row, or the bound, whose name it has."
    title = f"Dual of {m.model.name or 'the model'}"
    notes = [reading, *dual.warnings, *view.notes]
    return evolve(view, title=title, notes=notes, folds=view.folds or is_small(m))


def _terms(m: Machine, coefficients: dict[int, Scalar]) -> list[str]:
    """A cell for each column, which together read as a sum."""
    cells: list[str] = []
    for j, value in coefficients.items():
        size = given(m, abs(value))
        cells.append(term(m.column_name(j), value < 0, size, first=not any(cells)) if value else "")
    return cells


def _windows(m: Machine, width: int, most: int = MOST) -> tuple[range, range]:
    if is_small(m):
        return range(m.height), range(width)
    return window(m.height, m.choice.r, most), window(width, m.choice.s, most)


def _bracketed(cell: str, is_pivot: bool) -> str:
    return f"[{cell}]" if is_pivot else cell


def _notes(m: Machine, rows: range, columns: range, width: int) -> list[str]:
    shown = window_notes("rows", rows, m.height) + window_notes("columns", columns, width)
    return shown + working_notes(m)


def _row_label(m: Machine, i: int) -> str:
    return m.row_name(i) + (" (r)" if i == m.choice.r else "")


def _column_label(m: Machine, j: int) -> str:
    return m.column_name(j) + (" (s)" if j == m.choice.s else "")


def _focus_on_s(m: Machine, columns: range) -> int:
    return columns.index(m.choice.s) if m.choice.s in columns else 0


def _wide_view(
    m: Machine, title: str, header: list[str], rows: list[list[str]], notes: list[str], focus: int
) -> View:
    """The machine's columns, between two labels and a total."""
    return View(title, header, rows, notes, labels=2, totals=1, focus=focus, folds=is_small(m))
