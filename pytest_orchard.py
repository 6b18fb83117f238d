"""The plugin by which pytest runs `test_*.pseudo` files, as `orchard test` would.

pytest loads this in every run, wherever Orchard is installed. So it imports Orchard only once a
program is collected, and it must load in any release of pytest.

It lies outside the package because pytest stores compiled files beside a plugin. pip would leave
those behind, and their folder would hide an editable install of `orchard`.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import suppress
from fnmatch import fnmatch
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from orchard.solving.settings import Settings

_PYTEST = getattr(pytest, "version_tuple", (6,))
# The keys that hold numbers, each with its field of `Settings` and its type.
_NUMBERS = {
    "orchard_time_limit": ("time_limit", float, "the seconds for each program (default: 10)"),
    "orchard_iteration_limit": ("iteration_limit", int, "the iterations for each program"),
    "orchard_seed": ("seed", int, "the seed of the random choices (default: 0)"),
}


def pytest_addoption(parser: pytest.Parser, pluginmanager: pytest.PytestPluginManager) -> None:
    parser.addini("orchard_files", "patterns of Orchard's tests", "args", ["test_*.pseudo"])
    parser.addini("orchard_set", "NAME=VALUE on each line, as for `orchard test --set`", "linelist")
    parser.addini("orchard_kernels", "auto, numpy or compiled; each runs in turn", "args", ["auto"])
    parser.addini("orchard_exact", "run every program in rationals", "bool", False)
    for key, (_, kind, summary) in _NUMBERS.items():
        named: Any = kind.__name__ if _PYTEST >= (8, 4) else None
        parser.addini(key, summary, named, None)
    # pytest rewrites the assertions in all of a plugin's package, and has no public way to decline.
    # A Python test that imports Orchard would wait seconds for that.
    with suppress(AttributeError):
        hook: Any = pluginmanager.rewrite_hook
        hook._must_rewrite.discard("orchard")
        hook._marked_for_rewrite_cache.clear()


# An earlier release would refuse this hook's arguments, and run no tests at all.
if _PYTEST >= (7,):
    _SUITE = pytest.StashKey["_Suite"]()

    def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> ProgramFile | None:
        if file_path.suffix != ".pseudo":
            return None
        if not (parent.session.isinitpath(file_path) or is_test(file_path, parent.config)):
            return None
        parent.session.stash.setdefault(_SUITE, _Suite(parent.config)).paths.append(file_path)
        return ProgramFile.from_parent(parent, path=file_path)


def is_test(path: Path, config: pytest.Config) -> bool:
    """As in `python_files`, a pattern with a slash is for the end of the whole path."""
    return not path.name.startswith("_") and any(
        fnmatch(path.as_posix(), f"*/{pattern}") if "/" in pattern else fnmatch(path.name, pattern)
        for pattern in config.getini("orchard_files")
    )


class _Suite:
    """The programs of one run, and what the configuration asks of them."""

    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self.paths: list[Path] = []

    @cached_property
    def settings(self) -> list[Settings]:
        from orchard.lab import TEST_TIME_LIMIT
        from orchard.solving.settings import Settings

        given = {"time_limit": TEST_TIME_LIMIT, "exact": self._value("orchard_exact")}
        for key, (name, kind, _) in _NUMBERS.items():
            if (value := self._value(key)) not in (None, ""):
                given[name] = kind(value)
        kernels = dict.fromkeys(self._value("orchard_kernels") or ["auto"])
        return [Settings(**given, kernels=each) for each in kernels]

    @cached_property
    def variables(self) -> dict[str, str]:
        values = {}
        for line in self._value("orchard_set"):
            name, sign, value = map(str.strip, line.partition("="))
            if not (name and sign) or name in values:
                raise ValueError(f"orchard_set needs NAME=VALUE, once for each name, not '{line}'")
            values[name] = value
        return values

    @cached_property
    def fault(self) -> str:
        """What is wrong with the variables, which shows only once all the programs are known."""
        from orchard.lab.testing import count_takers
        from orchard.vm.errors import ArgumentError

        try:
            count_takers(self.paths, self.variables)
        except ArgumentError as error:
            overrides = self._config.getoption("override_ini") or ()
            is_typed = any(each.startswith("orchard_set=") for each in overrides)
            if is_typed or not self._config.getoption("file_or_dir"):
                return f"orchard_set: {error}"
            # The configuration may be meant for programs that this command leaves out.
            warnings.warn(pytest.PytestConfigWarning(f"orchard_set: {error}"), stacklevel=1)
        return ""

    def _value(self, key: str) -> Any:
        try:
            return self._config.getini(key)
        except (ValueError, TypeError, pytest.UsageError) as error:
            raise ValueError(f"{key}: {error}") from None


class ProgramFile(pytest.File):
    """A test for each set of kernels."""

    def collect(self) -> Iterator[ProgramTest]:
        suite = self.session.stash[_SUITE]
        try:
            all_settings, _ = suite.settings, suite.variables
        except ValueError as error:
            # Every other program would say the same.
            self.session.shouldfail = "Orchard's settings are faulty"
            raise self.CollectError(f"{self.session.shouldfail}: {error}") from None
        for settings in all_settings:
            name = self.path.stem + (f"[{settings.kernels}]" if all_settings[1:] else "")
            yield ProgramTest.from_parent(self, name=name, settings=settings)


class ProgramTest(pytest.Item):
    """One run of a program."""

    def __init__(self, *, settings: Settings, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._settings = settings
        # Some plugins, such as pytest-lsp, fail on a test that lacks this.
        self.funcargs: dict[str, object] = {}

    def setup(self) -> None:
        from orchard.solving.settings import floating_point

        if fault := self.session.stash[_SUITE].fault:
            self.session.shouldfail = "Orchard's settings are faulty"
            pytest.fail(fault, pytrace=False)
        kernels = self._settings.kernels
        if kernels == "compiled" and floating_point(kernels) is floating_point("numpy"):
            pytest.skip("the native core was not built, or is out of date")

    def runtest(self) -> None:
        from orchard.lab.testing import check_program, first_line_of

        here = Path.cwd()
        path = self.path.relative_to(here) if self.path.is_relative_to(here) else self.path
        if difference := check_program(path, self._settings, self.session.stash[_SUITE].variables):
            line = first_line_of(difference, path)
            # JUnit files and editors take the place from here.
            self.location = self.location[0], line - 1, self.name
            pytest.fail(f"{difference}\n\n{path}:{line}", pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name
