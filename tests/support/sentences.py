"""Reads a lecture as a student would, and checks all that it says against the model, in fractions.

It sees only the text of the slides. A sentence of a form that it does not know is a failure.
"""

import re
from collections import Counter
from fractions import Fraction
from functools import cache
from math import inf

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

FORMS = {}
PARTS = ("the costs", "the bounds", "the right-hand sides")


def form(pattern):
    """Register the check of a sentence. # stands for a number, @ for a name and % for a list."""

    def register(check):
        regex = pattern.replace("#", r"(-?[\d./e+-]*\d|∞)").replace("@", r"(\w+)")
        FORMS[re.compile(regex.replace("%", "(.+?)") + r"(?:\. |\.$|$)")] = check
        return check

    return register


@cache
def number(text):
    return float(text.replace("∞", "inf")) if "∞" in text else Fraction(text or 0)


def fraction(value):
    return float(value) if abs(value) == inf else Fraction(value)


def terms(text):
    """The coefficients of a sum such as "-x + 1/2 y - 3". The constant's name is ""."""
    found = Counter()
    for piece in re.split(r" (?=[-+] )", text):
        sign, size, name = re.fullmatch(r"([-+]?) ?(\d[\d./e+-]*)? ?(\w*)", piece).groups()
        found[name] += number(sign + (size or "1"))
    return found


@cache
def is_feasible(model):
    rows = LinearConstraint(model.matrix, model.row_lower, model.row_upper)
    found = milp(0 * model.costs, constraints=rows, bounds=Bounds(model.lower, model.upper))
    return found.status == 0


def check_lecture(lecture, model, exact):
    """How often each form of sentence was met."""
    boards, seen = [Board(slide, model, exact) for slide in lecture.slides], Counter()
    for at, board in enumerate(boards):
        board.later, board.seen = boards[at + 1 :], seen
        done = sum(earlier.has_pivot for earlier in boards[:at])
        start = f"After iteration {done}" if done else "At the start"
        assert board.slide.heading == start + (board.phase and f", in {board.phase}")
        board.check()
    return seen


