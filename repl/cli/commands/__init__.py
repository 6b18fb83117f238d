"""The commands. Each module of this package is one, with `SUMMARY`, `configure` and `execute`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from importlib import import_module
from pkgutil import iter_modules
from typing import Protocol


class Command(Protocol):
    """A command's module imports numpy only in `execute`, so that `--help` is quick."""

    SUMMARY: str

    def configure(self, parser: ArgumentParser) -> None: ...

    def execute(self, options: Namespace) -> int: ...


COMMANDS: dict[str, Command] = {
    found.name: import_module(f"{__name__}.{found.name}") for found in iter_modules(__path__)
}
