"""The steps along a chain, where one solve for each would take quadratic time.

A cost's step comes from a row of the tableau, and a value's from a column. Give every
column of P such a vector, or if it has none its unit vector. Then each row of A weights the costs'
vectors so that they add up to 0, and each column of A does so for the others. A *link* is such a
sum with only two vectors that are not unit vectors. Those two differ by a factor and in a few
entries, so one solve and a walk over the links give the steps of all that are linked.
"""

from __future__ import annotations

import heapq
import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from orchard.vm.clock import polled
from orchard.vm.kernels.modular import PRIME, residue_of
from orchard.vm.model.numbers import Indices, Vector
from orchard.vm.proof.solver import BasisSolver
from orchard.vm.sensitivity.steps import RESOLUTION, Room, Stepper, sure_rates
from orchard.vm.state.machine import Machine

# Measured in entries of a plain solve: what the walk costs for a link, and for a nonzero of P.
_LINK_COST, _NONZERO_COST = 1000, 200
# Each link adds this much to the relative error, and floats can hold a factor of up to this size.
_ROUNDING, _LARGEST = 3 * sys.float_info.epsilon, 1e100

# A column of P, the line of A that links it to its parent, and its depth in the tree.
_Visit: TypeAlias = tuple[int, int, int]
# A number, the bound of its error, and its residue modulo the prime, which tells if it is 0.
_Entry: TypeAlias = tuple[float, float, int]


def chain_stepper(m: Machine, solver: BasisSolver, room: Room, of_costs: bool) -> Stepper | None:
    """None if no chain is long enough to repay it. A step that it does not find is in doubt."""
    # Even in one chain, the depths of fewer links add up to too little to repay the walk.
    nonzeros = len(m.form.P.values)
    fewest = _LINK_COST + math.sqrt(_LINK_COST**2 + 2 * _NONZERO_COST * nonzeros)
    if m.arithmetic.exact or m.height < fewest or len(links := _Links(m, of_costs)) < fewest:
        return None
    if not (trees := links.with_leaves([t for t in links.trees() if _repays(t, nonzeros)])):
        return None
    units = m.work.column_scale if of_costs else 1 / m.work.column_scale
    steps, surely = np.zeros((m.width, 2)), np.full((m.width, 2), -math.inf)
    for tree in trees:
        rates = sure_rates(m, solver, root := tree[0][0], of_costs) * units[root] / units
        if solver.needs_exact_arithmetic:
            break
        ratios, residues = _Ratios(room, units), solver.tableau_residues(root)
        for j in polled(rates.nonzero()[0].tolist()):
            ratios.add(j, rates.item(j), RESOLUTION * abs(rates.item(j)), residue_of(residues[j]))
        for j, factor, error in links.walk(tree, ratios, solver.written_entries()):
            steps[j], surely[j] = ratios.least(factor * units.item(j), error)
    errors = np.where(steps > surely, steps - surely, 0)
    return lambda columns: (steps[columns], errors[columns])


def _repays(tree: list[_Visit], nonzeros: int) -> bool:
    return sum(depth for _, _, depth in tree) > _LINK_COST * len(tree) + _NONZERO_COST * nonzeros