class Board:
    """One slide. Each variable is a sign times one of the model's columns, or a row's slack."""

    def __init__(self, slide, model, exact):
        self.slide, self.model, self.exact = slide, model, exact
        view, self.n = slide.tableau, model.shape[1]
        title = r"Tableau(?: in (.+?))?(?: at t = (\S+))?: (minimize|maximize) ([zw])"
        self.phase, self.t, sense, self.goal = re.fullmatch(title, view.title).groups("")
        self.sense, self.notes = 1 if sense == "minimize" else -1, " ".join(view.notes)
        self.names = list(view.header[1:-1])
        cells = {row[0]: dict(zip(view.header[1:], row[1:], strict=True)) for row in view.rows}
        self.barred = {name for name, cell in cells.pop("may enter", {}).items() if cell == "no"}
        self.rows = {name: {k: number(x) for k, x in row.items()} for name, row in cells.items()}
        held = self.rows.pop("held at", {})
        self.basic = [name for name in self.rows if name in self.names]
        self.objectives = list(self.rows)[len(self.basic) :]
        self.x = {name: held.get(name, 0) for name in self.names}
        self.x |= {name: self.rows[name]["value"] for name in self.basic}
        self.has_pivot = "enters, and" in slide.summary or "basis stays" in slide.summary
        self.own = {"z": dict(zip(model.column_names, map(Fraction, model.costs), strict=True))}
        self.own["z"][""] = Fraction(model.constant)
        if said := re.search(r"works with w = (.+?) in place", self.notes):
            self.own["w"] = terms(said[1])
        self._read_variables()
        self._read_bounds()

    def _read_variables(self):
        model = self.model
        self.meaning = {name: (j, 1) for j, name in enumerate(model.column_names)}
        self.twins, self.Q, self.rhs = set(), [], list(map(Fraction, model.rhs))
        for i, entries in enumerate(model.matrix.toarray()):
            slack, artificial, j = f"s{i + 1}", f"a{i + 1}", self.n + i
            row = dict(zip(model.column_names, map(Fraction, entries), strict=True))
            if model.row_lower[i] < model.row_upper[i]:
                row[slack] = -1 if model.rhs[i] == model.row_lower[i] else 1
            signs = [-row[slack]] if slack in row else [-1, 1] if model.rhs[i] < 0 else [1, -1]
            rows = [row | {artificial: x} for x in signs] if artificial in self.names else [row]
            # The tableau is the model's rows, combined.
            fitting = [each for each in rows if self._fits(each)]
            assert fitting, self.slide
            row = min(fitting, key=lambda each: abs(self.total(each, self.x) - model.rhs[i]))
            self.meaning |= {name: (j, row[name]) for name in (slack, artificial) if name in row}
            self.twins |= {slack} if slack in row and artificial in row else set()
            self.Q.append(self.total(row, self.x))
        assert set(self.meaning) == set(self.names)
        self.standing = {v: place for v, place in self.meaning.items() if v not in self.twins}
        sides = zip(model.rhs - model.row_upper, model.rhs - model.row_lower, strict=True)
        limits = [*zip(model.lower, model.upper, strict=True), *sides]
        self.limits = [tuple(map(fraction, pair)) for pair in limits]

    def _fits(self, row):
        return all(
            self.is_sum(row.get(k, 0), [row.get(b, 0) * self.rows[b][k] for b in self.basic])
            for k in self.names
        )

    def _read_bounds(self):
        self.bounds = {v: (0, 0 if v in self.twins else inf) for v in self.names}
        said = re.search(r"Bounds: (.+?)\.(?: |$)", self.notes)
        for each in said[1].split(", ") if said else ():
            parts = re.fullmatch(r"(?:(\S+) <= )?(\w+) (<=|>=|=|is) (\S+)", each)
            low, name, relation, end = parts.groups("-∞")
            ends = {"<=": (low, end), ">=": (end, "∞"), "=": (end, end), "is": ("-∞", "∞")}
            self.bounds[name] = tuple(map(number, ends[relation]))

    def slip(self, *sizes):
        """What six digits may be out by."""
        return 0 if self.exact else 1e-9 + 3e-5 * sum(abs(x) for x in sizes if abs(x) < inf)

    def is_sum(self, value, parts):
        total = sum(parts)
        return value == total or abs(value - total) <= self.slip(value, *parts)

    def total(self, costs, x):
        return sum(self.parts(costs, x))

    def parts(self, costs, x):
        return [cost * x.get(name, name == "") for name, cost in costs.items()]

    def is_list(self, text, amounts):
        """Whether it names those with a positive amount. Each comes with what it may be out by."""
        listing, _, more = text.partition(" and ")
        names = set(filter(None, listing.split(", ")))
        sure = {v for v, (x, slip) in amounts.items() if x > slip + 1e-7 * (not self.exact)}
        possible = {v for v, (x, slip) in amounts.items() if x > -slip}
        count = len(names) + int(more.removesuffix(" more") or 0)
        return names <= possible and len(sure | names) <= count <= len(possible)

    def excess(self, bounds):
        return {
            v: (max(low - self.x[v], self.x[v] - high), self.slip(self.x[v]))
            for v, (low, high) in bounds.items()
        }

    def own_bounds(self):
        return {
            v: tuple(sign * end for end in self.limits[j][::sign])
            for v, (j, sign) in self.standing.items()
        }

    def gains(self):
        found = {}
        for v, (low, high) in self.bounds.items():
            rate = self.sense * self.rows[self.goal][v]
            can_move = self.x[v] < high if rate < 0 else self.x[v] > low
            found[v] = (abs(rate) * can_move, 0)
        return found

    def problem(self):
        """The costs, bounds and right-hand sides on show, whatever the variables are called."""
        costs, bounds = [0] * len(self.limits), [(0, 0)] * len(self.limits)
        for i, side in enumerate(self.model.rhs):
            # An artificial that is left out may still have a cost.
            cost = self.own[self.goal].get(f"a{i + 1}", 0)
            costs[self.n + i] = self.sense * (-cost if side < 0 else cost)
        for v, (j, sign) in self.standing.items():
            costs[j] = self.sense * sign * self.own[self.goal].get(v, 0)
            bounds[j] = tuple(sign * end for end in self.bounds[v][::sign])
        return dict(zip(PARTS, (costs, bounds, self.Q), strict=True))

    def columns(self, x):
        return [x[name] for name in self.model.column_names]

    def is_point(self, x):
        """Whether these values of the columns meet the model."""
        rows = zip(self.model.matrix.toarray(), self.model.rhs, strict=True)
        slacks = [Fraction(b) - sum(map(Fraction.__mul__, map(Fraction, a), x)) for a, b in rows]
        slip = self.slip(1, *x) * 3
        pairs = zip([*x, *slacks], self.limits, strict=True)
        return all(low - slip <= value <= high + slip for value, (low, high) in pairs)

    def is_ray(self, x):
        model, slip = self.model, self.slip(*x) * 3
        slacks = [-sum(map(Fraction.__mul__, map(Fraction, a), x)) for a in model.matrix.toarray()]
        gain = sum(map(Fraction.__mul__, map(Fraction, model.costs), x))
        return gain * (1 if model.maximize else -1) > 0 and all(
            (rate <= slip or high == inf) and (rate >= -slip or low == -inf)
            for rate, (low, high) in zip([*x, *slacks], self.limits, strict=True)
        )

    def read(self, text):
        while text:
            matches = ((each, each.match(text)) for each in FORMS)
            pattern, found = next((pair for pair in matches if pair[1]), (None, None))
            assert found, f"unknown sentence: {text}"
            assert FORMS[pattern](self, *found.groups()), f"false: {found[0]}\n{self.slide}"
            self.seen[pattern] += 1
            text = text[found.end() :]

    def check(self):
        self._check_tableau()
        self._check_dictionary()
        for note in dict.fromkeys(self.slide.tableau.notes + self.slide.dictionary.notes):
            self.read(note)
        self.outcomes = None
        self.read(self.slide.summary)
        if self.has_pivot and "After this" not in self.slide.summary:
            after = self.later[0]
            assert not self.exact or self.problem() == after.problem(), self.slide
            assert not self.exact or self.own[self.goal] == after.own[after.goal], self.slide
            assert any(self.is_same(after, x) for x in self.outcomes), self.slide
        for line in self.slide.lines:
            for said in line.result.split(", and "):
                row, column = re.fullmatch(
                    r"[rs] is none|r is the row of (\w+)|s is (\w+)", said
                ).groups()
                assert row in (None, *self.basic) and column in (None, *self.names)
        for test in self.slide.ratio_tests:
            self.test = test
            self.is_stale = "The numbers have changed since this test." in self.test.notes
            # Both of a variable's bounds may be nearing it, and the nearer comes first.
            rows = reversed(self.test.rows)
            self.table = {v: (*map(number, row), remark) for v, *row, remark in rows}
            assert all(self.is_sum(room, [rate * x]) for room, rate, x, _ in self.table.values())
            for sentence in (self.test.title, *self.test.notes):
                self.read(sentence)

    def is_same(self, after, x):
        pairs = zip(self.columns(x), self.columns(after.x), strict=True)
        return all(abs(a - b) <= self.slip(*x.values(), *self.x.values()) * 9 for a, b in pairs)

    def _check_tableau(self):
        assert self.goal == self.objectives[-1]
        for name in self.objectives:
            costs, row = self.own[name], self.rows[name]
            assert self.is_sum(row["value"], self.parts(costs, self.x)), self.slide
            for k in self.names:
                through = [-costs.get(b, 0) * self.rows[b][k] for b in self.basic]
                assert self.is_sum(row[k], [costs.get(k, 0), *through]), self.slide
        s = self.slide.tableau.pivot[1]
        self.entering = s and self.slide.tableau.header[s]
        fixed = {v for v, (low, high) in self.bounds.items() if low >= high}
        assert self.barred == fixed - {*self.basic, self.entering}, self.slide
        assert self.goal == "w" or self.sense == (-1 if self.model.maximize else 1)
        # What the notes keep silent about must be as the model has it.
        is_dual = self.phase == "the dual's phase one"
        if not (self.t or is_dual or "changed the" in self.notes):
            own, stand_ins = self.own_bounds(), [v for v in self.standing if v[0] == "a"]
            assert all(own[v] == self.bounds[v] or v in stand_ins for v in own), self.slide
        if not (self.t or is_dual or "right-hand sides" in self.notes):
            slip = self.slip(*self.x.values()) * 3
            assert all(abs(a - b) <= slip for a, b in zip(self.Q, self.rhs, strict=True))
        assert "Out of bounds" in self.notes or self.is_list("", self.excess(self.bounds))
        if self.phase == "phase one":
            # w pulls some variable back towards a bound of the model's that it is not within.
            own, w = self.own_bounds(), self.own["w"]
            pulls = (
                self.x[v] >= own[v][1] if w[v] > 0 else self.x[v] <= own[v][0] for v in own if w[v]
            )
            assert self.sense == 1 and any(pulls), self.slide
        assert self.phase in ("", "phase one") or (
            is_dual and "every column is boxed" in self.notes
        )

    def _check_dictionary(self):
        view = self.slide.dictionary
        assert view.title == self.slide.tableau.title.replace("Tableau", "Dictionary")
        nonbasic = [v for v in self.names if v not in self.basic]
        assert [row[0] for row in view.rows] == [*self.rows, *["may enter"] * bool(self.barred)]
        for name, _, constant, *cells in view.rows:
            if name == "may enter":
                assert {v for v, x in zip(nonbasic, cells, strict=False) if x} == self.barred
                continue
            sign, row = -1 if name in self.basic else 1, self.rows[name]
            said = terms(" ".join(filter(None, [constant, *cells[: len(nonbasic)]])))
            assert all(said[v] == sign * row[v] for v in nonbasic)
            assert self.is_sum(row["value"], self.parts(said, self.x))
            assert all(number(x[2:]) == row["value"] for x in cells[len(nonbasic) :])

    def moved(self, x, name, step):
        return (
            x | {b: x[b] - step * self.rows[b][name] for b in self.basic} | {name: x[name] + step}
        )


