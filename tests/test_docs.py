"""Runs the examples of the README and of every page in docs/.

A page's fenced blocks are taken in order, in an empty folder with a copy of `examples/`. The first
word after the fence says what happens:

    console   Each `$ orchard ...` runs, and must print the lines below it: standard error first,
              then standard output. `$ cat FILE` and `$ echo $?` work too, and nothing else does.
    python    A doctest if it has `>>>`, and otherwise code that must run. A page's blocks share
    pycon     their names.
    pseudo    It must compile and link. If it has expectations in comments (see lab/testing.py),
              it runs and must meet them.
    lp, mps   It must read as a model.
    diff      Lines to add to the source. They are added to a copy, whose new programs must pass.

Other blocks, such as `sh` and `text`, are left alone. In expected output, `...` matches any text,
over any number of lines. Two more words may follow the first:

    file=NAME   Save the block under this name, for later examples. If the name is in `examples/`,
                the block must equal that file.
    fragment    Do not check the block, which is incomplete or faulty on purpose.
"""

import doctest
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from textwrap import dedent

import pytest
from attrs import frozen

import orchard
from orchard.lab.testing import check_program, read_expectations
from orchard.solving.programs import load_script
from support.command import command
from support.paths import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
FENCED = re.compile(r"^ *```(?P<words>[^\n]*)\n(?P<text>.*?)^ *```$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!\w+:)(?P<file>[^)#]*)(?:#(?P<anchor>[^)]*))?\)")
FLAG = re.compile(r"--[a-z][a-z-]*")
# What a page needs besides the `test` extra.
TOOLS = {"modelling-tools.md": ("cobra", "cvxpy", "linopy", "pyomo")}

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@frozen
class Block:
    language: str
    text: str
    line: int
    file: str
    is_fragment: bool


def blocks_of(page: str) -> Iterator[Block]:
    for match in FENCED.finditer(page):
        language, *words = match["words"].split() or [""]
        file = next((word.removeprefix("file=") for word in words if word.startswith("file=")), "")
        line = page.count("\n", 0, match.start()) + 1
        yield Block(language, dedent(match["text"]), line, file, "fragment" in words)


def faults_of(page: str) -> list[str]:
    """Try a page's examples in the working folder."""
    names: dict[str, object] = {}
    return [
        f"the block at line {block.line}:\n{fault}"
        for block in blocks_of(page)
        if (fault := fault_of(block, names))
    ]


def fault_of(block: Block, names: dict[str, object]) -> str:
    path = Path(block.file or f"block_{block.line}.{block.language}")
    if path.parts[0] != "examples":
        path.write_text(block.text, encoding="utf-8")
    elif path.read_text(encoding="utf-8") != block.text:
        return f"it differs from {path}"
    try:
        match "" if block.is_fragment else block.language:
            case "console":
                return console_fault(block.text)
            case "python" | "pycon" if ">>>" in block.text:
                return doctest_fault(block.text, names)
            case "python":
                exec(block.text, names)
            case "pseudo" if read_expectations(block.text):
                return check_program(path)
            case "pseudo":
                load_script(path)
            case "lp" | "mps":
                orchard.read(path)
    except orchard.OrchardError as error:
        return str(error)
    return ""


def console_fault(text: str) -> str:
    status = 0
    for exchange in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        typed, _, expected = exchange.partition("\n")
        match shlex.split(typed, comments=True):
            case ["orchard", *arguments]:
                done = command(*arguments)
                status, printed = done.status, done.err + done.out
            case ["cat", file]:
                printed = Path(file).read_text(encoding="utf-8")
            case ["echo", "$?"]:
                printed = str(status)
            case _:
                return f"cannot run `{typed}`; put it in an `sh` block"
        if not doctest.OutputChecker().check_output(
            expected.rstrip(), printed.rstrip(), doctest.ELLIPSIS
        ):
            return f"$ {typed}\nexpected:\n{expected}printed:\n{printed}"
    return ""


