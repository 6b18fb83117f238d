"""The quick paths of the LP reader give what the general reader gives, faults included."""

import random

import pytest

from orchard.formats.lp import shortcuts
from orchard.formats.lp.reader import parse_lp
from orchard.formats.lp.shortcuts import Shortcuts
from orchard.vm.errors import FileError

NUMBERS = ["+1", "-2.5", "+0", "-1e-3", "+0.10000000000000001"]
ODD_TERMS = ["+ y", "- 2 y", "+3", "2 y", "+1e30 y", "+1d2 y", "+1 2y", "+1 inf", "+1 é", "+1 x0"]
ODD_TERMS += ["+-0.0 y", "+ -0 y", "+-2 y", "+1 x1-x2", "+1 y-1"]
ODD_BOUNDS = [" x3 <= 1e30", " +-0.0 <= x4 <= +5"]
ODD_BOUNDS += [" 1 <= x5", " 1 <= x5 >= 2", " 1 <= x5 = 2", " 1 <= x5 free", " x5 = 2", " x5"]


def random_file(seed: int) -> str:
    chance = random.Random(seed)

    def mostly(usual: str, *odd: str) -> str:
        return chance.choice(odd) if chance.random() < 0.03 else usual

    def terms() -> str:
        columns = chance.sample(range(12), chance.randrange(5))
        return " ".join(mostly(f"{chance.choice(NUMBERS)} x{j}", *ODD_TERMS) for j in columns)

    rows = [
        f" {mostly(f'r{i}', 'r0', 'end')}: {terms()} {chance.choice(['<=', '>=', '='])} "
        + mostly(chance.choice(NUMBERS), "+inf", "-1e30", "+-0.0")
        for i in range(8)
    ]
    bounds = [
        mostly(f" x{chance.randrange(13)} <= {j}", " x1 <= 1e-999", " x2 free", *ODD_BOUNDS)
        for j in range(4)
    ]
    return "\n".join(["min", f" obj: {terms()}", "st", *rows, "bounds", *bounds, "end"])


def outcome(text: str) -> object:
    try:
        model = parse_lp(text, "model.lp")
    except FileError as error:
        return str(error)
    vectors = model.costs, model.lower, model.upper, model.row_lower, model.row_upper, model.rhs
    numbers = [array.tolist() for array in (model.matrix.toarray(), *vectors)]
    names = model.row_names, model.column_names
    return numbers, names, model.constant, model.warnings, dict(model.exact_values)


@pytest.mark.parametrize(("batch_rows", "first_seed"), [(1, 1), (3, 80), (128, 10_000)])
def test_shortcuts_change_nothing(batch_rows, first_seed, monkeypatch):
    monkeypatch.setattr(shortcuts, "_BATCH_ROWS", batch_rows)
    monkeypatch.setattr(shortcuts, "_REMEMBERED_NUMBERS", 3)
    texts = [random_file(seed) for seed in range(first_seed, first_seed + 70)]
    quick = [outcome(text) for text in texts]
    assert {type(result) for result in quick} == {str, tuple}
    for method in "read_costs", "read_rows", "read_bounds":
        monkeypatch.setattr(Shortcuts, method, lambda _: None)
    assert quick == [outcome(text) for text in texts]