# The notes of a tableau and of a dictionary.


@form("(Slack|Surplus|Artificial): %")
def _(b, kind, names):
    def holds(name, row):
        j, sign = b.meaning[name]
        own = "Artificial" if name[0] == "a" else "Slack" if sign > 0 else "Surplus"
        return own == kind and b.model.row_names[j - b.n] == row

    return all(holds(*re.fullmatch(r"(\w+) \((\w+)\)", x).groups()) for x in names.split(", "))


@form("Left out, as artificials that stay at 0: %")
def _(b, names):
    equations = np.flatnonzero(b.model.row_lower == b.model.row_upper)
    return b.is_list(names, {f"a{i + 1}": (f"a{i + 1}" not in b.names, 0) for i in equations})


@form("Below the line is the change in % for one unit of each column")
def _(b, names):
    return names.split(" and ") == b.objectives


@form("Nonbasic, but not 0: %")
def _(b, values):
    said = {v: number(x) for v, x in (each.split(" = ") for each in values.split(", "))}
    return said == {v: x for v, x in b.x.items() if x and v not in b.basic}


@form("Bounds: %")
@form("(?:Phase one|The program) works with w = % in place of z")
def _(b, text):
    # Every other check rests on these.
    return b.goal == "w" or "works with" not in b.notes


