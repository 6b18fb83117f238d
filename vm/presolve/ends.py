"""What is left of a problem, and a vertex's way from there to the whole problem and back."""

from __future__ import annotations

from typing import cast

import numpy as np

from orchard.vm.model.numbers import Indices, Vector
from orchard.vm.presolve.lines import NONE
from orchard.vm.presolve.memory import Arena, store_ints, store_reals
from orchard.vm.presolve.problem import Problem
from orchard.vm.presolve.vertex import Step, Vertex


def gone(p: Problem) -> tuple[int, int]:
    """The numbers of rows and of columns that have been removed."""
    return p.rows_gone, p.columns_gone


def numbers_left(p: Problem) -> tuple[Indices, Vector, Vector, Vector, float]:
    """The lines that are left; their costs, lower bounds and upper bounds; and the constant."""
    is_gone = np.empty(p.size, np.int32)
    costs, lower, upper = np.empty((3, p.size))
    store_ints(is_gone, p.is_gone, p.size)
    store_reals(costs, p.cost, p.size)
    store_reals(lower, p.lower, p.size)
    store_reals(upper, p.upper, p.size)
    left = (is_gone == 0).nonzero()[0]
    return left, costs[left], lower[left], upper[left], p.constant


def matrix_left(p: Problem) -> tuple[Vector, Indices, Indices]:
    """Its values, their rows and the columns' starts. Each column has its rows in order."""
    arena, lines, width = Arena(), p.lines, p.n - p.columns_gone
    starts, free = arena.ints(width + 1), arena.ints(p.n)
    k = i = 0
    for j in range(p.n):
        if not p.is_gone[j]:
            free[j], starts[k + 1] = starts[k], starts[k] + lines.length(j)
            k += 1
    count = starts[width]
    rows, values = arena.ints(count), arena.reals(count)
    for row in range(p.n, p.size):
        if not p.is_gone[row]:
            for e in range(lines.start[row], lines.end[row]):
                j = lines.other[e]
                rows[free[j]], values[free[j]] = i, lines.value[e]
                free[j] += 1
            i += 1
    matrix = np.empty(count), np.empty(count, np.int32), np.empty(width + 1, np.int32)
    store_reals(matrix[0], values, count)
    store_ints(matrix[1], rows, count)
    store_ints(matrix[2], starts, width + 1)
    return matrix


def undo_all(p: Problem, x: Vector, d: Vector, states: Indices, culprit: int) -> int:
    """Fill in the states of the lines that are gone, and give the line that is now the culprit."""
    v = Vertex(x, d, states, culprit)
    for step in reversed(p.steps):
        cast(Step, step).undo(p, v)
    store_ints(states, v.state, p.size)
    return v.culprit


def redo_all(p: Problem, states: Indices) -> None:
    """Change the states of a basis of the whole problem to those that `undo_all` started from."""
    v = Vertex(np.zeros(p.size), np.zeros(p.size), states, NONE)
    for step in p.steps:
        cast(Step, step).redo(p, v)
    store_ints(states, v.state, p.size)
