"""The commands. Each module below here is one, with `SUMMARY`, `configure` and `execute`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from importlib import import_module
from pkgutil import walk_packages
from typing import Protocol


class Command(Protocol):
    """A command's module imports numpy only in `execute`, so that `--help` is quick."""

    SUMMARY: str

    def configure(self, parser: ArgumentParser) -> None: ...

    def execute(self, options: Namespace) -> int: ...


_MODULES = {
    found.name.rpartition(".")[2]: found.name
    for found in walk_packages(__path__, f"{__name__}.")
    if not found.ispkg
}
COMMANDS: dict[str, Command] = {name: import_module(_MODULES[name]) for name in sorted(_MODULES)}