@form("The program has changed %")
def _(b, parts):
    own = {"the bounds": b.limits, "the right-hand sides": b.rhs}
    return all(own[x] != b.problem()[x] or not b.exact for x in parts.split(" and "))


@form("w sums the violations of %")
def _(b, names):
    model, w, total = b.model, Counter(b.own["w"]), Counter()
    places = {f"the bound on {x}": j for j, x in enumerate(model.column_names)}
    places |= {f"row {x}": b.n + i for i, x in enumerate(model.row_names)}
    for j in map(places.get, names.split(", ")):
        (v,) = (v for v, place in b.standing.items() if place[0] == j)
        bound = b.own_bounds()[v][w[v] > 0]
        total.update({v: 1 if w[v] > 0 else -1, "": -bound if w[v] > 0 else bound})
        assert w[v] * (b.x[v] - bound) >= -b.slip(1, bound)
    return total == w


@form("For now the right-hand sides are 0, and every column is boxed")
def _(b):
    is_boxed = all(high - low < inf for low, high in b.bounds.values())
    return is_boxed and all(abs(x) <= b.slip(*b.x.values()) * 3 for x in b.Q)


@form("If w is 0 and no column can improve it, the basis is dual feasible for these costs")
def _(b):
    if b.rows["w"]["value"] or "Can improve" in b.notes:
        return True
    rates = {v: b.sense * b.rows["w"][v] for v in b.standing}
    own = b.own_bounds()
    return all(abs(x) <= b.slip(1) or abs(own[v][x < 0]) < inf for v, x in rates.items())


