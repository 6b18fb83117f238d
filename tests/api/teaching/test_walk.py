"""What a walk holds, and its LaTeX."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from attrs import evolve

import orchard
from orchard.pseudocode.loading.sources import library_directory, library_names
from orchard.teaching.latex import latex_of
from orchard.teaching.page import page_of
from support.command import command
from support.models import random_model
from support.paths import EXAMPLES, ROOT
from support.walks import lecture

GARDEN, CASES = EXAMPLES / "garden.lp", ROOT / "tests/cases/walks"
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on PATH")


def cube(size):
    """Klee and Minty's, on which Dantzig's rule makes 2 ** size - 1 pivots."""
    i, j = np.indices((size, size))
    matrix = np.tril(2.0 ** (i - j + 1), -1) + np.eye(size)
    powers = np.arange(size)
    return orchard.from_arrays(
        2.0 ** powers[::-1], matrix, row_upper=5.0 ** (powers + 1), maximize=True
    )


def is_a_solver(name):
    text = (library_directory() / f"{name}.pseudo").read_text("utf-8")
    last, has_parts = text.split()[-1], re.search(r"(?m)^ +in \w+$", text)
    return last.endswith("solve") and "presolve" not in last and not has_parts and name != "barrier"


@pytest.mark.parametrize("program", list(filter(is_a_solver, library_names())))
def test_every_program_has_a_slide_for_each_iteration(program):
    for seed in range(8):
        model = random_model(seed, largest=3)
        result = orchard.solve(model, program, kernels="numpy")
        made = lecture(model, program, exact=False, drawn=True)
        pivots = [x for x in made.slides if re.search("enters, and|other bound", x.summary)]
        assert len(pivots) == result.iterations
        assert all(slide.lines and slide.tableau.pivot[1] for slide in pivots)
        assert made.slides[-1].summary.lower().startswith(result.status)
        assert page_of(made).count("<section>") == len(made.slides)


def test_the_lines_are_the_teachers_own():
    line = "choose s among improving by max index"
    rule = f"use primal\nreplace primal.entering\n    {line}\nprimal.solve\n"
    entering, leaving = lecture(orchard.read(GARDEN), rule).slides[0].lines
    assert (entering.code, entering.result) == (line, "s is corn")
    assert entering.where.endswith("line 3") and leaving.where.startswith("primal.pseudo, line")


def test_a_false_claim_is_not_repeated():
    last = lecture(orchard.read(GARDEN), "pass\nreturn optimal\n").slides[-1]
    assert "unverified" in last.summary and "Optimal" not in str(last)


def test_a_basis_that_is_optimal_only_at_some_t_is_not_called_optimal():
    *earlier, last = lecture(orchard.read(GARDEN), "self_dual").slides
    assert earlier[0].tableau.rows[-2][:3] == ("income", "3", "2")
    assert all("at t = -" in x.tableau.title and "Optimal" not in str(x.tableau) for x in earlier)
    assert last.summary.startswith("Optimal: income = 19")


def test_a_relaxation_is_called_one_in_every_form():
    read = orchard.read(CASES.parent / "files" / "integer.lp")
    built = evolve(orchard.read(GARDEN), integer=[True, False])
    for made in map(lecture, (read, built)):
        (warning,) = made.warnings
        assert "relaxation" in warning and str(CASES) not in warning
        assert warning in made.text(None) and warning in latex_of(made)
    assert not lecture(orchard.read(GARDEN)).warnings


def test_a_run_with_no_verdict_is_not_called_a_solution(tmp_path):
    command("solve", GARDEN, "-p", "primal", "--iteration-limit", 1, "--walk", tmp_path / "w.tex")
    assert "garden, worked on by primal" in (tmp_path / "w.tex").read_text()


def test_no_two_steps_share_an_arrowhead():
    page = page_of(lecture(orchard.read(EXAMPLES / "overbooked.lp"), drawn=True))
    ids = re.findall(r' id="([^"]*)"', page)
    assert len(ids) == len(set(ids)) > 20


def test_the_path_grows_by_a_corner_at_each_step():
    slides = lecture(orchard.read(EXAMPLES / "klee-minty.lp"), drawn=True).slides
    assert [len(slide.picture.notes) for slide in slides] == list(range(1, 9))
    assert len({note[3:] for note in slides[-1].picture.notes}) == 8


def test_in_the_duals_phase_one_the_path_has_the_models_own_points():
    slides = lecture(orchard.read(GARDEN), "dual", drawn=True).slides
    assert slides[0].picture.notes == ["0: (0, 0)"]


def test_exact_gives_fractions_under_the_default_program_too(tmp_path):
    command("solve", GARDEN, "--exact", "--walk", tmp_path / "w.tex")
    text = (tmp_path / "w.tex").read_text("ascii")
    assert r"\frac" in text and not re.search(r"\$-?\d+\.\d", text)


def test_what_cannot_be_walked_is_refused_before_the_solve(tmp_path, write):
    noisy = write("noisy.pseudo", 'print "started"\n')
    orchard.write(cube(21), large := tmp_path / "large.lp")
    model = write("model.tex", GARDEN.read_text())
    for arguments, message in [
        ((large, "--walk", tmp_path / "w.html"), "up to 20 rows and 20 columns"),
        ((GARDEN, "--walk", tmp_path / "w.pdf"), "cannot tell the format"),
        ((GARDEN, "--walk", tmp_path / "no" / "w.tex"), "no"),
        ((model, "--walk", model), "the model"),
    ]:
        done = command("solve", *arguments, "-p", noisy)
        assert (done.status, done.out) == (2, "") and message in done.err
    assert not list(tmp_path.glob("w.*"))


def test_a_long_walk_is_refused_with_a_way_to_get_its_start(tmp_path):
    orchard.write(cube(8), model := tmp_path / "cube.lp")
    arguments = ("solve", model, "-p", "primal", "--walk", page := tmp_path / "w.tex")
    done = command(*arguments)
    assert done.status == 2 and "--iteration-limit 200" in done.err and not page.exists()
    assert command(*arguments, "--iteration-limit", 200).status == 1
    assert page.read_text().count(r"\subsection") == 201


def compiled(text, folder):
    (folder / "walk.tex").write_text(text, "ascii")
    line = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "walk"]
    done = subprocess.run(line, cwd=folder, capture_output=True, errors="replace", timeout=120)
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Missing character" not in (folder / "walk.log").read_text(errors="replace")
    return done.stdout


@needs_latex
@pytest.mark.parametrize("form", ["false", "true"], ids=["tableaux", "dictionaries"])
def test_the_latex_compiles_whatever_the_names(tmp_path, form):
    names = (r"\input{missing}", "[a_1^2]&$#%~", "*größe αΩ 中 x₁ \\fi \x1b")
    model = evolve(
        orchard.read(EXAMPLES / "workshop.lp"),
        column_names=names,
        row_names=tuple(name + "}" for name in names),
        objective_name="]\\",
        name="{%",
    )
    text = latex_of(lecture(model))
    assert "missing}" not in text and r"gr\"{o}{\ss}e" in text and "U+4E2D" in text
    compiled(text.replace("\n\\dictionariesfalse", f"\n\\dictionaries{form}"), tmp_path)


@needs_latex
@pytest.mark.parametrize(("name", "form"), [("wide", "true"), ("long-names", "false")])
def test_no_column_runs_off_the_paper(tmp_path, name, form):
    made = lecture(orchard.read(CASES / f"{name}.mps"))
    text = latex_of(evolve(made, slides=made.slides[5:6]))
    text = text.replace("\n\\dictionariesfalse", f"\n\\dictionaries{form}")
    assert "Overfull" not in compiled(text, tmp_path)
    heads = [line.split(" & ") for line in text.splitlines() if line.startswith("basic & ")]
    assert sum(len(head) - 2 for head in heads) == len(made.slides[5].tableau.header) - 2


@needs_latex
def test_the_widest_tableau_stays_on_the_page(tmp_path):
    random = np.random.default_rng(0)
    model = orchard.from_arrays(-random.random(20), random.random((20, 20)), row_upper=1)
    exact = evolve(made := lecture(model), slides=made.slides[-2:])
    assert "Overfull \\hbox" not in compiled(latex_of(exact), tmp_path)
    assert "Overfull \\hbox" not in compiled(latex_of(lecture(model, exact=False)), tmp_path)
