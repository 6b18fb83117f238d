"""`%%orchard` cells, run by nbconvert."""

import json
import subprocess
import sys

import pytest

from support.paths import EXAMPLES

for needed in ("nbconvert", "ipykernel"):
    pytest.importorskip(needed, reason=f"{needed} is not installed")
LECTURE = json.loads((EXAMPLES / "first-lecture.ipynb").read_text("utf-8"))


def outputs_of(notebook, folder, *options):
    (folder / "in.ipynb").write_text(json.dumps(notebook), "utf-8")
    line = [
        sys.executable,
        "-m",
        "nbconvert",
        "--to",
        "notebook",
        "--execute",
        "--stdout",
        *options,
    ]
    done = subprocess.run([*line, "in.ipynb"], cwd=folder, capture_output=True, timeout=200)
    assert done.returncode == 0, done.stderr.decode()
    return [cell["outputs"] for cell in json.loads(done.stdout)["cells"] if "outputs" in cell]


def text_of(outputs):
    return "".join(
        "".join(x.get("text") or x.get("data", {}).get("text/html", "")) for x in outputs
    )


def test_the_first_lecture_runs(tmp_path):
    cells = outputs_of(LECTURE, tmp_path)
    assert not [x for outputs in cells for x in outputs if x.get("name") == "stderr"]
    whole = "".join(map(text_of, cells))
    assert (whole.count("<iframe"), whole.count("<svg")) == (3, 3)
    for said in ("no longer feasible", "Dictionary: maximize z</caption>", "after 7 iterations"):
        assert said in whole


def test_a_mistake_stops_its_cell_and_the_machine_lives_on(tmp_path):
    sources = ["%load_ext orchard", "%%orchard\nlet a = 6\npivto\na = 0", "%orchard a * 7"]
    cells = [LECTURE["cells"][1] | {"source": x, "id": f"c{k}"} for k, x in enumerate(sources)]
    _, mistaken, after = outputs_of(LECTURE | {"cells": cells}, tmp_path, "--allow-errors")
    assert "did you mean 'pivot'" in text_of(mistaken) and "Traceback" not in str(mistaken)
    assert text_of(after) == "42\n"
