"""MPS basis files, on their own and in exchange with Clp."""

import gzip
import re
import shutil
import subprocess

import pytest
from attrs import evolve

import orchard
from support.command import command
from support.corpus import corpus_folder
from support.models import random_model
from support.paths import EXAMPLES, INPUTS, WORKSHOP

needs_clp = pytest.mark.skipif(not shutil.which("clp"), reason="Clp is not installed")

LONG_NAMES = """\
NAME long
ROWS
 N cost
 G the_least_that_will_do
 L cap
COLUMNS
 a_column_at_its_upper_bound cost -1 the_least_that_will_do 1
 x cost 2 the_least_that_will_do 1
 exactly8 cost -1 cap 1
 u cost -5 cap 1
 unused_and_free cost 0
RHS
 rhs the_least_that_will_do 10 cap 7
BOUNDS
 UP bnd a_column_at_its_upper_bound 4
 UP bnd u 2
 FR bnd unused_and_free
ENDATA
"""


def clp_iterations(model, *options):
    done = subprocess.run(
        ["clp", model, "-presolve", "off", *options], capture_output=True, text=True, timeout=60
    )
    found = re.search(r"Optimal objective \S+ - (\d+) iterations", done.stdout)
    assert found, done.stdout
    assert not re.search("No match|Bad image|errors", done.stdout), done.stdout
    return int(found[1])


def exchange_with_clp(path, folder):
    model, ours, theirs = orchard.read(path), folder / "ours.bas", folder / "theirs.bas"
    cold = orchard.solve(model)
    orchard.write_basis(ours, model, cold.basis)
    assert clp_iterations(path, "-basisIn", ours, "-dualSimplex") == 0
    # The second format adds values.
    for layout in "12":
        assert (
            clp_iterations(path, "-dualSimplex", "-outputFormat", layout, "-basisOut", theirs) > 0
        )
        warm = orchard.solve(model, basis=orchard.read_basis(theirs, model))
        assert (warm.iterations, warm.objective) == (0, pytest.approx(cold.objective))


@needs_clp
@pytest.mark.parametrize(
    "path",
    [EXAMPLES / "transport.mps", INPUTS / "ranges.mps", INPUTS / "fixed-names-with-spaces.mps"],
)
def test_clp_and_orchard_restart_from_each_other(path, tmp_path):
    exchange_with_clp(path, tmp_path)


@needs_clp
def test_long_names_and_upper_bounds_go_to_clp_and_back(write, tmp_path):
    exchange_with_clp(write("long.mps", LONG_NAMES), tmp_path)


@needs_clp
@pytest.mark.skipif(not corpus_folder(), reason="ORCHARD_CORPUS is not set")
@pytest.mark.parametrize("name", ["afiro", "boeing2", "capri", "forplan", "kb2"])
def test_netlib_bases_go_to_clp_and_back(name, tmp_path):
    path = tmp_path / f"{name}.mps"
    path.write_bytes(gzip.decompress((corpus_folder() / "netlib" / f"{name}.mps.gz").read_bytes()))
    exchange_with_clp(path, tmp_path)


@pytest.mark.parametrize("pattern", ["{}", "a {}", "a long name for {}"])
def test_a_basis_of_any_status_is_read_as_it_was_written(pattern, tmp_path):
    for seed in range(25):
        model = random_model(seed)
        model = evolve(
            model,
            row_names=tuple(map(pattern.format, model.row_names)),
            column_names=tuple(map(pattern.format, model.column_names)),
        )
        basis = orchard.solve(model, iteration_limit=seed % 5 or None).basis
        orchard.write_basis(tmp_path / "a.bas", model, basis)
        assert orchard.read_basis(tmp_path / "a.bas", model) == basis, seed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("Maximize\n", "line 1: this is not an MPS basis file"),
        ("NAME\n XU chairs wood\n", "cut short"),
        ("NAME\n XU chair wood\nENDATA", "did you mean 'chairs'"),
        ("NAME\n XU chairs\nENDATA", "line 2: XU needs a column and a row"),
        ("NAME\n XU chairs wood\n XL tables wood\nENDATA", "'wood' was placed on line 2"),
        ("NAME\n UL MPS_Rgoak\nENDATA", "no column 'MPS_Rgoak'"),
        ("NAME\nROWS\nENDATA", "'ROWS' is not a record"),
    ],
)
def test_a_faulty_file_is_explained(write, text, message):
    done = command("solve", WORKSHOP, "--read-basis", write("bad.bas", text))
    assert (done.status, done.out) == (2, "")
    assert "bad.bas" in done.err
    assert message in done.err


