"""The folders are small, they import one way, and all of them are installed."""

import ast
import tomllib
from functools import cache
from graphlib import TopologicalSorter

import pytest

from support.paths import ROOT

# For the source and each of its folders, the parts from the lowest up. A part imports only itself
# and those in earlier entries. "." stands for the files that lie directly in the folder.
LAYERS = {
    "": ["vm", "formats pseudocode", "api", "repl"],
    "vm": [
        *(".", "model", "kernels", "presolve", "state", "operations", "proof", "changing"),
        *("parts sensitivity", "instructions", "execution", "native"),
    ],
    "formats": ["files", "common", "lp mps csv", "native", "."],
    "pseudocode": ["parsing", "loading", "compiling", "linking"],
    "api": [
        *("display", "inputs geometry", "inspection running", "solving teaching"),
        *("analysis lab steering", "adapters", "."),
    ],
    "repl": ["terminal", "reports", "options", "language", "shell", "editor notebook lsp", "cli"],
}
TOP = [part for entry in LAYERS[""] for part in entry.split()]
MOST_FILES = 12


@cache
def trees():
    """Each source file's syntax, by its path as a tuple such as ("vm", "state", "basis")."""
    return {
        path.relative_to(ROOT).with_suffix("").parts: ast.parse(path.read_text(encoding="utf-8"))
        for folder in TOP
        for path in (ROOT / folder).rglob("*.py")
        # `python -m orchard` has to start the command line from inside `api`.
        if path.name != "__main__.py"
    }


def file_of(name):
    """The file that holds a dotted name."""
    parts = tuple(name.split(".")[1:])
    parts = parts if parts and parts[0] in TOP else ("api", *parts)
    starts = (parts[:length] for length in range(len(parts), 0, -1))
    return next(f for start in starts for f in (start, (*start, "__init__")) if f in trees())


def imports_of(file):
    """Those inside functions count too, and so do those that only a type checker follows."""
    names = []
    for node in ast.walk(trees()[file]):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names += [prefix + alias.name for alias in node.names]
    return {file_of(name) for name in names if name.split(".")[0] == "orchard"}


def test_imports_make_no_circle():
    graph = {file: imports_of(file) for file in trees()}
    assert ("vm", "state", "basis") in graph["vm", "state", "machine"]
    TopologicalSorter(graph).prepare()


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_run_one_way(folder):
    heights = {part: at for at, entry in enumerate(LAYERS[folder]) for part in entry.split()}
    start = (folder,) if folder else ()

    def part_of(file):
        inside = file[len(start) :]
        return None if file[: len(start)] != start else inside[0] if inside[1:] else "."

    wrong = [
        ("/".join(file), "/".join(used))
        for file in trees()
        for used in imports_of(file)
        if (own := part_of(file)) and (other := part_of(used)) not in (None, own)
        if heights[other] >= heights[own]
    ]
    assert not wrong


def test_no_folder_has_more_than_a_dozen_files():
    folders = {ROOT.joinpath(*file[:-1]) for file in trees()}
    folders |= {path.parent for path in (ROOT / "vm").rglob("*.pxi")}
    assert not [folder for folder in folders if len(list(folder.glob("*.p[xy]*"))) > MOST_FILES]


def test_only_the_proof_code_makes_a_checked_verdict():
    def assigns_verdict(tree):
        targets = (node for node in ast.walk(tree) if isinstance(node, ast.Attribute))
        return any(node.attr == "verdict" and isinstance(node.ctx, ast.Store) for node in targets)

    setters = {file for file, tree in trees().items() if assigns_verdict(tree)}
    # The machine's own methods can only claim a verdict, stop without one, or forget it.
    assert {file for file in setters if file[:2] != ("vm", "proof")} == {("vm", "state", "machine")}


def test_pyproject_lists_every_package():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    setuptools = settings["tool"]["setuptools"]
    found = {
        ".".join([package, *path.parent.relative_to(ROOT / folder).parts])
        for package, folder in setuptools["package-dir"].items()
        for path in (ROOT / folder).rglob("*.py")
    }
    assert found <= set(setuptools["packages"])


def test_no_module_is_named_like_a_test():
    """pytest would compile it anew, into a file that outlives the package and hides the next."""
    assert not [f for f in trees() if f[-1].startswith("test_") or f[-1].endswith("_test")]
