"""The truth about a small model, in Python's own fractions. It shares no code with the solver.

Orchard's exact mode proposes each certificate, and only the test here makes it the truth.
"""

import math
from fractions import Fraction

from attrs import frozen

import orchard
from orchard import Basis, Model


@frozen
class Truth:
    status: str
    objective: Fraction | None = None


class Literal:
    """A model as a minimization of c z with A x − activities = 0, where z is x and activities."""

    def __init__(self, model: Model) -> None:
        def read(entry, value):
            if math.isinf(value):
                return float(value)
            return model.exact_values.get(entry, Fraction(repr(float(value))))

        def vector(field):
            return [read((field, at), value) for at, value in enumerate(getattr(model, field))]

        self.m, self.n = model.shape
        self.sense = -1 if model.maximize else 1
        self.constant = read(("constant",), model.constant)
        self.c = [self.sense * cost for cost in vector("costs")] + [0] * self.m
        self.lower = vector("lower") + vector("row_lower")
        self.upper = vector("upper") + vector("row_upper")
        self.rhs = vector("rhs")
        self.columns = [{} for _ in range(self.n)] + [{i: -1} for i in range(self.m)]
        entries = model.matrix.tocoo()
        for i, j, value in zip(
            entries.row.tolist(), entries.col.tolist(), entries.data, strict=True
        ):
            self.columns[j][i] = read(("matrix", i, j), value)

    def whole(self, x):
        z = list(x) + [0] * self.m
        for j, value in enumerate(x):
            for i, entry in self.columns[j].items():
                z[self.n + i] += entry * value
        return z

    def priced(self, y):
        return [sum(y[i] * entry for i, entry in column.items()) for column in self.columns]

    def holds(self, z):
        return all(a <= v <= b for a, v, b in zip(self.lower, z, self.upper, strict=True))

    def least(self, weights):
        """The least that `weights` times z can be within the bounds."""
        ends = zip(weights, self.lower, self.upper, strict=True)
        terms = [(w, low if w > 0 else high) for w, low, high in ends if w]
        if any(isinstance(bound, float) for _, bound in terms):
            return -math.inf
        return sum(w * bound for w, bound in terms)


def _dot(left, right):
    return sum(a * b for a, b in zip(left, right, strict=True))


def truth_of(model: Model) -> Truth:
    """The verdict, from a certificate that holds with no tolerance."""
    lp, proposal = Literal(model), orchard.solve(model, exact=True, time_limit=60)
    if proposal.status == "infeasible":
        crossed = any(low > high for low, high in zip(lp.lower, lp.upper, strict=True))
        assert crossed or lp.least([-weight for weight in lp.priced(proposal.farkas)]) > 0
        return Truth("infeasible")
    assert proposal.x is not None, proposal
    z = lp.whole(proposal.x)
    assert lp.holds(z)
    if proposal.status == "unbounded":
        ray = lp.whole(proposal.ray)
        assert _dot(lp.c, ray) < 0
        for step, low, high in zip(ray, lp.lower, lp.upper, strict=True):
            assert not step or math.isinf(high if step > 0 else low)
        return Truth("unbounded")
    priced = lp.priced([lp.sense * dual for dual in proposal.duals])
    assert lp.least([c - p for c, p in zip(lp.c, priced, strict=True)]) == _dot(lp.c, z)
    return Truth("optimal", lp.sense * _dot(lp.c, z) + lp.constant)


def vertex_of(lp: Literal, basis: Basis):
    """A basis's tableau, its values and its reduced costs. None if it is singular."""
    states = basis.columns + basis.rows
    basic = [j for j, state in enumerate(states) if state == "basic"]
    tableau = _tableau(lp, basic)
    if tableau is None:
        return None
    places = {"lower": lp.lower, "fixed": lp.lower, "upper": lp.upper}
    z = [places[state][j] if state in places else 0 for j, state in enumerate(states)]
    for j, value in zip(basic, [-_dot(row, z) for row in tableau], strict=True):
        z[j] = value
    reduced = [
        c - _dot([lp.c[j] for j in basic], [row[k] for row in tableau]) for k, c in enumerate(lp.c)
    ]
    return tableau, z, reduced


def ranges_of(model: Model, basis: Basis):
    """The ranges of the right-hand sides and of the costs, or None if the basis is not optimal."""
    lp, states = Literal(model), basis.columns + basis.rows
    if (vertex := vertex_of(lp, basis)) is None:
        return None
    (tableau, z, reduced), basic = vertex, [j for j, state in enumerate(states) if state == "basic"]
    values = [z[j] for j in basic]
    # The interval in which each reduced cost must stay.
    signs = {"lower": (0, math.inf), "upper": (-math.inf, 0), "free": (0, 0)}
    allowed = [signs.get(state, (-math.inf, math.inf)) for state in states]
    if not lp.holds(z) or not all(a <= d <= b for d, (a, b) in zip(reduced, allowed, strict=True)):
        return None

    rhs = []
    for i, given in enumerate(lp.rhs):
        # Both sides of the row move, and with them its activity if that is nonbasic.
        k = lp.n + i
        if math.isinf(lp.lower[k]) and math.isinf(lp.upper[k]):
            rhs.append([-math.inf, math.inf])
            continue
        rates = [
            -(j == k) if k in basic else -row[k] for j, row in zip(basic, tableau, strict=True)
        ]
        limits = [(lp.lower[j], lp.upper[j]) for j in basic]
        rhs.append([given + step for step in _steps(values, rates, limits)])
    costs = []
    for j in range(lp.n):
        own = [int(k == j) for k in range(len(z))]
        rates = [-entry for entry in tableau[basic.index(j)]] if j in basic else own
        steps = (
            (-math.inf, math.inf) if lp.lower[j] == lp.upper[j] else _steps(reduced, rates, allowed)
        )
        costs.append(sorted(lp.sense * (lp.c[j] + step) for step in steps))
    return rhs, costs


def _tableau(lp: Literal, basic):
    """B⁻¹ times the columns, by Gauss and Jordan."""
    rows = [[Fraction(column.get(i, 0)) for column in lp.columns] for i in range(lp.m)]
    for at, j in enumerate(basic):
        found = next((i for i in range(at, lp.m) if rows[i][j]), None)
        if found is None:
            return None
        rows[at], rows[found] = rows[found], rows[at]
        rows[at] = pivot = [entry / rows[at][j] for entry in rows[at]]
        for i, row in enumerate(rows):
            if i != at and row[j]:
                rows[i] = [a - row[j] * b if b else a for a, b in zip(row, pivot, strict=True)]
    return rows


def _steps(values, rates, limits):
    """The least and the greatest step that keeps every value within its limits."""
    least, most = -math.inf, math.inf
    for value, rate, limit in zip(values, rates, limits, strict=True):
        if rate:
            ends = [
                end * (1 if rate > 0 else -1) if math.isinf(end) else Fraction(end - value) / rate
                for end in limit
            ]
            least, most = max(least, min(ends)), min(most, max(ends))
    return least, most
