"""A profile as tables: by source line, by opcode, and by part if the run went into any."""

from __future__ import annotations

from orchard.display.documents import paragraphs
from orchard.display.table import Table
from orchard.repl.reports.parts import beside
from orchard.vm.execution.profile import Cost, Profile

_MOST_PARTS = 20


def profile_report(profile: Profile) -> str:
    """Every line and opcode that ran, the slowest first."""
    lines = sorted(profile.by_line().items(), key=lambda entry: -entry[1].seconds)
    opcodes = sorted(profile.by_opcode().items(), key=lambda entry: -entry[1].seconds)
    total = sum(cost.seconds for _, cost in opcodes)

    def row(name: str, cost: Cost) -> list[str]:
        share = cost.seconds / total if total else 0
        times = (
            f"{cost.seconds * 1e3:.2f}",
            f"{share:.1%}",
            f"{cost.seconds / cost.count * 1e6:.1f}",
        )
        return [name, str(cost.count), *times]

    headings = ("count", "ms", "share", "us each")
    by_line = Table("", ("line", *headings), (row(f"{at.file}:{at.line}", c) for at, c in lines))
    parts = sorted(profile.by_part().items(), key=lambda entry: -entry[1].seconds)
    if rest := [cost for _, cost in parts[_MOST_PARTS:]]:
        others = Cost(sum(cost.count for cost in rest), sum(cost.seconds for cost in rest))
        parts[_MOST_PARTS:] = [(f"{len(rest)} more", others)]
    by_part = (row(name or "the whole model", cost) for name, cost in parts)
    return paragraphs(
        f"profile: {total * 1e3:.2f} ms in statements",
        beside(by_line, ["source", *(at.text.strip() for at, _ in lines)]),
        Table("", ("opcode", *headings), (row(name, cost) for name, cost in opcodes)),
        *([Table("", ("part", *headings), by_part)] if parts[1:] else []),
    )
