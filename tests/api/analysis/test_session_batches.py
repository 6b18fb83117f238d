"""A session's noted rows and columns, its batches and its arrays, against a dense copy."""

import math
from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve
from scipy import sparse

import orchard
from orchard import Session
from orchard.vm.model.model import positions_by_name
from orchard.vm.model.revision import Revision
from orchard.vm.state.machine import Machine
from support.highs import reference_answer
from support.models import random_model, tied_model
from support.paths import DISPATCH, EXAMPLES

WORKSHOP = EXAMPLES / "workshop.lp"
FORMS = (np.array, sparse.csr_array, sparse.csc_matrix, sparse.coo_array, sparse.dok_array)
FIELDS = {"row": ("row_lower", "row_upper"), "column": ("lower", "upper", "costs")}


class Dense:
    """It makes each change to a session and, with numpy alone, to a copy of its model."""

    def __init__(self, model, random, **how):
        self.session, self.random, self.count = Session(model, **how), random, 0
        self.matrix = model.matrix.toarray()
        self.names = {"row": [*model.row_names], "column": [*model.column_names]}
        self.vectors = {f: getattr(model, f).copy() for fields in FIELDS.values() for f in fields}
        self.gone = {"row": [], "column": []}

    def numbers(self, *shape):
        return self.random.integers(-3, 4, shape).astype(float)

    def fresh(self, kind):
        self.count += 1
        return self.gone[kind].pop() if self.gone[kind] else f"new{self.count}"

    def add(self, kind):
        others = self.names["column" if kind == "row" else "row"]
        names = [self.fresh(kind) for _ in range(self.random.integers(3))]
        lines = self.numbers(len(names), len(others))
        new = [-abs(self.numbers(len(names))), 1 + abs(self.numbers(len(names)))]
        new += [self.numbers(len(names))] * (kind == "column")
        numbers = dict(zip(("lower", "upper", "cost"), new, strict=False))
        block, form = lines if kind == "row" else lines.T, self.random.integers(len(FORMS) + 1)
        mappings = [dict(zip(others, line, strict=True)) for line in lines]
        if self.random.integers(2):
            given = FORMS[form](block) if form < len(FORMS) else mappings
            getattr(self.session, f"add_{kind}s")(names, given, **numbers)
        else:
            for k, name in enumerate(names):
                given = FORMS[form](lines[k : k + 1]) if form < len(FORMS) else mappings[k]
                own = {word: values[k] for word, values in numbers.items()}
                getattr(self.session, f"add_{kind}")(name, given, **own)
        self.matrix = np.concatenate([self.matrix, block], axis=int(kind == "column"))
        self.names[kind] += names
        for field, values in zip(FIELDS[kind], new, strict=True):
            self.vectors[field] = np.append(self.vectors[field], values)

    def some(self, kind):
        """A mask that spares the first line, and one of the ways to give it."""
        names = np.array(self.names[kind])
        mask = (self.random.random(len(names)) < 0.3) & (np.arange(len(names)) > 0)
        forms = [(mask, mask), (mask, mask.nonzero()[0]), (mask, names[mask].tolist())]
        if (is_new := np.char.startswith(names, "new")).any():
            forms.append((is_new, "new*"))
        return forms[self.random.integers(len(forms))]

    def drop(self, kind):
        mask, given = self.some(kind)
        getattr(self.session, f"drop_{kind}s")(given)
        self.matrix = np.delete(self.matrix, mask, axis=int(kind == "column"))
        self.gone[kind] += np.array(self.names[kind])[mask].tolist()
        self.names[kind] = np.array(self.names[kind])[~mask].tolist()
        self.vectors |= {field: self.vectors[field][~mask] for field in FIELDS[kind]}

    def bound(self, kind):
        mask, given = self.some(kind)
        lower = -abs(self.numbers(mask.sum()))
        (self.session.set_row_bounds if kind == "row" else self.session.set_bounds)(given, lower, 4)
        self.vectors[FIELDS[kind][0]][mask], self.vectors[FIELDS[kind][1]][mask] = lower, 4

    def price(self, _):
        self.vectors["costs"] = self.numbers(len(self.names["column"]))
        self.session.set_cost(self.vectors["costs"])

    def enter(self, _):
        self.session.set_coefficient(self.names["row"][-1], self.names["column"][-1], 2)
        self.matrix[-1, -1] = 2