def band(kind, cost, least):
    """x lies in the row r1, from 2 to 5, and is at least `least`."""
    rhs, span = {"L": (5, 3), "G": (2, 3), "E-": (5, -3), "E+": (2, 3)}[kind]
    return (
        f"NAME band\nROWS\n N cost\n {kind[0]} r1\nCOLUMNS\n x cost {cost} r1 1\nRHS\n b r1 {rhs}\n"
        f"RANGES\n r r1 {span}\nBOUNDS\n LO b x {least}\nENDATA\n"
    )


def assert_restarts(model, file, state):
    basis = orchard.read_basis(file, model)
    assert basis == orchard.Basis(["lower" if state == "basic" else "basic"], [state])
    assert orchard.solve(model, basis=basis).iterations == 0


# The cost and the lower bound of x that give r1 each state.
BANDS = {"lower": (1, 0), "upper": (-1, 0), "basic": (1, 3)}


@pytest.mark.parametrize("state", BANDS)
@pytest.mark.parametrize(("kind", "near"), [("L", "upper"), ("G", "lower"), ("E-", "upper")])
def test_gurobis_column_for_a_range_gives_the_rows_state(kind, near, state, write):
    # Gurobi 14 makes r1 an equation, with a column that is 0 on the `near` side.
    records = {near: " XL x r1", "basic": " XL MPS_Rgr1 r1"}.get(state, " XL x r1\n UL MPS_Rgr1")
    model = write("band.mps", band(kind, *BANDS[state]))
    for header in ["band 2 Variables 1 Constraints"] + ["band"] * (state != near):
        assert_restarts(model, write("a.bas", f"NAME {header}\n{records}\nENDATA\n"), state)


@pytest.mark.parametrize(
    ("records", "state"),
    [(" XL x r1", "lower"), (" XL x r1\n UL Range1", "upper"), (" XL Range1 r1", "basic")],
)
def test_stand_ins_in_a_basis_give_the_rows_state(records, state, write, tmp_path):
    model = evolve(orchard.read(write("band.mps", band("L", *BANDS[state]))), constant=1.0)
    orchard.write(model, tmp_path / "band.lp")
    text = f"NAME cost 3 Variables 1 Constraints\n{records}\n UL Constant\nENDATA\n"
    assert_restarts(tmp_path / "band.lp", write("a.bas", text), state)


def test_a_column_of_the_model_is_not_taken_for_gurobis(write):
    model = write("band.mps", band("L", 1, 0).replace(" x ", " MPS_Rgr1 "))
    assert_restarts(model, write("a.bas", "NAME\n XL MPS_Rgr1 r1\nENDATA\n"), "lower")


def test_names_that_differ_only_in_blanks_keep_them(tmp_path):
    model = evolve(orchard.read(WORKSHOP), column_names=("a b", "ab", "c"))
    basis = orchard.solve(model).basis
    orchard.write_basis(tmp_path / "a.bas", model, basis)
    assert orchard.read_basis(tmp_path / "a.bas", model) == basis
    with pytest.raises(orchard.ArgumentError, match="cannot tell 'long name a'"):
        alike = evolve(model, column_names=("long name a", "long namea", "c"))
        orchard.write_basis(tmp_path / "a.bas", alike, basis)


def test_what_is_no_basis_is_not_written(tmp_path):
    rows, columns = orchard.read(WORKSHOP).shape
    too_many = orchard.Basis(["basic"] * columns, ["basic"] * rows)
    for basis in (too_many, orchard.Basis([], []), "a.bas"):
        with pytest.raises(orchard.ArgumentError, match="the basis"):
            orchard.write_basis(tmp_path / "a.bas", WORKSHOP, basis)
    assert not list(tmp_path.iterdir())


def test_the_basis_never_overwrites_the_model(write):
    model = write("model.lp", WORKSHOP.read_text())
    done = command("solve", model, "--write-basis", model)
    assert "would overwrite the model" in done.err
    assert (done.status, model.read_text()) == (2, WORKSHOP.read_text())