def doctest_fault(text: str, names: dict[str, object]) -> str:
    test = doctest.DocTestParser().get_doctest(text, names, "example", None, 0)
    report: list[str] = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    runner.run(test, out=report.append, clear_globs=False)
    names.update(test.globs)
    return "".join(report)


def anchors_of(page: Path) -> set[str]:
    prose = FENCED.sub("", page.read_text(encoding="utf-8"))
    headings = re.findall(r"^#+ (.*)", prose, flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@every_page
def test_examples_do_what_the_page_shows(page):
    for tool in TOOLS.get(page.name, ()):
        pytest.importorskip(tool)
    if faults := faults_of(page.read_text(encoding="utf-8")):
        pytest.fail("\n".join(faults), pytrace=False)


@every_page
def test_links_lead_somewhere(page):
    for link in LINK.finditer(FENCED.sub("", page.read_text(encoding="utf-8"))):
        target = page.parent / link["file"] if link["file"] else page
        assert target.exists(), link[0]
        assert not link["anchor"] or link["anchor"] in anchors_of(target), link[0]


def test_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [path for path in paths if f"({path})" not in readme] == []


def test_signatures_are_whole():
    """A call in the prose that has a `*` is a signature, of the package's or of a session's."""
    written = re.findall(r"`(orchard\.)?(\w+)(\((?:[^`]*, )?\*, [^`]*\))`", MANUAL)
    assert written
    for package, name, signature in written:
        true = inspect.signature(getattr(orchard if package else orchard.Session, name))
        parameters = [
            parameter.replace(annotation=parameter.empty)
            for parameter in true.parameters.values()
            if parameter.name != "self"
        ]
        assert signature.replace('"', "'") == str(inspect.Signature(parameters)), name


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("solve", "solving/command-line.md"),
        ("run", "solving/command-line.md"),
        ("disasm", "solving/command-line.md"),
        ("ranging", "analysis/sensitivity.md"),
        ("parametric", "analysis/sensitivity.md"),
        ("plane", "analysis/planes.md"),
        ("scenarios", "analysis/scenarios.md"),
        ("vary", "analysis/scenarios.md"),
        ("explain", "analysis/explain.md"),
        ("check", "algorithms/editors.md"),
        ("lsp", "algorithms/editors.md"),
        ("test", "algorithms/measuring.md"),
        ("compare", "algorithms/measuring.md"),
        ("convert", "reference/formats.md"),
    ],
)
def test_every_flag_is_on_its_commands_page(name, page):
    flags = set(FLAG.findall(command(name, "--help").out)) - {"--help"}
    assert flags <= set(FLAG.findall((ROOT / "docs" / page).read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    "block",
    [
        "console\n$ orchard --version\norchard ... and more",
        "console\n$ ls",
        "pycon\n>>> 1 + 1\n3",
        "pseudo\nprint unknown",
        "pseudo\nprint 1  # output: 2",
        "pseudo file=examples/bland.pseudo\nprint 1",
        "lp\nMaximize\n x +\nEnd",
    ],
)
def test_a_false_example_is_caught(block):
    assert len(faults_of(f"```{block}\n```\n")) == 1


def test_the_worked_additions_to_the_machine_work(tmp_path):
    package = shutil.copytree(ROOT / "api", tmp_path / "orchard")
    for folder in ("formats", "pseudocode", "repl", "stdlib", "vm"):
        shutil.copytree(ROOT / folder, package / folder)
    for block in blocks_of(MANUAL):
        if block.language == "diff":
            heading, *lines = block.text.splitlines(keepends=True)
            path = package / heading.removeprefix("--- ").strip()
            old = "".join(line[1:] for line in lines if not line.startswith("+"))
            text = path.read_text(encoding="utf-8") if old else ""
            assert text.count(old) == 1, f"{heading} has no single place for:\n{old}"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text.replace(old, "".join(line[1:] for line in lines)), "utf-8")
    for options in ([], ["--exact"]):
        done = subprocess.run(
            [sys.executable, "-m", "orchard", "test", package / "tests", *options],
            env=os.environ | {"PYTHONPATH": str(tmp_path)},
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert done.stdout.endswith("2 passed, 0 failed\n"), done.stdout + done.stderr