@form("Kept at 0 while an artificial stands in: %")
def _(b, names):
    return b.is_list(names, dict.fromkeys(b.twins, (1, 0))) and not any(b.x[v] for v in b.twins)


@form("Out of bounds: %")
def _(b, names):
    return b.is_list(names, b.excess(b.bounds))


@form("Can improve @: %")
def _(b, goal, names):
    return goal == b.goal and b.is_list(names, b.gains())


@form("No column( that may enter)? can improve @")
def _(b, of_some, goal):
    return goal == b.goal and b.is_list("", b.gains()) and bool(of_some) == bool(b.barred)


@form("Amounts up to the tolerance of # count as 0")
def _(b, tolerance):
    return not b.exact and 0 < number(tolerance) <= 1e-6


@form("Optimal(?=\\.)")
def _(b):
    is_own = b.goal == "z" and b.bounds == b.own_bounds() and not b.t
    return is_own and b.is_point(b.columns(b.x)) and b.is_list("", b.gains())


@form("The numbers have moved with t, which is 0 in the model")
def _(b):
    return b.t


# The summary. `outcomes` are the points to which the pivot may lead, by the sentences so far.


@form("(?:At t = #, )?@ enters, and @ leaves(?:\\. In the same step, %)?")
def _(b, t, entering, leaving, flips):
    x = b.x
    for name, value in re.findall(r"(\w+) moves to ([^, ]+)", flips or ""):
        assert number(value) in b.bounds[name] and number(value) != x[name]
        x = b.moved(x, name, number(value) - x[name])
    ends = [end for end in b.bounds[leaving] if abs(end) < inf] or [0]
    b.outcomes = [b.moved(x, entering, (x[leaving] - e) / b.rows[leaving][entering]) for e in ends]
    is_marked = (entering, leaving) == (b.entering, b.basic[b.slide.tableau.pivot[0]])
    return is_marked and (t or "") == b.t


@form("(?:At t = #, )?@ moves to its other bound, and the basis stays")
def _(b, t, name):
    low, high = b.bounds[name]
    b.outcomes = [b.moved(b.x, name, high - low if b.x[name] == low else low - high)]
    return name == b.entering and b.x[name] in (low, high) and (t or "") == b.t


@form("The step is 0, so the pivot is degenerate")
def _(b):
    b.outcomes = [x for x in b.outcomes if b.is_same(b, x)]
    return b.outcomes


