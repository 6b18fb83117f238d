"""Labels, each model's figures over the seeds, and the table as LaTeX and PDF."""

import re
import shutil
import subprocess

import numpy as np
import pytest

import orchard
from orchard.display.table import cells_filled
from orchard.display.typesetting.latex import table_latex
from orchard.display.typesetting.pages import Group, GroupedTable, pages_of
from orchard.display.typesetting.pdf import save_pdf
from support.command import command
from support.paths import EXAMPLES, WORKSHOP

TRANSPORT = EXAMPLES / "transport.mps"
LONG = "Devex reference framework with the two-pass ratio test of Harris (1973), unscaled"
LABELS = [LONG, "最急降下辺法による価格付けとハリスの比率検定", r"[α_1^2] & $#%~\fi{ Ωά ± Ж"]


def needs(tool):
    return pytest.mark.skipif(not shutil.which(tool), reason=f"{tool} is not on PATH")


def large_table(models, labels):
    names = ["model", *(f"m{k}_β" for k in range(models - 1)), "[very_long]" * 9, "mean"]
    column = ["iter.", *(f"{1000 + k}.5" for k in range(models)), "7.5"]
    return GroupedTable(names, [Group(label, [column] * 4) for label in labels], ["A note."])


def test_a_models_figures_leave_out_the_unsolved_seeds_and_say_so(tmp_path):
    counts = np.array(
        [orchard.solve(TRANSPORT, "random_edge", seed=k).iterations for k in range(8)]
    )
    limit = counts.max() - 1
    kept = counts[counts <= limit]
    assert len(set(kept)) > 1
    comparison = orchard.compare(TRANSPORT, {"R": "random_edge"}, seeds=8, iteration_limit=limit)
    [record] = comparison.models
    mean, deviation = kept.mean(), kept.std(ddof=1)
    assert (record["iterations"], record["iterations_sd"]) == pytest.approx((mean, deviation))
    assert record["failures"] == {"iteration_limit": 8 - len(kept)}
    latex, figures = comparison.to_latex(), f"{mean:.1f} & {deviation:.1f}"
    assert re.search(rf"transport && {figures} & .* & {len(kept)}/8 ", latex)
    assert re.search(rf"R +{len(kept)}/8 +{mean:.1f} +{deviation:.1f}", str(comparison))
    assert all("Only the runs that were solved" in text for text in (latex, str(comparison)))
    comparison.to_pdf(tmp_path / "table.pdf")
    assert (tmp_path / "table.pdf").read_bytes().startswith(b"%PDF")


def test_new_labels_need_no_new_runs_and_stay_in_line(tmp_path):
    shared = ["compare", WORKSHOP, "--set", "sections=1,2", "--results", tmp_path / "runs.jsonl"]
    command(*shared, "-p", "primal", "-p", "dual", "-p", "partial_pricing")
    pairs = zip(("primal", "dual", "partial_pricing"), [*LABELS[:2], "k={sections}"], strict=True)
    labelled = [word for program, label in pairs for word in ("-p", program, "--label", label)]
    files = [tmp_path / name for name in ("table.tex", "table.pdf", "profile.svg")]
    done = command(*shared, *labelled, "--table", files[0], "--table", files[1], "--plot", files[2])
    assert "4 of 4 runs are taken" in done.err
    for table in done.out.split("\n\n"):
        assert len({cells_filled(line) for line in table.split("\n")[:5]}) == 1
    assert "{k=2}" in files[0].read_text(encoding="utf-8") and files[1].exists()
    assert f"{LONG} (1/1 solved)" in files[2].read_text(encoding="utf-8")
    programs = command(*shared, *labelled, "--json").json()["programs"]
    assert [each["label"] for each in programs] == [*LABELS[:2], "k=1", "k=2"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--label A -p primal", "must follow a -p"),
        ("-p primal --label A --label B", "must follow a -p"),
        ("-p primal --label A -p dual --label A", "two programs are called 'A'"),
        ("-p dual --label 1 -p partial_pricing --label {sections} --set sections=1", "called '1'"),
        ("-p primal --table table.txt", "cannot tell the format"),
        ("-p primal --table same.pdf --plot same.pdf", "would overwrite"),
    ],
)
def test_faulty_labels_and_files(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = command("compare", WORKSHOP, *arguments.split())
    assert (done.status, done.out) == (2, "") and message in done.err


def test_a_label_that_will_not_come_out_as_meant_gets_a_warning(tmp_path):
    line = ("compare", WORKSHOP, "-p", "primal", "--table", tmp_path / "t.tex", "--label")
    assert command(*line, "Łoś ‖δ‖ √2").err == ""
    said = command(*line, "Ж {gamma}").err
    assert "{gamma} stays in the label" in said and "boxes for Ж" in said


def test_the_pages_have_every_cell_and_every_label_whole():
    pages = list(pages_of(large_table(91, LABELS * 3)))
    cells = [cell for page in pages for line in page.sections[1] for cell in line[1:] if cell]
    assert sorted(cells) == sorted([f"{1000 + k}.5" for k in range(91)] * 36)
    labels = (
        "".join(lines) for page in pages if page.notes for lines in zip(*page.labels, strict=True)
    )
    assert [x.replace(" ", "") for x in labels] == [x.replace(" ", "") for x in LABELS * 3]


@needs("pdflatex")
def test_the_latex_compiles_and_fits_its_pages(tmp_path):
    table = large_table(91, LABELS * 3)
    (tmp_path / "t.tex").write_text(table_latex(table), encoding="utf-8")
    line = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "t"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, errors="replace", timeout=120)
    assert done.returncode == 0, done.stdout[-2000:]
    log = (tmp_path / "t.log").read_text(errors="replace")
    assert "Overfull" not in log and "Missing character" not in log
    assert f"({len([*pages_of(table)])} pages" in log


@needs("pdftotext")
def test_the_pdf_has_the_rows(tmp_path):
    path = str(tmp_path / "t.pdf")
    [warning] = save_pdf(path, large_table(3, ["γ $1$", "\U00013000\U00013001"]))
    assert "lacks the letters" in warning
    text = subprocess.check_output(["pdftotext", "-layout", path, "-"], encoding="utf-8")
    assert "γ $1$" in text and re.search(r"m1_β( +1001\.5){8}", text)
