"""A profile as two tables: by source line and by opcode."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeVar

from orchard.repl.reports.tables import table
from orchard.vm.execution.profile import Cost, Profile

_Key = TypeVar("_Key")
_HEADINGS = ("count", "ms", "share", "us each")


def profile_report(profile: Profile) -> str:
    """Every line and opcode that ran, the slowest first."""
    lines, opcodes = _slowest_first(profile.by_line()), _slowest_first(profile.by_opcode())
    total = sum(cost.seconds for _, cost in opcodes)

    def cells(cost: Cost) -> list[str]:
        share = cost.seconds / total if total else 0
        each = cost.seconds / cost.count
        return [str(cost.count), f"{cost.seconds * 1e3:.2f}", f"{share:.1%}", f"{each * 1e6:.1f}"]

    by_line = table(
        [("line", *_HEADINGS), *([f"{at.file}:{at.line}", *cells(cost)] for at, cost in lines)]
    )
    sources = ["source", *(at.text.strip() for at, _ in lines)]
    return "\n".join(
        [
            f"profile: {total * 1e3:.2f} ms in statements",
            "",
            *(f"{row}   {source}".rstrip() for row, source in zip(by_line, sources, strict=True)),
            "",
            *table([("opcode", *_HEADINGS), *([name, *cells(cost)] for name, cost in opcodes)]),
        ]
    )


def _slowest_first(costs: Mapping[_Key, Cost]) -> list[tuple[_Key, Cost]]:
    return sorted(costs.items(), key=lambda entry: -entry[1].seconds)