@form("@ (?:goes from|stays at) #(?: to #)?(?:, and @ (?:goes from|stays at) #(?: to #)?)?")
def _(b, *said):
    for name, old, new in filter(any, (said[:3], said[3:])):
        assert old != new and b.is_sum(number(old), [b.rows[name]["value"]])
        costs, slip = b.own[name], b.slip(*b.parts(b.own[name], b.x), *b.x.values())
        b.outcomes = [
            x
            for x in b.outcomes
            if abs(number(new or old) - b.total(costs, x))
            <= 9 * (slip + b.slip(*b.parts(costs, x)))
        ]
    return b.outcomes


@form("After this, the numbers move to t = #")
def _(b, t):
    return t == (b.later[0].t or "0")


@form("After this, (the .+?) change")
def _(b, parts):
    old, new = b.problem(), b.later[0].problem()
    return not b.exact or re.split(", | and ", parts) == [x for x in PARTS if old[x] != new[x]]


@form("After this, (\\w+ moves to .+?)")
def _(b, moves):
    pairs = re.findall(r"(\w+) moves to ([^, ]+)", moves)
    return all(b.later[0].x[v] == number(x) and v not in b.later[0].basic for v, x in pairs)


@form("After this, another basis is taken")
def _(b):
    return set(b.basic) - {*b.later[0].basic, leaving(b)} or b.entering not in b.later[0].basic


@form("After this, w is defined anew")
def _(b):
    return b.own["w"] != b.later[0].own.get("w")


@form("A phase one follows")
def _(b):
    return b.later[0].phase not in ("", b.phase)


@form("Phase one goes on with a new w")
def _(b):
    return b.phase == b.later[0].phase == "phase one" and b.own["w"] != b.later[0].own["w"]


@form("This is the end of (phase one|the dual's phase one)(?:, with w = #)?")
def _(b, phase, w):
    is_last = b.phase == phase and all(each.phase != phase for each in b.later)
    has_meaning = phase != "phase one" or "w sums" in b.notes
    return is_last and (not w or (has_meaning and b.is_sum(number(w), [b.rows["w"]["value"]])))


@form("The point is feasible")
def _(b):
    return b.is_point(b.columns(b.x))


@form(
    "These values are a direction in which z improves and the model has no bound, "
    "so the dual is not feasible"
)
def _(b):
    return b.is_ray(list(map(Fraction, b.columns(b.x))))


@form("Optimal: z = #, at %")
def _(b, z, values):
    x = {v: number(value) for v, value in (each.split(" = ") for each in values.split(", "))}
    is_proven = "Optimal." in b.notes and abs(number(z) - b.rows["z"]["value"]) <= b.slip(
        1, number(z)
    )
    return is_proven and b.is_point(b.columns(x)) and b.is_sum(number(z), b.parts(b.own["z"], x))


@form(r"Unbounded: z improves without limit along \(%\)")
def _(b, ray):
    return is_feasible(b.model) and b.is_ray(list(map(number, ray.split(", "))))


@form("Infeasible: no point meets all the rows and bounds")
def _(b):
    return not is_feasible(b.model)


@form("The run ended as cycling: .*")
def _(b):
    return not b.later


# The ratio tests.


def is_table(b, expected):
    """Whether the test has these gaps and rates, and marks this slide's pivot."""
    if b.is_stale:
        return True
    b.gaps = {v: (-gap, b.slip(b.x[v])) for v, (gap, _) in expected.items()}
    assert "wrong side" in str(b.test.notes) or b.is_list("", b.gaps)
    return {v for v, (_, rate) in expected.items() if rate > b.slip(1)} <= set(b.table) and all(
        abs(max(expected[v][0], 0) - room) <= b.slip(room, b.x[v])
        and b.is_sum(rate, [expected[v][1]])
        for v, (room, rate, *_) in b.table.items()
    )


def is_chosen(b, remark, name):
    return not b.has_pivot or [v for v, row in b.table.items() if row[3] == remark] == [name]


