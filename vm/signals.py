"""How an operation ends a run early."""

from __future__ import annotations

from orchard.vm.errors import Place


class Fault(Exception):
    """A program asked for something impossible. The run adds the statement's place."""

    def __init__(self, message: str, hint: str = "", place: Place | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.hint = hint
        self.place = place


class Stop(Exception):
    """The run must end without a verdict, before the present statement."""

    def __init__(self, status: str, reason: str) -> None:
        super().__init__(reason)
        self.status = status
        self.reason = reason


def stale(register: str, why: str, missing: str) -> Fault:
    """The fault of using a register that is not current."""
    return Fault(f"{register} is stale: {why}", f"run `{missing}` first")
