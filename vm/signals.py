"""How a run can end."""

from __future__ import annotations

from orchard.vm.bytecode import plain_name
from orchard.vm.errors import Place

# What a program may claim, and what else the machine may leave in `status`.
VERDICTS = ("optimal", "infeasible", "unbounded")
OTHER_STATUSES = ("unverified", "cycling", "iteration_limit", "time_limit", "interrupted")
# Those that more digits might have avoided.
UNSETTLED = ("unverified", "cycling")
# Those that a clock gives.
CUT_SHORT = ("time_limit", "interrupted")
STATUSES = ("", *VERDICTS, *OTHER_STATUSES)


class Fault(Exception):
    """A program asked for something impossible. The run adds the statement's place."""

    def __init__(self, message: str, hint: str = "", place: Place | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.hint = hint
        self.place = place


class Unset(Fault):
    """A program read a variable before any line had given it a value."""

    def __init__(self, variable: str) -> None:
        hint = "the line that gives it one must run first, and after a `load` of other names"
        super().__init__(f"'{plain_name(variable)}' has no value yet", hint)


class NotANumber(Fault):
    """A computation gave NaN, or an infinity where none can be."""


class TooLarge(Fault):
    """An operation would need more memory than there is."""


class Stop(Exception):
    """The run must end without a verdict, before the present statement."""

    def __init__(self, status: str, reason: str) -> None:
        super().__init__(reason)
        self.status = status
        self.reason = reason


def stale(register: str, why: str, missing: str) -> Fault:
    """The fault of using a register that is not current."""
    return Fault(f"{register} is stale: {why}", f"run `{missing}` first")
