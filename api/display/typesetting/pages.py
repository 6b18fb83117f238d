"""A table whose columns come in labelled groups, and its division into pages."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from attrs import evolve, frozen

from orchard.display.labels import fitted, width_of
from orchard.display.table import cells_filled

# In the generous ems of `width_of`: a page, a row's name, and a word that is not to be broken.
_PAGE, _NAME, _WORD = 76, 22, 16
_GAP = 1.2
_LINES_ON_A_PAGE = 56
# A label gets more room rather than more lines than the first. Beyond the second it is cut.
_USUAL_LINES, _MOST_LINES = 4, 12


@frozen
class Group:
    """Columns under one label. Each has a heading, a cell for each row, and then a total."""

    label: str
    columns: Sequence[Sequence[str]]


@frozen
class GroupedTable:
    # The first column, from its heading to the name of the totals.
    names: Sequence[str]
    groups: Sequence[Group]
    notes: Sequence[str]


@frozen
class Page:
    """Each cell is one line of text."""

    # How many columns each group has, and the lines above those, with a cell for each group.
    spans: Sequence[int]
    labels: Sequence[Sequence[str]]
    # The line of headings, the lines of the rows, and on a last page those of the totals.
    sections: Sequence[Sequence[Sequence[str]]]
    notes: Sequence[str] = ()


def pages_of(table: GroupedTable) -> Iterator[Page]:
    """All the rows for as many groups as fit side by side, and then for the next groups."""
    names = [fitted(name, _NAME, _MOST_LINES) or [""] for name in table.names]
    room = _PAGE - max(width_of(line) for name in names for line in name)
    blocks: list[list[Group]] = []
    for group in table.groups:
        if not blocks or sum(_width(each) + _GAP for each in (*blocks[-1], group)) > room:
            blocks.append([])
        blocks[-1].append(group)
    for block in blocks:
        *pages, last = _pages(names, block)
        yield from (*pages, evolve(last, notes=table.notes))


def _pages(names: Sequence[Sequence[str]], groups: Sequence[Group]) -> Iterator[Page]:
    spans = [len(group.columns) for group in groups]
    wrapped = [_label_lines(group)[::-1] for group in groups]
    # The labels' last lines are level.
    labels = [*zip_longest(*wrapped, fillvalue="")][::-1]
    columns = [column for group in groups for column in group.columns]
    heading, *rows, totals = (
        [[first, *cells], *([line, *[""] * len(cells)] for line in rest)]
        for (first, *rest), *cells in zip(names, *columns, strict=True)
    )
    body: list[list[str]] = []
    for row in rows:
        if body and len(labels) + len(body) + len(row) > _LINES_ON_A_PAGE:
            yield Page(spans, labels, [heading, body])
            body = []
        body += row
    yield Page(spans, labels, [heading, body, totals])


def _label_lines(group: Group) -> list[str]:
    # Digits come out narrower than `width_of` says, and wide letters do not.
    share = 0.75 if cells_filled(group.label) > len(group.label) else 1
    return fitted(group.label, share * _width(group), _MOST_LINES)


def _width(group: Group) -> float:
    cells = sum(max(map(width_of, column)) + _GAP for column in group.columns) - _GAP
    word = max(map(width_of, group.label.split()), default=0)
    label = max(min(word, _WORD), width_of(group.label) / _USUAL_LINES)
    return max(cells, min(label, _PAGE - _NAME))