def leaving(b):
    r = b.slide.tableau.pivot[0]
    return None if r is None else b.basic[r]


@form("Ratio test for r, as @ (rises|falls)")
def _(b, name, way):
    way, expected = 1 if way == "rises" else -1, {}
    for v in (*b.basic, name):
        rate = way if v == name else -way * b.rows[v][name]
        if rate and abs(end := b.bounds[v][rate > 0]) < inf:
            expected[v] = (end - b.x[v] if rate > 0 else b.x[v] - end, abs(rate))
    chosen = ("leaves (r)", leaving(b)) if leaving(b) else ("bound flip (chosen)", name)
    return is_table(b, expected) and is_chosen(b, *chosen)


@form("Ratio test for s, as @ leaves")
def _(b, name):
    (low, high), expected = b.bounds[name], {}
    must_rise = b.x[name] - low <= high - b.x[name]
    for v in set(b.names) - {*b.basic, *b.barred}:
        entry, cost = b.rows[name][v], b.sense * b.rows[b.goal][v]
        way = 1 if (entry < 0) == must_rise else -1
        if entry and b.x[v] != b.bounds[v][way > 0]:
            is_free = b.x[v] not in b.bounds[v]
            expected[v] = (-abs(cost) if is_free else way * cost, abs(entry))
    passed = {v for v, row in b.table.items() if row[3] == "passed: flips"}
    assert not b.has_pivot or passed == set(
        re.findall(r"(\w+) moves to", b.slide.summary.split("After")[0])
    )
    # With t, a value that is on both its bounds may be leaving by either.
    return (b.t or is_table(b, expected)) and is_chosen(b, "enters (s)", b.entering)


@form("Ratio test for (r, as the bounds move with t|s, as c moves along σ)")
def _(b, kind):
    """Its step is the one that has led to this slide's t."""
    remark, name = ("leaves (r)", leaving(b)) if kind[0] == "r" else ("enters (s)", b.entering)
    b.gaps = None
    if not b.has_pivot:
        return True
    (then,) = re.findall(r"shifted to t = (\S+)\.", " ".join(b.test.notes))
    return is_chosen(b, remark, name) and b.is_sum(number(b.t), [number(then), b.table[name][2]])


@form(
    "[θφ] = #\\. Room is how far a (?:value is from its bound|reduced cost is from 0), "
    "and rate how fast it nears it"
)
def _(b, step):
    chosen = ("leaves (r)", "enters (s)", "bound flip (chosen)")
    is_least = all(x >= number(step) or remark for *_, x, remark in b.table.values())
    assert is_least or "A smaller ratio" in str(b.test.notes)
    return [x for *_, x, remark in b.table.values() if remark in chosen] == [number(step)]


@form("Nothing that could be chosen limits the step, so [θφ] = ∞")
def _(b):
    return not b.table


@form("The test has chosen none of these, so [θφ] = ∞")
def _(b):
    return b.table and not any(row[3] for row in b.table.values())


@form("With all of them at their other bounds, @ is still out of bounds")
def _(b, name):
    x, (low, high) = b.x, b.bounds[name]
    for v in b.table:
        x = b.moved(x, v, sum(b.bounds[v]) - 2 * x[v])
    return b.is_stale or not low <= x[name] <= high


@form("A smaller ratio was left out by `among`, or counted as a near tie")
def _(b):
    return not b.test.rows[0][-1].endswith(("(r)", "(s)"))


@form("On the wrong side already, and so with no room: %")
def _(b, names):
    assert all(b.table[v][0] == 0 for v in names.split(" and ")[0].split(", "))
    return b.is_stale or b.t or b.is_list(names, b.gaps)


@form("The working copy has been shifted to t = #")
def _(b, t):
    return b.is_stale or t == b.t


@form("The numbers have changed since this test")
def _(b):
    return b.has_pivot or not any(row[3] for row in b.table.values())
