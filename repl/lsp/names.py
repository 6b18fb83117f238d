"""Where the names that a line can see are declared. The tree may have broken lines."""

from __future__ import annotations

from orchard.pseudocode.loading.modules import Module
from orchard.pseudocode.parsing import syntax
from orchard.vm.errors import Place


def variables_in_view(module: Module, place: Place) -> dict[str, syntax.Name]:
    """The line need not be in the tree, so its indentation tells which blocks it is in."""
    tree = module.tree
    depth = min(len(place.text) - len(place.text.lstrip()), place.column - 1) + 1
    names: dict[str, syntax.Name] = {}

    def is_inside(header: Place) -> bool:
        return place.line == header.line or depth > header.column

    def declare(statement: syntax.Statement) -> None:
        for name in syntax.names_declared(statement):
            if not (isinstance(statement, syntax.Command) and name.word in names):
                names[name.word] = name

    def visit(block: syntax.Block) -> None:
        before = [each for each in block if each.place.line <= place.line]
        for statement in before:
            blocks = [body for body in syntax.blocks_of(statement) if body]
            is_last, own = statement is before[-1], syntax.names_declared(statement)
            if blocks and is_last and is_inside(statement.place):
                declare(statement)
                visit(next((b for b in reversed(blocks) if b[0].place.line <= place.line), ()))
            elif blocks:
                continue
            # The value in `let a = a + 1` cannot see its own variable.
            elif statement.place.line < place.line or any(name.place == place for name in own):
                declare(statement)

    # Of a definition and a broken statement on one line, the definition comes first.
    items = [
        each for each in (*tree.definitions, *tree.statements) if each.place.line <= place.line
    ]
    last = max(items, key=lambda each: each.place.line, default=None)
    if isinstance(last, syntax.Definition) and is_inside(last.place):
        for statement in tree.statements:
            if not any(syntax.blocks_of(statement)):
                declare(statement)
        names |= {name.word: name for name, _ in last.parameters}
        visit(last.body)
    else:
        visit(tree.statements)
    return names
