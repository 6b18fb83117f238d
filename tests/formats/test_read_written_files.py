"""Files written by other programs keep their meaning, and damaged ones fail cleanly."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csc_array

from orchard.formats.files.text import read_text
from orchard.formats.lp.reader import parse_lp
from orchard.formats.mps.reader import parse_mps
from orchard.formats.reading import native_reader, read_model
from orchard.vm.errors import FileError
from orchard.vm.model.model import Model
from support.highs_reference import assert_as_highs_reads, load_into_highs, solve_with_highs
from support.readers import is_read_natively

SAMPLES = sorted((Path(__file__).parents[1] / "inputs").glob("*.*p*"))
PIECES = ["", "x", "1", "-", "+", "1e30", "-inf", "<=", "=", ":", "$", "*", "[", "\n", "\t", "RHS"]
PIECES += ["\nEnd", "\nBounds\n", "\nRANGES\n", "\nBOUNDS\n", "'MARKER'", "FR", "1e-320", "é"]


def random_model(seed: int) -> Model:
    """A model with every kind of row and bound, built around a feasible point."""
    random = np.random.default_rng(seed)
    matrix = random.integers(-8, 9, (6, 8)) / 4
    point = random.integers(-3, 4, 8)
    activity = matrix @ point
    return Model(
        matrix=csc_array(matrix),
        costs=random.integers(1, 9, 8) / 2,
        lower=point - np.array([np.inf, np.inf, 0, 1, 2, 3, 4, 5]),
        upper=point + np.array([np.inf, 1, 0, np.inf, 2, 3, 4, 5]),
        row_lower=activity - np.array([np.inf, 1, 0, 2, 3, 1]),
        row_upper=activity + np.array([1, np.inf, 0, 2, 1, 4]),
        column_names=tuple(f"x{j}" for j in range(8)),
        row_names=tuple(f"r{i}" for i in range(6)),
        maximize=bool(seed % 2),
        constant=2.5,
    )


def assert_optimum(path: Path, optimum: float) -> None:
    assert solve_with_highs(read_model(path)) == ("optimal", pytest.approx(optimum))
    if native_reader():
        assert any(is_read_natively(read_text(path), format) for format in ("mps", "lp"))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_file_from_highs(tmp_path, seed, suffix):
    model, path = random_model(seed), tmp_path / f"model.{suffix}"
    load_into_highs(model).writeModel(str(path))
    assert_as_highs_reads(read_model(path), path)
    assert_optimum(path, solve_with_highs(model)[1])


@pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK's glpsol is not installed")
@pytest.mark.parametrize("option", ["--wlp", "--wmps", "--wfreemps"])
def test_file_from_glpk(tmp_path, option):
    # GLPK takes the objective's right-hand side as the constant itself, here 10.
    (tmp_path / "in.mps").write_text(
        "NAME t\nROWS\n N cost\n G band\n L void\nCOLUMNS\n x[1] cost 1 band 1\n"
        " x[2] cost 2 band 1\n idle cost 0\nRHS\n r cost 10 band 2\nRANGES\n r band 1\n"
        "BOUNDS\n LO b x[2] -1\nENDATA\n"
    )
    command = ["glpsol", "--check", "--freemps", "in.mps", option, "out"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert_optimum(tmp_path / "out", 11)


@pytest.mark.skipif(not shutil.which("clp"), reason="clp is not installed")
@pytest.mark.parametrize("name", ["out.mps", "out.lp"])
def test_file_from_clp(tmp_path, name):
    model = random_model(0)
    load_into_highs(model).writeModel(str(tmp_path / "in.mps"))
    command = ["clp", "-import", "in.mps", "-presolve", "off", "-export", name]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert_optimum(tmp_path / name, solve_with_highs(model)[1])


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("method", ["writeLP", "writeMPS"])
def test_file_from_pulp(tmp_path, method):
    pulp = pytest.importorskip("pulp")
    problem = pulp.LpProblem("shop", pulp.LpMaximize)
    variable = getattr(problem, "add_variable", pulp.LpVariable)
    x, y = variable("x(1,2)", 0, None, "Integer"), variable("y", None, -1)
    problem += 3 * x + y
    problem += 2 * x - y <= 8
    getattr(problem, method)(str(tmp_path / "out"))
    assert_optimum(tmp_path / "out", 9.5)


@pytest.mark.parametrize("name", ["out.mps", "out.lp"])
def test_file_from_pyomo(tmp_path, name):
    pyomo = pytest.importorskip("pyomo.environ")
    model = pyomo.ConcreteModel()
    model.x = pyomo.Var([1, 2], bounds=(None, 5))
    model.gain = pyomo.Objective(expr=model.x[1] + 2 * model.x[2] + 10, sense=pyomo.maximize)
    model.band = pyomo.Constraint(expr=(2, model.x[1] + model.x[2], 3))
    model.write(str(tmp_path / name), io_options={"symbolic_solver_labels": True})
    assert_optimum(tmp_path / name, 18)


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.integers(0, 999), st.sampled_from(PIECES)), min_size=1, max_size=3),
)
def test_damaged_file_gives_a_sound_model_or_a_placed_fault(path, edits):
    words = read_text(path).split(" ")
    for position, piece in edits:
        words[position % len(words)] = piece
    try:
        model = (parse_lp if path.suffix == ".lp" else parse_mps)(" ".join(words), "t")
    except FileError as error:
        assert error.place.line and error.hint
    else:
        finite = np.concatenate([model.matrix.data, model.costs, model.rhs, [model.constant]])
        assert np.isfinite(finite).all()
        assert (model.row_lower < np.inf).all() and (model.row_upper > -np.inf).all()