@pytest.mark.parametrize("seed", range(24))
def test_interleaved_changes_give_the_model_built_from_scratch(seed):
    random, model = np.random.default_rng(seed), random_model(seed)
    dense = Dense(model, random, exact=seed % 4 == 0, kernels="numpy" if seed % 4 == 1 else "auto")
    for _ in range(3):
        for change in random.choice(["add", "add", "drop", "bound", "price", "enter"], 7):
            getattr(dense, change)(random.choice(["row", "column"]))
        expected = orchard.from_arrays(
            matrix=dense.matrix,
            **dense.vectors,
            row_names=dense.names["row"],
            column_names=dense.names["column"],
            maximize=model.maximize,
            constant=model.constant,
        )
        result, reference = dense.session.solve(), reference_answer(expected)
        assert result.model.states_the_same(expected)
        assert [*map(result.model.row_index, dense.names["row"])] == [*range(len(dense.matrix))]
        assert result.status == reference.status
        assert result.objective == pytest.approx(reference.objective, abs=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_arrays_do_what_single_changes_do(seed):
    random, model = np.random.default_rng(seed), tied_model(seed, 12)
    model = evolve(
        model, rhs_sets={"own": {"r1": 0.0}}, exact_values={("costs", 1): Fraction(1, 3)}
    )
    model.costs[1] = 1 / 3
    many, single = Session(model), Session(model)
    for session in many, single:
        session.drop_row("r3")
        session.add_row("new", {"x1": 1}, lower=0.1, upper=0.3)
        session.set_rhs("r5", Fraction(1, 3))
    rows = [name for name in (*model.row_names, "new") if name != "r3"]
    rhs, lower = random.random((2, 12)).round(2)
    lower[::3] = -math.inf
    many.set_rhs(rhs)
    many.set_cost(np.ones(18))
    single.set_cost("*", 1)
    many.set_row_bounds(lower=lower, upper=2)
    many.set_rhs(np.arange(12)[::-1], rhs)
    many.set_rhs("r7", 9)
    many.set_bounds([1, 4], [None, Fraction(1, 7)], np.array([3, 1e30]))
    for row, first, side, last in zip(rows, rhs, lower, rhs[::-1], strict=True):
        single.set_rhs(row, first)
        single.set_row_bounds(row, side, 2)
        single.set_rhs(row, 9 if row == "r7" else last)
    single.set_bounds({"x2": (None, 3), "x5": (Fraction(1, 7), math.inf)})
    assert many.model.states_the_same(single.model)
    assert np.array_equal(many.model.rhs, single.model.rhs)
    assert many.model.rhs_sets == single.model.rhs_sets
    assert many.solve().objective == pytest.approx(reference_answer(single.model).objective)


@pytest.fixture
def session():
    session = Session(WORKSHOP)
    session.solve()
    return session


def test_changes_and_prices_wait_for_one_new_model(session, monkeypatch):
    models, applied, old = [], Revision.applied, session.model
    monkeypatch.setattr(Revision, "applied", lambda self: models.append(self) or applied(self))
    session.add_row("few", {"chairs": 1}, upper=50)
    session.set_rhs("few", 20)
    session.drop_row("varnish")
    session.add_column("stools", {"wood": 2, "labour": 5, "few": 1}, cost=20)
    session.set_cost("stools", 25)
    session.drop_column("shelves")
    session.add_column("shelves", np.array([9, 9, 0]))
    # The duals of wood and labour are 1 and 4.
    for column in {"wood": 2, "labour": 5, "few": 7}, [2, 5, 7], sparse.csr_array([[2, 5, 7]]):
        assert session.price_column(column, cost=25) == pytest.approx(3)
    assert not models
    assert session.solve().objective == pytest.approx(reference_answer(session.model).objective)
    assert len(models) == 1 and old.shape == (3, 3) and old.row_index("varnish") == 2


@pytest.mark.parametrize(
    "change",
    [
        lambda s: s.set_cost("chairs", 50),
        lambda s: s.set_cost(np.array([50.0, 80, 1])),
        lambda s: s.set_coefficient("wood", "chairs", 4),
        lambda s: s.drop_row("labour"),
        lambda s: s.drop_columns("t*"),
        lambda s: s.model.costs.put(0, 50),
    ],
)
def test_a_price_follows_a_change_that_moves_the_duals(session, change):
    before = session.price_column({"wood": 1})
    change(session)
    price = session.price_column({"wood": 1})
    fresh = Session(session.model, basis=session.basis)
    assert price == pytest.approx(fresh.price_column({"wood": 1})) != before


def test_names_that_stay_are_the_same_objects(session):
    old = session.model
    session.add_rows(["a", "b"], [{"chairs": 1}, {}], upper=[30, 1])
    session.drop_rows("v*")
    assert (new := session.solve().model).column_names is old.column_names
    session.add_column("stools", {"a": 1})
    assert session.solve().model.row_names is new.row_names


def test_a_name_that_comes_back_is_a_new_line():
    model = evolve(orchard.read(WORKSHOP), integer=[1, 1, 0], cost_sets={"risk": {"chairs": 1.0}})
    session = Session(model)
    session.drop_column("chairs")
    with pytest.raises(orchard.ArgumentError, match="no column 'chairs'"):
        session.set_cost("chairs", 1)
    session.add_column("chairs", {"wood": 1})
    assert session.model.integer.tolist() == [True, False, False]
    assert session.model.cost_sets == {"risk": {}}


def test_arrays_are_copied_at_the_call(session):
    line, costs = sparse.csr_array([[1.0, 0, 2]]), np.array([1.0, 2, 3])
    session.add_rows(["new"], line)
    session.set_cost(costs)
    line.data[:], line.indices[:], costs[:] = 7, [0, 1], 7
    assert session.model.matrix.toarray()[3].tolist() == [1, 0, 2]
    assert session.model.costs.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s: s.add_row("a", np.ones(4)), r"for each column: 3, not the shape \(4,\)"),
        (lambda s: s.add_row("a", [1, math.nan, 0]), "'tables' in 'a' must be a finite"),
        (lambda s: s.add_row("a", [1, None, 0]), "'tables' in 'a' must be a number"),
        (lambda s: s.add_row("a", np.ones(3) * 1j), "must be a number"),
        (lambda s: s.add_row("a", np.ma.masked_equal([1, 2, 3], 2)), "no masked entries"),
        (lambda s: s.add_row("a", sparse.csr_array(([1], [3], [0, 1]), (1, 3))), "outside"),
        (lambda s: s.add_rows(["a", "a"], np.ones((2, 3))), "two of the new rows"),
        (lambda s: s.add_rows(["a", "b"], [[1, 2, 3], [1]]), "rows are of one length"),
        (lambda s: s.add_rows(["a", "b"], [{}]), "must be 2 mappings, not 1"),
        (lambda s: s.add_rows(["a", "b"], [{}, {}], upper=[1]), "upper must be one number or"),
        (lambda s: s.add_rows(["a", "b"], [{}, {}], lower=[1, math.inf]), "lower bound of 'b'"),
        (lambda s: s.add_rows(None, [{}]), "name must be printable text"),
        (lambda s: s.add_columns(["a"], np.ones((1, 3))), r"shape \(3, 1\), not \(1, 3\)"),
        (lambda s: s.add_columns(["a"], [[1, 2, 3]]), "must be a mapping"),
        (lambda s: s.add_columns(["a"], sparse.eye(3, 1) * math.inf), "'a' in 'wood'"),
        (lambda s: s.add_columns(["a"], [{}], cost="1"), "cost of 'a' must be a number"),
        (lambda s: s.add_rows(sparse.eye(3), ["a", "b", "c"]), "must be 1 mapping, not 3"),
        (lambda s: s.drop_rows([True, False]), "a mask of 3 truths, not 2"),
        (lambda s: s.drop_rows([0, 3]), "no position 3"),
        (lambda s: s.drop_rows([-1]), "no position -1"),
        (lambda s: s.drop_rows([1, 1]), "have 1 twice"),
        (lambda s: s.drop_rows(["wood", "wood"]), "have 'wood' twice"),
        (lambda s: s.drop_rows([0.5]), "given by its name"),
        (lambda s: s.drop_rows(None), "given by its name"),
        (lambda s: s.drop_rows(np.zeros((1, 1), int)), "one dimension"),
        (lambda s: s.drop_columns(["chairs", "z*"]), "no column matches 'z"),
        (lambda s: s.set_rhs(np.ones(2)), "an array of 3"),
        (lambda s: s.set_rhs(np.array([1, 2, math.nan])), "right-hand side of 'varnish'"),
        (lambda s: s.set_cost(np.ones(3, bool)), "must be a number, not True"),
        (lambda s: s.set_cost([0, 1], [1, 2, 3]), "an array of 2"),
        (lambda s: s.set_bounds(np.ones(3, bool)), "needs lower= or upper="),
        (lambda s: s.set_bounds(lower=np.ones(3), upper=[2, 2, -math.inf]), "bound of 'shelves'"),
        (lambda s: s.set_row_bounds(lower=np.ones(3), upper={"wood": 1}), "must be an array"),
        (lambda s: s.price_column([1, 2, math.inf]), "coefficient in 'varnish'"),
    ],
)
def test_a_refused_array_changes_nothing(session, call, words):
    model = session.model
    with pytest.raises(orchard.ArgumentError, match=words):
        call(session)
    assert session.model is model


def test_changes_that_are_interrupted_are_made_again(session, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    session.add_rows(["few", "idle"], [{"chairs": 1}, {}], upper=20)
    session.drop_row("wood")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Machine, "renumber", interrupt)
        session.model  # noqa: B018
    assert session.model.row_names == ("labour", "varnish", "few", "idle")
    assert session.solve().objective == pytest.approx(reference_answer(session.model).objective)


def test_a_round_keeps_the_scaling_and_the_lookups(monkeypatch):
    session = Session(DISPATCH)
    old = session.solve().model
    monkeypatch.setattr(Machine, "rescale", pytest.fail)
    session.add_row("cap", {old.column_names[0]: 1e5}, upper=1e5)
    result = session.solve()
    assert result.objective == pytest.approx(reference_answer(result.model).objective)
    assert positions_by_name(result.model, "column") is positions_by_name(old, "column")
    assert "cap" not in positions_by_name(old, "row")
