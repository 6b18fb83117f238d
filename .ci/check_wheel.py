"""Test the installed wheel against the source beside this script. Arguments go to pytest."""

import runpy
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from contextlib import chdir
from importlib import import_module, metadata
from pathlib import Path
from unittest.mock import Mock, patch

ROOT = Path(__file__).resolve().parent.parent
NOT_SHIPPED = {".pyx", ".pxi", ".pyc", ".pyd", ".so"}
# What runs compiled code, or differs from one system to the next. `.ci/run` has all the tests.
TESTS = [
    "tests/programs",
    "tests/test_programs.py",
    "--deselect=tests/test_programs.py::test_the_suite",
    "tests/test_windows.py",
    "tests/formats",
    "tests/vm",
    "tests/api/solving",
]


def extensions() -> list[str]:
    """Those that setup.py lists."""
    setuptools = Mock(Extension=lambda name, *_, **__: name)
    stand_ins = {"setuptools": setuptools, "setuptools.command.build_ext": Mock(build_ext=object)}
    with chdir(ROOT), patch.dict(sys.modules, stand_ins):
        runpy.run_path("setup.py")
    return list(setuptools.setup.call_args.kwargs["ext_modules"])


def faults() -> Iterator[str]:
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    installed = {file.as_posix() for file in metadata.files(settings["project"]["name"]) or ()}
    for package, folder in settings["tool"]["setuptools"]["package-dir"].items():
        for file in sorted((ROOT / folder).rglob("[!.]*.*")):
            name = Path(*package.split("."), file.relative_to(ROOT / folder)).as_posix()
            if file.suffix not in NOT_SHIPPED and name not in installed:
                yield f"the wheel lacks {name}"
    # A build goes on without an extension that fails to compile, and its tests then skip.
    for name in extensions():
        try:
            import_module(name)
        except ImportError as error:
            yield f"the wheel lacks a working {name}: {error}"


def main() -> None:
    if found := list(faults()):
        sys.exit("\n".join(found))
    pytest = [sys.executable, "-P", "-m", "pytest", "-q"]
    sys.exit(subprocess.call([*pytest, *TESTS, *sys.argv[1:]], cwd=ROOT))


if __name__ == "__main__":
    main()
