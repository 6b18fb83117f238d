"""The sample files give the results listed beside them."""

import csv
from pathlib import Path

import pytest

from orchard.formats.reading import read_model
from orchard.vm.errors import FileError
from support.highs_reference import solve_with_highs

INPUTS = Path(__file__).parents[1] / "inputs"
CASES = list(
    csv.DictReader((INPUTS / "expected.tsv").read_text("utf-8").splitlines(), delimiter="\t")
)
FAULTS = {
    "quadratic.mps": (13, "quadratic objective"),
    "unknown-row.mps": (12, "did you mean 'labour'"),
    "cut-short.mps": (12, "ends before ENDATA"),
    "not-a-number.mps": (11, "'nan' is not a number"),
}
WARNINGS = {
    "integer-markers.mps": "LP relaxation",
    "negative-upper-bound.mps": "lower bound is -infinity",
    "second-free-row.mps": "'profit' is the objective",
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_sample_reads_as_expected(case: dict[str, str]) -> None:
    name = case["file"]
    if case["status"] == "error":
        line, words = FAULTS[name]
        with pytest.raises(FileError, match=words) as caught:
            read_model(INPUTS / name)
        assert caught.value.place.line == line
        return
    model = read_model(INPUTS / name)
    status, objective = solve_with_highs(model)
    assert status == case["status"]
    if status == "optimal":
        assert objective == pytest.approx(float(case["objective"]))
    if name in WARNINGS:
        assert WARNINGS[name] in " ".join(model.warnings)
    else:
        assert model.warnings == ()
