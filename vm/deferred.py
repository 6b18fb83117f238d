"""Modules that most solves never run, and that the command therefore does not wait for."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

_imported = cache(import_module)


class Deferred:
    """Stands for a module's functions, and imports it when one of them is first called."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name.startswith("_"):
            raise AttributeError(name)

        def call(*arguments: Any, **named: Any) -> Any:
            return getattr(_imported(self._module), name)(*arguments, **named)

        setattr(self, name, call)
        return call
