"""What becomes of a fault: it ends the work, or it is kept and the work goes on."""

from __future__ import annotations

from orchard.vm.errors import ScriptError


class Consequence(ScriptError):
    """Some code cannot be judged, because of a fault that is reported elsewhere."""

    def __init__(self) -> None:
        super().__init__("this depends on a faulty line")


class Faults:
    """Every stage hands its faults to one of these, and recovers if that returns."""

    def __init__(self, *, recover: bool = False) -> None:
        self.recover = recover
        self.found: list[ScriptError] = []

    def add(self, *faults: ScriptError) -> None:
        for fault in faults:
            if not self.recover:
                raise fault
            if not isinstance(fault, Consequence):
                self.found.append(fault)