class _Links:
    """The lines of A, which are its rows for the costs and otherwise its columns."""

    def __init__(self, m: Machine, of_costs: bool) -> None:
        A = m.model.coefficients
        columns, slacks = A.columns(), m.first_slack + A.indices
        # A line is named by its own column of P, which is in its sum with this weight.
        lines = slacks if of_costs else columns
        self._members: Indices = columns if of_costs else slacks
        self._own_weight = 1 if of_costs else -1
        has_vector = (m.basis.row_of >= 0) == of_costs
        counts = np.bincount(lines, has_vector[self._members], m.width)
        entries = (counts + has_vector == 2)[lines].nonzero()[0]
        self._entries = entries[lines[entries].argsort(kind="stable")]
        self._starts = lines[self._entries].searchsorted(np.arange(m.width + 1))
        ends = self._entries[has_vector[self._members[self._entries]]]
        # A line that has a vector of its own is a leaf, linked to just one other.
        leaves, ends = ends[has_vector[lines[ends]]], ends[~has_vector[lines[ends]]]
        self._links = np.column_stack([lines[ends[::2]], self._members[ends].reshape(-1, 2)])
        self._leaves = np.column_stack([lines[leaves], self._members[leaves]])

    def __len__(self) -> int:
        return len(self._links)

    def trees(self) -> Iterator[list[_Visit]]:
        """One for each set of linked columns, in depth-first order."""
        neighbours: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for line, j, k in polled(self._links.tolist()):
            neighbours[j].append((k, line))
            neighbours[k].append((j, line))
        for root in polled(list(neighbours)):
            tree, waiting = [], [(root, 0, 0)]
            while waiting:
                j, _, depth = visit = waiting.pop()
                if j in neighbours:
                    tree.append(visit)
                    waiting += [(k, line, depth + 1) for k, line in neighbours.pop(j)]
            if tree:
                yield tree

    def with_leaves(self, trees: list[list[_Visit]]) -> list[list[_Visit]]:
        """The same trees, in which each column is followed by its leaves."""
        leaves: dict[int, list[int]] = defaultdict(list)
        for leaf, j in polled(self._leaves.tolist() if trees else ()):
            leaves[j].append(leaf)

        def visits(j: int, line: int, depth: int) -> list[_Visit]:
            return [(j, line, depth), *((leaf, leaf, depth + 1) for leaf in leaves[j])]

        return [[each for visit in polled(tree) for each in visits(*visit)] for tree in trees]

    def walk(
        self, tree: list[_Visit], ratios: _Ratios, weights: Vector
    ) -> Iterator[tuple[int, float, float]]:
        """Each column, once `ratios` has its vector times this factor, with the factor's error."""
        # From the root down: a column, its factor in both forms, and what its link has added.
        ancestors: list[tuple[int, float, int, dict[int, _Entry]]] = [(tree[0][0], 1.0, 1, {})]
        yield tree[0][0], 1.0, RESOLUTION
        for j, line, depth in polled(tree[1:]):
            while len(ancestors) > depth:
                for k, (value, error, residue) in ancestors.pop()[3].items():
                    ratios.add(k, -value, error, -residue)
            entries = self._entries[self._starts[line] : self._starts[line + 1]]
            terms = dict(zip(self._members[entries].tolist(), weights[entries], strict=True))
            terms[line], (parent, factor, modular, _) = self._own_weight, ancestors[-1]
            weight, own = terms.pop(parent), terms.pop(j)
            factor, modular = factor / float(weight), modular * residue_of(1 / weight) % PRIME
            following = -factor * float(own)
            if not all(1 / _LARGEST < abs(each) < _LARGEST for each in (factor, following)):
                return
            share, added = RESOLUTION + depth * _ROUNDING, {}
            for k, weight in terms.items():
                value = factor * float(weight)
                added[k] = value, share * abs(value), modular * residue_of(weight)
                ratios.add(k, *added[k])
            ancestors.append((j, following, -modular * residue_of(own), added))
            yield j, following, share


class _Ratios:
    """A vector of rates that changes an entry at a time, with its ratio tests kept in heaps."""

    def __init__(self, room: Room, units: Vector) -> None:
        self._below, self._above = room.below / units, room.above / units
        self._entries: dict[int, _Entry] = {}
        # The longest steps back and forth, and the least that each may be.
        self._heaps: list[list[tuple[float, int, _Entry]]] = [[], [], [], []]

    def add(self, j: int, value: float, error: float, residue: int) -> None:
        old_value, old_error, old_residue = self._entries.pop(j, (0.0, 0.0, 0))
        if not (residue := (residue + old_residue) % PRIME):
            return
        size = abs(value := value + old_value)
        error += old_error + _ROUNDING * size
        entry = self._entries[j] = value, error, residue
        back, forth = self._below.item(j), self._above.item(j)
        back, forth = (back, forth) if value > 0 else (forth, back)
        if size > error:
            keys = back / size, forth / size, back / (size + error), forth / (size + error)
        else:
            # A rate that is not clear of its error may have either sign.
            either = min(back, forth) / (2 * error) if error else 0
            keys = math.inf, math.inf, either, either
        for heap, key in zip(self._heaps, keys, strict=True):
            if key < math.inf:
                heapq.heappush(heap, (key, j, entry))

    def least(self, factor: float, error: float) -> tuple[list[float], list[float]]:
        """The steps of the rates over a factor with this error, and the least that they may be."""
        for heap in self._heaps:
            while heap and self._entries.get(heap[0][1]) is not heap[0][2]:
                heapq.heappop(heap)
        tops = [heap[0][0] * abs(factor) if heap else math.inf for heap in self._heaps]
        way = 1 if factor > 0 else -1
        return tops[:2][::way], [top * (1 - error) for top in tops[2:][::way]]
