"""The native reader gives the Python readers' model or none, and it takes what programs write."""

import gzip
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

import orchard
from orchard.formats import reading
from orchard.formats.common import stand_ins
from orchard.formats.files.text import read_text
from orchard.formats.reading import native_reader, parse_model
from orchard.vm.clock import Clock, Heeding
from orchard.vm.signals import Stop
from support.model_texts import TEXTS, Chance, with_slips
from support.paths import ROOT
from support.readers import everything, is_read_natively

# A stale build fails these tests, and only a missing one skips them.
pytestmark = pytest.mark.skipif(
    not find_spec("orchard.formats.native.reader"), reason="the native reader was not built"
)
SEEDS = range(int(os.environ.get("ORCHARD_SEEDS", "400")))
CORPUS = os.environ.get("ORCHARD_CORPUS")
# In the manner of each program's writer.
DIALECTS = {
    "CPLEX": (
        "\\ENCODING=ISO-8859-1\n\\Problem name: shop\n\nMaximize\n obj1: 3 x#1 + 2 y\n"
        "      - z + 4\nSubject To\n c1: x#1 + y - Rgc1  = 1\nBounds\n 0 <= x#1 <= 4\n  z Free\n"
        " 0 <= Rgc1 <= 2\nGenerals\n y  z \nEnd\n"
    ),
    "Gurobi": (
        "\\ Model shop\n\\ LP format - for model browsing.\nMinimize\n  x[1,a] + 0 y + 2 Constant\n"
        "Subject To\n cap[1]: - x[1,a]\n   + 1e-05 y >= -1\nLazy Constraints\n R1: y <= 1\nBounds\n"
        " -infinity <= y <= 3\n Constant = 1\nBinaries\n x[1,a]\nEnd\n"
    ),
    "JuMP": (
        "minimize\nobj: 1.5 + 1 x_1_ - 2 α\nsubject to\nc1: -1 <= 1 x_1_ + 1 α <= 2\nBounds\n"
        "x_1_ >= 0\nα free\nidle free\nGeneral\nx_1_\nEnd\n"
    ),
    "linopy": (
        "min\n\nobj:\n\n+1.0 x0\n\n\ns.t.\n\nc0:\n+3.0 x0\n-0.3333333333333333 x1\n>= +-0.0\n\n\n"
        "bounds\n\n+0.0 <=  x0 <= +inf\n\n\nbinary\n\n x1\nend\n"
    ),
}


def is_valid(text: str, format: str) -> bool:
    try:
        return bool(parse_model(text, "file", format))
    except orchard.FileError:
        return False


def format_of(path: Path) -> str:
    return "lp" if ".lp" in path.suffixes else "mps"


@pytest.mark.parametrize("format", TEXTS)
def test_generated_texts(format):
    declined = [text for text in map(TEXTS[format], SEEDS) if not is_read_natively(text, format)]
    assert len(declined) < 0.3 * len(SEEDS)
    assert sum(is_valid(text, format) for text in declined) < 0.1 * len(SEEDS)


@pytest.mark.parametrize("format", TEXTS)
def test_texts_with_slips(format):
    texts = [with_slips(TEXTS[format](seed), 4 * seed + k) for seed in SEEDS for k in range(4)]
    assert 0.1 < sum(is_read_natively(text, format) for text in texts) / len(texts) < 0.6


def test_numbers_and_their_sums_to_the_last_bit():
    chance = Chance(0)
    sizes = [size for _ in range(3000) if float(size := chance.size()) < 1e19]
    rows = [
        f"{a} x + {a} y - {chance.choice(sizes)} y + {chance.choice(sizes)} >= 1" for a in sizes
    ]
    assert is_read_natively("\n".join(["min", "st", *rows, "end"]), "lp")


def test_the_projects_own_files():
    folders = ROOT / "tests" / "inputs", ROOT / "tests" / "cases", ROOT / "examples"
    paths = [p for f in folders for p in f.rglob("*") if {".lp", ".mps"}.intersection(p.suffixes)]
    texts = {path.name: (read_text(path), format_of(path)) for path in paths}
    declined = {name for name, read in texts.items() if not is_read_natively(*read)}
    assert len(texts) > 70
    assert {name for name in declined if is_valid(*texts[name])} == {
        "hyphens.lp",
        "repeated-row-name.lp",
    }


@pytest.mark.skipif(not CORPUS, reason="set ORCHARD_CORPUS to the folder of benchmark models")
def test_small_corpus_models_in_both_formats(tmp_path):
    paths = sorted(Path(CORPUS).glob("*/*.mps.gz"), key=lambda path: path.stat().st_size)
    for path in paths[:40]:
        assert is_read_natively(read_text(path), "mps"), path
        orchard.write(path, tmp_path / "model.lp")
        assert is_read_natively(read_text(tmp_path / "model.lp"), "lp"), path


@pytest.mark.parametrize("program", DIALECTS)
def test_other_programs_lp_files(program):
    assert is_read_natively(DIALECTS[program], "lp")


def test_one_long_row_of_similar_names():
    names = [f"{'x' * (j % 20 + 1)}{j}{'y' * (j % 9)}" for j in range(20_000)]
    assert is_read_natively(f"min\nst\n{' + '.join(names + names[::7])} >= 1\nend", "lp")


@pytest.mark.parametrize(
    "text",
    [
        f"min\n{' + x' * 10_000}\nend",
        "ROWS\n N a\nCOLUMNS\n" + "".join(f" x{j} a 1\n" for j in range(10_000)) + "ENDATA",
    ],
    ids=["lp", "mps"],
)
def test_reading_heeds_the_clock(text):
    class Interrupted(Clock):
        def check(self):
            """The first look is before the reading, and passes."""
            super().check()
            self.interrupt()

    clock = Interrupted()
    with pytest.raises(Stop), Heeding(clock):
        native_reader()(text, "file", None)


def test_removing_a_stand_in_heeds_the_clock_among_long_numbers():
    terms = " + ".join(f"0.10000000000000001 x{j}" for j in range(10_000))
    model = native_reader()(f"min\n x0\nst\n {terms} >= 1\nend", "file", None)
    (clock := Clock()).interrupt()
    with pytest.raises(Stop), Heeding(clock):
        stand_ins._Edit(model)


def test_a_stale_build_is_not_used(monkeypatch, caplog):
    path = ROOT / "examples" / "transport.mps"
    model = orchard.read(path)
    monkeypatch.setattr(reading.sources, "cython_files", lambda _: [path])
    monkeypatch.setattr(reading, "native_reader", native_reader.__wrapped__)
    assert everything(orchard.read(path)) == everything(model)
    assert "has changed since it was built" in caplog.text


@pytest.mark.parametrize(("format", "other"), [("mps", "lp"), ("lp", "mps")])
def test_a_regular_file_loads_no_python_reader(tmp_path, format, other):
    # Its constant becomes a stand-in, and it is saved as on Windows.
    orchard.write(ROOT / "tests" / "inputs" / "objective-constant.mps", tmp_path / "m", format)
    (tmp_path / "m.gz").write_bytes(
        gzip.compress((tmp_path / "m").read_bytes().replace(b"\n", b"\r\n"))
    )
    script = "import sys, orchard; orchard.read('m.gz'); print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, text=True
    ).split()
    unwanted = f"{format}.reader", other, "csv", "writing", "common.draft", "common.spelling"
    assert not {"scipy", *(f"orchard.formats.{name}" for name in unwanted)}.intersection(loaded)
